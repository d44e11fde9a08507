"""Topologies, demands and failures: as users write them, and as arrays."""
