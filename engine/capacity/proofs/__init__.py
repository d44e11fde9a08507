"""Proving that a design carries every matrix when each may be routed its own way."""
