"""Users' files and downloads, as plain tables and arrays."""
