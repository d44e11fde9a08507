"""What one set of weights does with one matrix, with some links or nodes down."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.forwarding.build import rebuild
from engine.forwarding.limits import require_routable
from engine.forwarding.state import DELAY_FROM_END, DOWN, HOPS_FROM_END, NEXT_ARC, WAYS, allocate, pack_demands, rounded
from engine.kernels.arrays import Floats, Indices, Integers, Mask
from engine.kernels.compiled import lean_kernel
from engine.model.demands import Demand, Traffic, allowed_delay
from engine.model.network import Network
from engine.model.topology import Link, Node, Topology
from engine.room import claim


class Forwarded(NamedTuple):
    #: By arc.
    load: Floats
    #: By demand: its number of paths, counted no further than 2.
    paths: NDArray[Any]
    #: On its worst path. They may be left at 0 if no demand has a bound.
    delay: Floats
    hops: NDArray[Any]


def evaluate(network: Network, traffic: Traffic, weights: Integers, down: Mask | None = None) -> dict[str, Any]:
    """Forward as routers do, splitting ties evenly, and give the outcome as the API writes it."""
    down = np.zeros(network.arc_count, np.bool_) if down is None else down
    return describe_evaluation(network, traffic, forward(network, traffic, weights, down))


def forward(network: Network, traffic: Traffic, weights: Integers, down: Mask) -> Forwarded:
    require_routable(network, [traffic], among=~down)
    demands = pack_demands(network, [traffic], unique=False, keep_pins=False)
    forwarding = allocate(network, demands, arcs_at_once=0)
    forwarding.weight[0] = np.where(down, DOWN, weights)
    rebuild(forwarding)

    table = forwarding.table
    # The tree of each demand, by a table that is quicker than a search.
    trees = (np.cumsum(np.bincount(demands.destination)) - 1)[traffic.target]
    ways = np.empty(table.shape[:2], np.int8)
    _count_paths(table, network.graph.head, demands.destination, ways)
    delay, hops = np.zeros(len(traffic)), np.zeros(len(traffic), np.int64)
    if demands.bounded:
        delay = forwarding.real[trees, traffic.source, -DELAY_FROM_END]
        hops = table[trees, traffic.source, -HOPS_FROM_END]
    load = forwarding.load[0, :, 0].astype(np.float64) * demands.unit_mbps
    return Forwarded(load, ways[trees, traffic.source], delay, hops)


def describe_evaluation(network: Network, traffic: Traffic, forwarded: Forwarded) -> dict[str, Any]:
    claim("the loads", 600 * network.arc_count + 100 * len(traffic))
    lost, tied = forwarded.paths == 0, forwarded.paths > 1
    late, far = forwarded.delay > allowed_delay(traffic), forwarded.hops > traffic.max_hops

    def ids(chosen: Mask) -> list[str]:
        return list(itertools.compress(traffic.ids, chosen.tobytes())) if chosen.any() else []

    return {
        **_describe_loads(network, forwarded.load),
        "lost_mbps": float(traffic.volume[lost].sum()),
        "lost_demands": ids(lost),
        "tied_demands": ids(tied),
        "delay_violations": ids(late),
        "hop_violations": ids(far),
    }


def _describe_loads(network: Network, load: Floats) -> dict[str, Any]:
    with np.errstate(divide="ignore"):
        used = np.divide(load, network.capacity, out=np.zeros(len(load)), where=load > 0)
    ratios = [ratio if ratio < np.inf else None for ratio in rounded(used)]
    busiest = int(used.argmax()) if load.any() else None
    return {
        "max_utilization": 0.0 if busiest is None else ratios[busiest],
        "busiest": None if busiest is None else network.describe_arc(busiest),
        "loads": [
            {**network.describe_arc(arc), "load_mbps": mbps, "utilization": ratios[arc]}
            for arc, mbps in enumerate(rounded(load))
        ],
    }


@lean_kernel
def _count_paths(table: Integers, head: Indices, destination: Indices, paths: NDArray[np.int8]) -> None:
    """0, 1, or 2 for more: a node has several shortest paths just when its way comes to a fork."""
    for tree in range(len(table)):
        for source in range(table.shape[1]):
            node = source
            # The nodes before this one are counted already.
            while node >= source and table[tree, node, WAYS] == 1:
                node = head[table[tree, node, NEXT_ARC]]
            own = 1 if node == destination[tree] else min(table[tree, node, WAYS], 2)
            paths[tree, source] = paths[tree, node] if node < source else own


def smallest_case() -> tuple[Network, Traffic]:
    """One demand on one link, with which to compile or load kernels."""
    link = Link(id="ab", source="a", target="b", capacity_mbps=1.0)
    network = Network(Topology(nodes=[Node(id="a"), Node(id="b")], links=[link]))
    return network, Traffic(network, [Demand(id="d", source="a", target="b", volume_mbps=1.0)])


def warm_up() -> None:
    network, traffic = smallest_case()
    evaluate(network, traffic, network.weight)
