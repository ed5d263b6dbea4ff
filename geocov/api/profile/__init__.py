"""`geocov profile`."""
