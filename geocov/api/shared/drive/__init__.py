"""The steps that `compare` and `calibrate` share."""
