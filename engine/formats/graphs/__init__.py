"""Readers of graph files and of research data sets."""
