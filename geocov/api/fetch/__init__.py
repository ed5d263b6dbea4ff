"""`geocov fetch`."""
