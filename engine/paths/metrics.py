"""What a path's cost is measured in."""

import numpy as np

from engine.errors import InputError
from engine.kernels.arrays import Floats, Mask
from engine.model.network import Network

METRICS = ("weight", "delay", "hops")


def arc_costs(network: Network, metric: str, among: Mask | None = None) -> Floats:
    """Each arc's cost, which must be known for the arcs `among`, or for all. Delays are in milliseconds."""
    if metric == "weight":
        return network.weight.astype(np.float64)
    if metric == "hops":
        return np.ones(network.arc_count)
    if metric != "delay":
        raise InputError.at("/metric", f"metric must be one of {', '.join(METRICS)}")
    network.require_delay(among)
    return network.delay
