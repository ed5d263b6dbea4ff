"""What `geocov compare` shows."""
