"""Starts things: settings, the command line, the server, workers and solver processes."""
