"""The `worst-case` job: the highest utilization that any matrix in a set causes."""
