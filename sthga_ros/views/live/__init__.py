"""The live view of a running field: a window, or a recording."""
