"""The IGP's next hops from every node to every other, and sums along them.

Nothing is stored for a pair but its first hops, so that memory does not grow with the length of paths.
"""

from typing import NamedTuple

import numpy as np

from engine.forwarding.splits import find_splits
from engine.kernels.arrays import Floats, Indices, Integers
from engine.kernels.compiled import kernel, subroutine
from engine.model.network import Network
from engine.segments.problem import END

_DESTINATIONS_AT_ONCE = 128


class Trees(NamedTuple):
    #: By destination: all nodes, each before its next hops; and each node's place in that order.
    order: Indices
    rank: Indices
    #: The next hops of the node at place i for destination t are those from `start[t × nodes + i]` to the next start.
    start: Integers
    arc: Indices
    share: Floats
    #: By arc.
    head: Indices


def grow_trees(network: Network, weights: Integers) -> Trees:
    count, parts = network.node_count, []
    for first in range(0, count, _DESTINATIONS_AT_ONCE):
        some = np.arange(first, min(first + _DESTINATIONS_AT_ONCE, count), dtype=np.int32)
        splits = find_splits(network, weights, some)
        rank = np.argsort(splits.order, axis=1).astype(np.int32)
        rows, arcs = np.nonzero(splits.share)
        places = rows * count + rank[rows, network.graph.tail[arcs]]
        by_place = np.argsort(places, kind="stable")
        sizes = np.bincount(places, minlength=len(some) * count)
        parts.append((splits.order, rank, sizes, arcs[by_place].astype(np.int32), splits.share[rows, arcs][by_place]))
    order, rank, sizes, arc, share = map(np.concatenate, zip(*parts, strict=True))
    return Trees(order, rank, np.r_[0, np.cumsum(sizes)], arc, share, network.graph.head)


@kernel
def pair_sums(trees: Trees, length: Floats, worst: bool) -> Floats:
    """By destination and source: the length of the IGP's paths, at their mean or their worst. Infinite if none."""
    count = len(trees.order)
    sums = np.empty((count, count))
    for target in range(count):
        row = sums[target]
        for place in range(count - 1, -1, -1):
            node, first, last = (
                trees.order[target, place],
                trees.start[target * count + place],
                trees.start[target * count + place + 1],
            )
            total = 0.0 if first < last or node == target else np.inf
            for hop in range(first, last):
                through = length[trees.arc[hop]] + row[trees.head[trees.arc[hop]]]
                total = max(total, through) if worst else total + trees.share[hop] * through
            row[node] = total
    return sums


@kernel
def list_sums(trees: Trees, sums: Floats, length: Floats, source: Indices, codes: Indices) -> Floats:
    """The length of each list, given `pair_sums` of the same lengths."""
    totals = np.zeros(len(source))
    for row in range(len(source)):
        at = source[row]
        for code in codes[row]:
            if code != END:
                totals[row] += length[~code] if code < 0 else sums[code, at]
                at = trees.head[~code] if code < 0 else code
    return totals


class Tally(NamedTuple):
    """Amounts by arc, of which few are not 0."""

    amount: Floats
    #: The arcs that were added to, perhaps more than once.
    touched: Indices
    #: Room for traffic on its way, by node, and for the nodes that hold some.
    held: Floats
    waiting: Indices


@subroutine
def follow(trees: Trees, source: int, codes: Indices, volume: float, tally: Tally, touched: int) -> int:
    """Add what a list carries on each arc. Returns the new number of touched arcs."""
    at, count = source, len(trees.order)
    for code in codes:
        if code == END:
            break
        if code < 0:
            tally.amount[~code] += volume
            tally.touched[touched] = ~code
            at, touched = trees.head[~code], touched + 1
            continue
        tally.held[at], tally.waiting[0], size = 1.0, at, 1
        while size:
            earliest = 0
            for i in range(1, size):
                if trees.rank[code, tally.waiting[i]] < trees.rank[code, tally.waiting[earliest]]:
                    earliest = i
            node, size = tally.waiting[earliest], size - 1
            tally.waiting[earliest] = tally.waiting[size]
            place = code * count + trees.rank[code, node]
            for hop in range(trees.start[place], trees.start[place + 1]):
                arc, part = trees.arc[hop], tally.held[node] * trees.share[hop]
                if tally.held[trees.head[arc]] == 0:
                    tally.waiting[size], size = trees.head[arc], size + 1
                tally.held[trees.head[arc]] += part
                tally.amount[arc] += part * volume
                tally.touched[touched], touched = arc, touched + 1
            tally.held[node] = 0.0
        at = code
    return touched


def new_tally(trees: Trees, segments: int) -> Tally:
    """With room for two lists."""
    arcs, nodes = len(trees.head), len(trees.order)
    return Tally(np.zeros(arcs), np.empty(2 * segments * arcs, np.int32), np.zeros(nodes), np.empty(nodes, np.int32))


@kernel
def total_load(trees: Trees, source: Indices, codes: Indices, volume: Floats, tally: Tally) -> Floats:
    for row in range(len(source)):
        follow(trees, np.int64(source[row]), codes[row], volume[row], tally, np.int64(0))  # type: ignore[arg-type]
    return tally.amount
