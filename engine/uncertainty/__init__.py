"""Sets of traffic matrices, for traffic that is not known."""
