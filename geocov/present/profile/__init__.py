"""What `geocov profile` shows."""
