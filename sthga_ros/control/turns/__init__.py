"""Which cover set is active, and for how long."""
