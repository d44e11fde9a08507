"""The parts of `tree_dp`."""
