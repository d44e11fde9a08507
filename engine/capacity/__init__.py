"""Robust network loading: the cheapest modules that carry every traffic matrix in a set."""
