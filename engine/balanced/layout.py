"""The problem in the form that the methods search.

One extra node, the hub, stands for the paper's super source and super destination: it has an arc of cost 0 from each
target and one to each source. Every path then runs to the hub, and its last arc tells which target it took.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.balanced.problem import BalancedProblem, Paths
from engine.kernels.arrays import Floats, Graph, Indices, build_graph, reverse_graph
from engine.kernels.shortest import shortest_tree
from engine.paths.flow import barred_first_arcs


class Lane(NamedTuple):
    """Where one path may go: from `start` to the hub, over the arcs of finite length."""

    graph: Graph
    length: Floats
    start: int


class Layout:
    """Costs are whole numbers held in floats, so that infinity can stand for "absent" and "no bound"."""

    def __init__(self, problem: BalancedProblem) -> None:
        network = problem.network
        self.problem = problem
        self.by_node = problem.disjoint == "node"
        self.hub = network.node_count
        #: Arcs from this number on touch the hub; the first of them are one for each of `targets`.
        self.first_exit = network.arc_count
        #: How many paths end at each target.
        self.targets = Counter(problem.targets)
        self._sources = list(dict.fromkeys(problem.sources))
        tail = np.concatenate([network.graph.tail, list(self.targets), [self.hub] * len(self._sources)])
        head = np.concatenate([network.graph.head, [self.hub] * len(self.targets), self._sources])
        self.graph = build_graph(self.hub + 1, tail, head)
        self.cost = np.concatenate([problem.cost, np.zeros(len(tail) - self.first_exit)])
        self._length = np.concatenate([problem.length, self.cost[self.first_exit :]])
        self._transit = np.append(network.transit, True)
        self._is_end = np.zeros(self.hub + 1, np.bool_)
        self._is_end[[*problem.sources, *problem.targets]] = True
        #: What each arc takes from the other paths, or -1: paths are disjoint if no claim is made twice.
        self.claim = self._claims()
        self.claim_count = int(self.claim.max()) + 1
        #: No path costs more: the paper's U.
        self.cost_ceiling = min(problem.cost_limit, self._dearest_tree())

    def _claims(self) -> Indices:
        network = self.problem.network
        claims = self.hub + network.link
        if self.by_node:
            # Paths that share a link share a node too, unless both its ends are ends of paths.
            tail, head = network.graph.tail, network.graph.head
            claims = np.where(self._is_end[head], np.where(self._is_end[tail], claims, -1), head)
        numbered = np.full(len(self.cost), -1, np.int32)
        numbered[np.flatnonzero(claims >= 0)] = np.unique(claims[claims >= 0], return_inverse=True)[1]
        return numbered

    def _dearest_tree(self) -> float:
        dearest_entry = np.zeros(self.hub + 1)
        np.maximum.at(dearest_entry, self.graph.head, self.cost)
        return float(dearest_entry.sum())

    def lane(self, source: int, targets: Sequence[int]) -> Lane:
        """The ways from a source to any one of some targets."""
        return self._lane(self.graph, source, targets)

    def _lane(self, graph: Graph, start: int, ends: Sequence[int]) -> Lane:
        is_goal = np.zeros(self.hub + 1, np.bool_)
        is_goal[list(ends)] = True
        is_goal[start] = False
        barred = (graph.head == start) | (graph.tail == self.hub) | ((graph.head == self.hub) & ~is_goal[graph.tail])
        barred |= ~self._transit[graph.tail] & (graph.tail != start) & (graph.head != self.hub)
        if self.by_node:
            barred |= self._is_end[graph.tail] & (graph.tail != start) & (graph.head != self.hub)
            barred |= self._is_end[graph.head] & ~is_goal[graph.head]
        elif is_goal.sum() == 1:
            barred |= is_goal[graph.tail] & (graph.head != self.hub)
        return Lane(graph, np.where(barred, np.inf, self._length), start)

    def targets_of(self, path: int) -> tuple[int, ...]:
        return self.problem.targets if self.problem.pairing == "any" else self.problem.targets[path : path + 1]

    @cached_property
    def lanes(self) -> list[Lane]:
        """One for each path. Paths that could swap places are held to the order of their first arcs."""
        kinds = [(source, self.targets_of(i)) for i, source in enumerate(self.problem.sources)]
        lanes = [self.lane(*kind) for kind in kinds]
        for i, lane in enumerate(lanes):
            if kinds.count(kinds[i]) > 1:
                leaving = np.flatnonzero((self.graph.tail == lane.start) & np.isfinite(lane.length))
                lane.length[barred_first_arcs(leaving, kinds[:i].count(kinds[i]), kinds.count(kinds[i]))] = np.inf
        return lanes

    @cached_property
    def all_lanes(self) -> list[Lane]:
        """`lanes` and, if the pairing is free, each target's ways back to a source. An answer has a path in each."""
        if self.problem.pairing == "fixed":
            return self.lanes
        backward = reverse_graph(self.graph)
        return self.lanes + [self._lane(backward, target, self._sources) for target in self.targets]

    def distance(self, lane: Lane) -> float:
        return float(shortest_tree(lane.graph, lane.length, lane.start, self.hub)[0][self.hub])

    def costs(self, paths: Paths) -> list[float]:
        return [float(self.cost[list(path)].sum()) for path in paths]

    def claims_of(self, paths: Sequence[Sequence[int]]) -> Indices:
        claims = self.claim[[arc for path in paths for arc in path]]
        return claims[claims >= 0]

    def target_of(self, path: Sequence[int]) -> int:
        return int(self.graph.head[path[-1]])
