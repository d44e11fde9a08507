"""Readers of what routers print on a terminal."""
