"""Sorbera's nested decomposition: Benders cuts on the least rate, around a Lagrangian dual."""
