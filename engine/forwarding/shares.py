"""Loads as a linear function of the traffic: how much of each pair's volume each arc carries."""

from typing import Any

import numpy as np
from scipy import sparse

from engine.forwarding.splits import Splits, find_splits
from engine.kernels.arrays import Floats, Graph, Indices, Integers
from engine.kernels.compiled import lean_kernel
from engine.model.network import Network

_DESTINATIONS_AT_ONCE = 64


def pair_shares(network: Network, weights: Integers, source: Indices, target: Indices) -> Any:
    """A sparse matrix by arc and pair. The column of a pair without a route is empty."""
    by_target = np.argsort(target, kind="stable")
    destinations, starts = np.unique(target[by_target], return_index=True)
    starts = np.r_[starts, len(target)]
    blocks = [sparse.csc_array((network.arc_count, 0))]
    for first in range(0, len(destinations), _DESTINATIONS_AT_ONCE):
        some = destinations[first : first + _DESTINATIONS_AT_ONCE].astype(np.int32)
        pairs = by_target[starts[first] : starts[first + len(some)]]
        blocks.append(
            _block(network, find_splits(network, weights, some), source[pairs], some.searchsorted(target[pairs]))
        )
    return sparse.hstack(blocks, format="csc")[:, np.argsort(by_target)].tocsr()


def _block(network: Network, splits: Splits, source: Indices, row: Integers) -> Any:
    rank = np.argsort(splits.order, axis=1)[row, source]
    ends, held = np.zeros(len(source) + 1, np.int64), np.zeros(network.node_count)
    for _ in ("count", "fill"):
        arcs, shares = np.empty(ends[-1], np.int32), np.empty(ends[-1])
        _follow(network.graph, splits, row, rank, held, ends, arcs, shares)
    return sparse.csc_array((shares, arcs, ends), (network.arc_count, len(source)))


@lean_kernel
def _follow(
    graph: Graph,
    splits: Splits,
    row: Integers,
    rank: Integers,
    held: Floats,
    ends: Integers,
    arcs: Indices,
    shares: Floats,
) -> None:
    """Send one unit from the node at each `rank` in its destination's order. Writes what there is room for."""
    count = 0
    for pair in range(len(row)):
        order, share = splits.order[row[pair]], splits.share[row[pair]]
        held[order[rank[pair]]] = 1.0
        for node in order[rank[pair] :]:
            if held[node] > 0:
                for arc in graph.out_arcs[graph.out_start[node] : graph.out_start[node + 1]]:
                    if share[arc] > 0:
                        held[graph.head[arc]] += held[node] * share[arc]
                        if count < len(arcs):
                            arcs[count], shares[count] = arc, held[node] * share[arc]
                        count += 1
                held[node] = 0.0
        ends[pair + 1] = count
