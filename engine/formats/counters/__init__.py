"""Readers of measured rates: spreadsheets and Prometheus replies, matched to a network."""
