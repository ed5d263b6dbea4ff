"""`geocov models`."""
