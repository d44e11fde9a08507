"""Solving in child processes, so that a solver that crashes, hangs or swells takes down its own job alone."""
