"""Weights for given paths: the `inverse-weights` job, and the second phase of every exact method."""
