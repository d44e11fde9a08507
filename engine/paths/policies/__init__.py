"""Keeping many segment-routed paths right as a network changes, and moving none without need."""
