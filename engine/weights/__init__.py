"""IGP weights that minimize the highest utilization."""
