"""What `geocov plan` shows."""
