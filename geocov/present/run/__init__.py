"""What `geocov run` shows."""
