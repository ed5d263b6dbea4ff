"""`geocov compare`."""
