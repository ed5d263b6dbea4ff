"""`geocov calibrate`."""
