"""Changing a stored topology by a file, and telling what changed."""
