"""Few segment-routing policies that minimize the highest utilization."""
