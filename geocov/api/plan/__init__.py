"""`geocov plan`."""
