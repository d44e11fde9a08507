"""Disjoint paths whose costs differ least, after Cappanera and Scutellà."""
