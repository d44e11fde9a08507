"""Which demands cross an arc, and with how much."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.forwarding.evaluate import smallest_case
from engine.forwarding.splits import Splits, find_splits
from engine.forwarding.state import DOWN, rounded
from engine.kernels.arrays import Floats, Graph, Integers, Mask
from engine.kernels.compiled import lean_kernel
from engine.model.demands import Traffic
from engine.model.network import Network
from engine.room import claim
from engine.whatif.problem import Steered
from engine.whatif.steered import divide, follow, select, steps_of

_DESTINATIONS_AT_ONCE = 64


def demands_crossing(
    network: Network, traffic: Traffic, steered: Sequence[Steered], weights: Integers, down: Mask, arc: int, most: int
) -> dict[str, Any]:
    """How many demands put traffic on an arc, and the `most` that put most there, as the API writes them."""
    claim("the demands' shares", 100 * len(traffic) + 40 * _DESTINATIONS_AT_ONCE * network.arc_count + 600 * most)
    in_force = np.where(down, DOWN, weights)
    plain, others = divide(traffic, steered)
    share, policy_of = np.zeros(len(traffic)), {}
    share[plain] = _shares(network, in_force, traffic.source[plain], traffic.target[plain], arc)
    if steered:
        part, steps = select(traffic, others), steps_of(network, traffic, steered)
        _, broken = follow(network, part, steps, weights, down)
        owner, start, code = steps.without(broken, part)
        by_step, is_leg = (code == ~arc).astype(np.float64), code >= 0
        by_step[is_leg] = _shares(network, in_force, start[is_leg], code[is_leg], arc)
        share[others] = np.bincount(owner, by_step, len(others))
        policy_of = {one.demand: one.policy for one, fell_back in zip(steered, broken, strict=True) if not fell_back}

    load = share * traffic.volume
    count = int(np.count_nonzero(load))
    largest = np.argsort(-load, kind="stable")[: min(most, count)]
    rows = [
        {
            "demand": traffic.ids[i],
            "source": network.node_ids[traffic.source[i]],
            "target": network.node_ids[traffic.target[i]],
            "load_mbps": mbps,
            "volume_mbps": float(traffic.volume[i]),
            "share": fraction,
            "policy": policy_of.get(i),
        }
        for i, mbps, fraction in zip(largest.tolist(), rounded(load[largest]), rounded(share[largest]), strict=True)
    ]
    return {"demand_count": count, "demands": rows}


def _shares(network: Network, weights: Integers, source: Any, target: Any, arc: int) -> Floats:
    """The part of each pair's traffic that crosses the arc. One pass for a destination serves all of its sources."""
    destinations, row = np.unique(target, return_inverse=True)
    shares = np.zeros(len(source))
    for first in range(0, len(destinations), _DESTINATIONS_AT_ONCE):
        some = destinations[first : first + _DESTINATIONS_AT_ONCE].astype(np.int32)
        crossing = np.zeros((len(some), network.node_count))
        _trace_back(network.graph, find_splits(network, weights, some), arc, crossing)
        pairs = np.flatnonzero((row >= first) & (row < first + len(some)))
        shares[pairs] = crossing[row[pairs] - first, source[pairs]]
    return shares


@lean_kernel
def _trace_back(graph: Graph, splits: Splits, arc: int, crossing: Floats) -> None:
    """By destination and node, the part of what the node holds that will cross the arc."""
    for tree in range(len(crossing)):
        if splits.share[tree, arc] > 0:
            for rank in range(crossing.shape[1] - 1, -1, -1):
                node = splits.order[tree, rank]
                for out in graph.out_arcs[graph.out_start[node] : graph.out_start[node + 1]]:
                    onward = 1.0 if out == arc else crossing[tree, graph.head[out]]
                    crossing[tree, node] += splits.share[tree, out] * onward


def warm_up() -> None:
    network, traffic = smallest_case()
    demands_crossing(network, traffic, (), network.weight, np.zeros(network.arc_count, np.bool_), 0, 1)
