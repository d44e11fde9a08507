"""Made-up traffic, for a first look at a network whose traffic is not known."""

from typing import Literal

import numpy as np

from engine.errors import InputError, some
from engine.forwarding.shares import pair_shares
from engine.kernels.arrays import Indices
from engine.model.fields import LARGEST_AMOUNT
from engine.model.network import Network
from engine.traffic.problem import Matrix, all_pairs, require_few_routers

Model = Literal["gravity", "uniform"]


def generate(
    network: Network, routers: Indices, model: Model, max_utilization: float, total_mbps: float | None
) -> Matrix:
    """Traffic between each two routers that have a route, scaled to a total if one is given, else to a utilization.

    Under `gravity` a router weighs as much as its links' capacity, or as their number if a capacity is unknown.
    """
    require_few_routers(len(routers), "/nodes")
    source, target = all_pairs(routers)
    shares = pair_shares(network, network.weight, source, target)
    volume = (shares.sum(axis=0) > 0).astype(np.float64)
    if model == "gravity":
        size = np.ones(network.arc_count) if np.isnan(network.capacity).any() else network.capacity
        sends, receives = (
            np.bincount(end, size, network.node_count) for end in (network.graph.tail, network.graph.head)
        )
        volume *= sends[source] * receives[target]
    if not volume.any():
        raise InputError.at("/topology", "no two routers are joined by links that can carry traffic")
    if total_mbps is None:
        network.require_capacity()
        load = shares @ volume
        if (overrun := (network.capacity == 0) & (load > 0)).any():
            links = some(network.link_ids[link] for link in np.unique(network.link[overrun]))
            detail = f"today's routes cross links of capacity 0 ({links}): take them down, or give total_mbps"
            raise InputError.at("/max_utilization", detail)
        volume *= max_utilization / (load[load > 0] / network.capacity[load > 0]).max()
    else:
        volume *= total_mbps / volume.sum()
    if volume.max() > LARGEST_AMOUNT:
        raise InputError.at("/max_utilization", f"a demand would be above {LARGEST_AMOUNT:g} Mbit/s")
    return Matrix(source, target, volume)
