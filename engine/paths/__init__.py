"""Path queries that are answered at once: the cheapest paths under constraints, and disjoint sets of least cost."""
