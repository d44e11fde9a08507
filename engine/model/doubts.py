"""What makes an answer on a network unsafe to act on."""

from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from engine.errors import some
from engine.kernels.arrays import Mask
from engine.model.network import UNUSABLE_WEIGHT, Network

#: Where demands came from, if nobody gave them.
Origin = Literal["generated", "estimated"]
ORIGIN_WARNINGS: dict[Origin, str] = {
    "generated": "the traffic was generated, not measured: this shows how the network behaves, not what to deploy",
    "estimated": "the traffic was estimated from counters, so single demands may be far off: "
    "measure again after a change",
}
UNHEDGED = (
    "weights for an estimate alone can be worse than today's: give demand_sets the estimate and its hedges, "
    "SET.hedge-1 and so on"
)


def network_warnings(network: Network) -> list[str]:
    """For every result on this network."""
    areas = network.areas
    merged = (
        f"the links are in {len(areas)} areas or levels ({some(areas)}) but are routed here as one, "
        "while routers prefer routes within an area: work on one area at a time"
    )
    return [*network.topology.warnings, *[merged] * (len(areas) > 1)]


def weight_warnings(network: Network, replaced: Iterable[int] = ()) -> list[str]:
    """For every result that depends on today's weights, but for those of the arcs `replaced`."""
    assumed = network.assumed.copy()
    assumed[list(replaced)] = False
    if not (links := _links_of(network, assumed)):
        return []
    return [
        f"today's weights are assumed from capacity, as no metric is given, on {len(links)} of "
        f"{len(network.link_ids)} links ({some(links)}): give them the routers' own"
    ]


def drain_warnings(network: Network, arcs: Sequence[int]) -> list[str]:
    """For an answer that may steer traffic over these arcs by other means than the IGP."""
    if not (drained := [arc for arc in arcs if network.weight[arc] == UNUSABLE_WEIGHT]):
        return []
    links = some(_links_of(network, drained))
    return [f"this may load links that weight {UNUSABLE_WEIGHT} keeps out of the IGP, perhaps to drain them: {links}"]


def _links_of(network: Network, arcs: Mask | list[int]) -> list[str]:
    return [network.link_ids[i] for i in np.unique(network.link[arcs]).tolist()]
