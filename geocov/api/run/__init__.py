"""`geocov run`."""
