"""Scripts that make the manual's site, reference and pictures. See the Makefile."""
