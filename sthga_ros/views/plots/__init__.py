"""Plots that are saved to a file, drawn with matplotlib."""
