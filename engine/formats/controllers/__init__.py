"""Readers of what controllers and traffic-engineering databases export."""
