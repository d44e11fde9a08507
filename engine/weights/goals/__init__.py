"""The order of goals around any method: the highest utilization, then each block, then the preference."""
