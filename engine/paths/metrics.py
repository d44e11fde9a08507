"""What a path's cost is measured in."""

import numpy as np

from engine.errors import InputError
from engine.kernels.arrays import Floats, Mask
from engine.model.network import UNUSABLE_WEIGHT, Network

METRICS = ("weight", "te", "delay", "hops")


def measured_arcs(network: Network, metric: str) -> Mask:
    """The arcs that a path may use. The unusable weight takes an arc from the IGP, not from traffic engineering."""
    return network.weight != UNUSABLE_WEIGHT if metric == "weight" else np.ones(network.arc_count, np.bool_)


def arc_costs(network: Network, metric: str, among: Mask | None = None) -> Floats:
    """Each arc's cost, which must be known for the arcs `among`, or for all. Delays are in milliseconds."""
    if metric == "weight":
        return network.weight.astype(np.float64)
    if metric == "te":
        return network.te_metric.astype(np.float64)
    if metric == "hops":
        return network.hops.astype(np.float64)
    if metric != "delay":
        raise InputError.at("/metric", f"metric must be one of {', '.join(METRICS)}")
    network.require_delay(among)
    return network.delay
