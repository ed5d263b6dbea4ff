"""`geocov inspect`."""
