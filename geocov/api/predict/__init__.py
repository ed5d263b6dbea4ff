"""`geocov predict`."""
