"""Local search on the weights: simulated annealing over incrementally repaired shortest paths."""
