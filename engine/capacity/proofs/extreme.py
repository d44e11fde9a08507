"""Proof by exact separation: every extreme metric of a block is listed, and its inequality is tested.

The number of these metrics depends on the block's cycles, and not on the traffic set.
"""

from typing import NamedTuple

import numpy as np

from engine.capacity.design import MetricProof
from engine.capacity.proofs.blocks import NEAR_ENOUGH, Block, Proved, Refuted
from engine.capacity.proofs.rays import extreme_metrics
from engine.kernels.arrays import Integers
from engine.run.deadline import Deadline

# Walks are tried from each source, and only those that end at a partner are paths.
_MOST_PATHS, _WALKS_PER_PATH = 6000, 8
_SHAPES_KEPT, _MOST_REFUTATIONS = 50, 12


class _Listing(NamedTuple):
    #: For each resource. Those of one kind lie on just the same paths.
    kind: Integers
    #: By metric and kind.
    rays: Integers
    #: By metric and pair.
    distances: Integers


class ExtremeMetrics:
    """Remembers the metrics of each shape of block: a search meets the same links with many sets of modules."""

    def __init__(self) -> None:
        #: The most metrics that a shape was allowed, and the metrics if they were no more.
        self._known: dict[bytes, tuple[int, _Listing | None]] = {}

    def prove(self, block: Block, most: int, deadline: Deadline) -> Proved | Refuted | None:
        """None if there are more than `most` extreme metrics."""
        ends = np.column_stack([block.traffic.source, block.traffic.target])[block.crossing]
        pairs, pair_of = np.unique(np.sort(ends, axis=1) if block.undirected else ends, axis=0, return_inverse=True)
        shape = np.r_[block.graph.tail, -1, block.graph.head, block.resource, pairs.ravel()].tobytes()
        allowed, listing = self._known.get(shape, (0, None))
        if listing is None and allowed < most:
            listing = _list_metrics(block, pairs.tolist(), most, deadline)
            if len(self._known) >= _SHAPES_KEPT:
                del self._known[next(iter(self._known))]
            self._known[shape] = 0 if deadline.expired else most, listing
        return _test_metrics(block, listing, pair_of, deadline) if listing and len(listing.rays) <= most else None


def _list_metrics(block: Block, pairs: list[list[int]], most: int, deadline: Deadline) -> _Listing | None:
    paths = _simple_paths(block, pairs, min(most, _MOST_PATHS))
    if paths is None:
        return None
    _, first, kind = np.unique(np.vstack(paths), axis=1, return_index=True, return_inverse=True)
    paths = [rows[:, first] for rows in paths]
    rays = extreme_metrics(sorted(paths, key=lambda rows: (rows[0].sum(), len(rows))), most, deadline)
    if rays is None:
        return None
    return _Listing(kind, rays, np.column_stack([(rays @ rows.T).min(axis=1) for rows in paths]))


def _test_metrics(block: Block, listing: _Listing, pair_of: Integers, deadline: Deadline) -> Proved | Refuted | None:
    traffic, count = block.traffic, len(listing.rays)
    # Of the resources of one kind, only the smallest can be short.
    by_size = np.argsort(block.capacity, kind="stable")
    lengths = np.zeros((count, len(block.capacity)), np.int64)
    lengths[:, by_size[np.unique(listing.kind[by_size], return_index=True)[1]]] = listing.rays
    prices, ratio, distance = np.zeros((count, len(traffic.limits))), np.zeros(count), np.zeros(len(traffic.source))
    for number in range(count):
        if deadline.expired:
            return None
        distance[block.crossing] = listing.distances[number, pair_of]
        prices[number], travelled = traffic.price(distance)
        ratio[number] = travelled / (lengths[number] @ block.capacity)
    if ratio.max() > NEAR_ENOUGH:
        return Refuted(
            lengths[np.argsort(-ratio)[: min(_MOST_REFUTATIONS, (ratio > NEAR_ENOUGH).sum())]].astype(np.float64)
        )
    return Proved(MetricProof(lengths, prices), block.capacity * max(1.0, ratio.max()))


def _simple_paths(block: Block, pairs: list[list[int]], most: int) -> list[Integers] | None:
    """For each pair, the resources on each of its paths, shortest first. None if they are too many."""
    graph, work = block.graph, 0
    leaving = [
        graph.out_arcs[graph.out_start[node] : graph.out_start[node + 1]].tolist() for node in range(len(block.nodes))
    ]
    head, resource = graph.head.tolist(), block.resource.tolist()
    found: dict[tuple[int, int], list[tuple[int, ...]]] = {(source, target): [] for source, target in pairs}
    for source in {source for source, _ in pairs}:
        walks: list[tuple[tuple[int, ...], tuple[int, ...]]] = [((source,), ())]
        for nodes, used in walks:
            found.get((source, nodes[-1]), []).append(used)
            walks += [
                ((*nodes, head[arc]), (*used, resource[arc])) for arc in leaving[nodes[-1]] if head[arc] not in nodes
            ]
            work += _WALKS_PER_PATH if (source, nodes[-1]) in found else 1
            if work > _WALKS_PER_PATH * most:
                return None
    return [np.array([np.bincount(used, minlength=len(block.capacity)) for used in one]) for one in found.values()]
