"""The forwarding tables that a set of weights gives."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from engine.kernels.arrays import Floats, Integers, build_graph
from engine.kernels.shortest import shortest_tree
from engine.model.network import Network


def next_hops(network: Network, weights: Integers, nodes: Iterable[int]) -> Iterator[dict[str, Any]]:
    """For each of the nodes and each destination that it reaches, every outgoing arc on a shortest path."""
    graph = network.graph
    length = weights.astype(np.float64)  # exact: a path's weight is far below 2**53

    @lru_cache(1024)
    def distances(node: int) -> Floats:
        return shortest_tree(graph, length, node, -1)[0]

    for node in nodes:
        own = distances(node)
        hops = [
            ({"link": network.link_ids[network.link[arc]], "node": network.node_ids[graph.head[arc]]},
             (length[arc] + distances(int(graph.head[arc])) == own).tolist())
            for arc in graph.out_arcs[graph.out_start[node] : graph.out_start[node + 1]]
        ]  # fmt: skip
        for destination in np.flatnonzero(np.isfinite(own) & (own > 0)).tolist():
            yield {
                "node": network.node_ids[node],
                "destination": network.node_ids[destination],
                "next_hops": [hop for hop, is_shortest in hops if is_shortest[destination]],
            }


def warm_up() -> None:
    shortest_tree(build_graph(2, [0], [1]), np.ones(1), 0, -1)
