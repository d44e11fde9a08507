"""Segment lists: what they are, the paths that they stand for, and their labels."""
