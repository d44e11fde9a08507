"""Where traffic goes under given weights: shortest-path graphs, their repair, loads and failures."""
