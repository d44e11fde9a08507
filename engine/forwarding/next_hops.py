"""The forwarding tables that a set of weights gives."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from engine.kernels.arrays import Floats, Integers, build_graph
from engine.kernels.shortest import shortest_tree
from engine.model.network import UNUSABLE_WEIGHT, Network


def next_hops(network: Network, weights: Integers, nodes: Iterable[int]) -> Iterator[dict[str, Any]]:
    """For each of the routers and each destination that it reaches, every next hop on a shortest path.

    A next hop across a LAN is the router on its far side, by the link into the LAN. A LAN has no table of its own.
    """
    graph = network.graph
    length = np.where(weights == UNUSABLE_WEIGHT, np.inf, weights)  # exact: a path's weight is far below 2**53
    in_transit = np.where(network.transit[graph.tail], length, np.inf)

    @lru_cache(1024)
    def onward(node: int) -> Floats:
        if network.lan[node]:
            return np.where(np.arange(network.node_count) == node, 0.0, np.inf)
        return shortest_tree(graph, in_transit, node, -1)[0]

    def leaving(node: int) -> list[int]:
        return [
            arc for arc in graph.out_arcs[graph.out_start[node] : graph.out_start[node + 1]] if length[arc] < np.inf
        ]

    def reached(arc: int) -> list[int]:
        head = int(graph.head[arc])
        return [head, *graph.head[leaving(head)].tolist()] if network.lan[head] else [head]

    for node in nodes:
        ways = [(arc, far) for arc in leaving(node) for far in reached(arc) if far != node]
        if network.lan[node] or not ways:
            continue
        through = np.array([length[arc] + onward(far) for arc, far in ways])
        least = through.min(axis=0)
        least[node] = np.inf
        hops = [
            ({"link": network.link_ids[network.link[arc]], "node": network.node_ids[far]}, is_shortest)
            for (arc, far), is_shortest in zip(ways, (through == least).tolist(), strict=True)
        ]
        for destination in np.flatnonzero(np.isfinite(least)).tolist():
            yield {
                "node": network.node_ids[node],
                "destination": network.node_ids[destination],
                "next_hops": [hop for hop, is_shortest in hops if is_shortest[destination]],
            }


def warm_up() -> None:
    shortest_tree(build_graph(2, [0], [1]), np.ones(1), 0, -1)
