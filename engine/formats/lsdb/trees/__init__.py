"""Readers of link state in JSON."""
