"""What compiled loops stand on: compiling and caching, array types, and Dijkstra's algorithm."""
