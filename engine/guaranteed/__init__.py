"""The cheapest path and rates that meet a worst-case delay: Sorbera's delay-constrained routing."""
