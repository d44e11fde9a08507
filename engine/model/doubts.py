"""What makes any answer on a network unsafe to act on."""

import numpy as np

from engine.errors import some
from engine.model.network import Network


def network_warnings(network: Network) -> list[str]:
    """For every result on this network."""
    areas = sorted({link.area for link in network.topology.links if link.area is not None})
    merged = (
        f"the links are in {len(areas)} areas or levels ({some(areas)}) but are routed here as one, "
        "while routers prefer routes within an area: work on one area at a time"
    )
    return [*network.topology.warnings, *[merged] * (len(areas) > 1)]


def weight_warnings(network: Network) -> list[str]:
    """For every result that depends on today's weights."""
    links = [network.link_ids[i] for i in np.unique(network.link[network.assumed])]
    if not links:
        return []
    return [
        f"today's weights are assumed from capacity, as no metric is given, on {len(links)} of "
        f"{len(network.link_ids)} links ({some(links)}): give them the routers' own"
    ]
