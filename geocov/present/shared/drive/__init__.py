"""What `compare` and `calibrate` both show."""
