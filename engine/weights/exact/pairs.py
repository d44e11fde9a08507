"""Demands merged by their ends: under unique shortest paths, all traffic between two nodes takes one path."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from engine.kernels.arrays import Floats, Indices, Integers, Mask, reverse_graph
from engine.kernels.shortest import shortest_tree
from engine.model.demands import NO_HOP_BOUND, allowed_delay
from engine.weights.inverse.problem import Arcs
from engine.weights.problem import WeightsProblem

#: The path of each pair, by its number.
Routing = Mapping[int, Arcs]

#: Models admit this much more delay, relatively, than the checker does, so that no order of summing cuts off a path.
DELAY_SLACK = 1e-13


class Pairs:
    """Each pair of nodes with a demand: its volume in every matrix, and the tightest of its demands' bounds."""

    def __init__(self, problem: WeightsProblem) -> None:
        self.problem, self.network = problem, problem.network
        self.limits = problem.limits
        nodes = max(1, self.network.node_count)
        keys = [traffic.source.astype(np.int64) * nodes + traffic.target for traffic in problem.matrices]
        distinct = np.unique(np.concatenate(keys))
        self.source: Indices = (distinct // nodes).astype(np.int32)
        self.target: Indices = (distinct % nodes).astype(np.int32)
        #: By pair and matrix.
        self.volume: Floats = np.zeros((len(distinct), len(keys)))
        self.max_delay: Floats = np.full(len(distinct), np.inf)
        self.max_hops: Indices = np.full(len(distinct), NO_HOP_BOUND, np.int32)
        self.pins: dict[int, Arcs] = {}
        self.delay: Floats = np.nan_to_num(self.network.delay)
        for matrix, (traffic, key) in enumerate(zip(problem.matrices, keys, strict=True)):
            pair = np.searchsorted(distinct, key)
            np.add.at(self.volume[:, matrix], pair, traffic.volume)
            np.minimum.at(self.max_delay, pair, allowed_delay(traffic) * (1 + DELAY_SLACK))
            np.minimum.at(self.max_hops, pair, traffic.max_hops)
            self.pins |= {int(pair[demand]): arcs for demand, arcs in traffic.pins.items()}

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def simple_arcs(self) -> Mask:
        """By pair and arc: those that neither enter the source, leave the target, nor lack capacity that is needed."""
        graph = self.network.graph
        blocked = (self.volume.sum(axis=1, keepdims=True) > 0) & (self.network.capacity == 0)
        return (graph.head != self.source[:, None]) & (graph.tail != self.target[:, None]) & ~blocked

    @cached_property
    def usable_arcs(self) -> Mask:
        """By pair and arc: those that some path within the pair's bounds and pin may take."""
        hops = self.through(np.ones(self.network.arc_count))
        usable = self.simple_arcs & (hops <= self.max_hops[:, None])
        if np.isfinite(self.max_delay).any():
            usable &= self.through(self.delay) <= self.max_delay[:, None]
        for pair, path in self.pins.items():
            usable[pair] &= np.isin(np.arange(self.network.arc_count), path)
        return usable

    def beside(self, fixed: Routing) -> Mask:
        """By pair and arc: those that do not contradict a stretch of a fixed path that shares an end with the pair."""
        graph = self.network.graph
        first, last = np.full((2, self.network.node_count, self.network.node_count), -1, np.int32)
        for path in fixed.values():
            arcs = np.array(path)
            earlier, later = (arcs[places] for places in np.triu_indices(len(path)))
            first[graph.tail[earlier], graph.head[later]] = earlier
            last[graph.tail[earlier], graph.head[later]] = later
        leaving, entering = first[graph.tail, self.target[:, None]], last[self.source[:, None], graph.head]
        arcs = np.arange(self.network.arc_count)
        return ((leaving < 0) | (leaving == arcs)) & ((entering < 0) | (entering == arcs))

    def distances(self, length: Floats) -> tuple[Floats, Floats]:
        """By pair and node: the least length from the pair's source, and to its target."""
        graph = self.network.graph
        tables = []
        for ends, direction in ((self.source, graph), (self.target, reverse_graph(graph))):
            roots, rows = np.unique(ends, return_inverse=True)
            trees = [shortest_tree(direction, length, root, -1)[0] for root in roots.tolist()]
            tables.append(np.reshape(trees, (len(roots), self.network.node_count))[rows])
        return tables[0], tables[1]

    def through(self, length: Floats) -> Floats:
        """By pair and arc: the least length of a walk between the pair's ends that takes the arc."""
        before, after = self.distances(length)
        return before[:, self.network.graph.tail] + length + after[:, self.network.graph.head]

    def admits(self, pair: int, path: Arcs) -> bool:
        """Whether a path keeps to its pair's bounds and pin, and off arcs without the capacity that it needs."""
        arcs = list(path)
        return (
            len(path) <= self.max_hops[pair]
            # Summed from the target, as the checker sums it.
            and sum(self.delay[arcs[::-1]].tolist()) * (1 + DELAY_SLACK) <= self.max_delay[pair]
            and self.pins.get(pair, path) == path
            and bool(self.network.capacity[arcs].all() or not self.volume[pair].any())
        )

    def load(self, routing: Routing) -> Floats:
        """By arc and matrix."""
        load = np.zeros((self.network.arc_count, self.volume.shape[1]))
        owners = [pair for pair, path in routing.items() for _ in path]
        np.add.at(load, [arc for path in routing.values() for arc in path], self.volume[owners])
        return load

    def utilization(self, routing: Routing) -> Floats:
        """Each arc's, at its highest over the matrices."""
        load = self.load(routing).max(axis=1)
        with np.errstate(divide="ignore"):
            return np.divide(load, self.network.capacity, out=np.zeros_like(load), where=load > 0)

    def routing(self, length: Integers | Floats) -> dict[int, Arcs]:
        """A shortest path for each pair."""
        backwards, length = reverse_graph(self.network.graph), length.astype(np.float64)
        trees = {node: shortest_tree(backwards, length, node, -1)[1].tolist() for node in set(self.target.tolist())}
        return {pair: self.follow(pair, trees[target]) for pair, target in enumerate(self.target.tolist())}

    def follow(self, pair: int, leave_by: Mapping[int, int] | list[int]) -> Arcs:
        """A pair's path, given the arc by which it leaves each node."""
        path, node, target, head = [], int(self.source[pair]), int(self.target[pair]), self._head
        while node != target:
            path.append(leave_by[node])
            node = head[path[-1]]
        return tuple(path)

    @cached_property
    def _head(self) -> list[int]:
        return self.network.graph.head.tolist()
