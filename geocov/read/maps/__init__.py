"""Map files, graphs and layers, read into an Extract."""
