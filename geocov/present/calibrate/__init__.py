"""What `geocov calibrate` shows."""
