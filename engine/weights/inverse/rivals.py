"""Detours that weights fail to make longer than the paths they should protect."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from engine.kernels.arrays import Floats, reverse_graph
from engine.kernels.shortest import shortest_tree
from engine.model.network import Network
from engine.run.deadline import Deadline
from engine.weights.inverse.problem import Arcs
from engine.weights.limits import usable_arcs

#: A stretch of a path, and another way between its ends that must be longer.
Rivalry = tuple[Arcs, Arcs]

# A rival must be longer by 1, less the linear program's tolerance.
_MARGIN = 1 - 1e-5
# On a large network the first weights have millions of rivals, and beating some beats most.
_ENOUGH = 20_000


class RivalFinder:
    """Every suffix of the paths, grouped by destination, so that one shortest-path tree serves them all."""

    def __init__(self, network: Network, paths: Mapping[int, Arcs]) -> None:
        graph, self._network = network.graph, network
        self._backwards = reverse_graph(graph)
        self._tail, self._head = graph.tail.tolist(), graph.head.tolist()
        arcs = graph.out_arcs.tolist()
        self._leaving = [arcs[start:end] for start, end in pairwise(graph.out_start.tolist())]
        self._suffixes: dict[int, dict[Arcs, int]] = {}
        for owner, path in paths.items():
            suffixes = self._suffixes.setdefault(self._head[path[-1]], {})
            for start in reversed(range(len(path))):
                suffixes.setdefault(path[start:], owner)

    def find(self, weights: Floats, deadline: Deadline) -> dict[Rivalry, int] | None:
        """Rivals that are too short, each with a path that it threatens. Empty only if no path has one.

        None if the deadline came first.
        """
        found: dict[Rivalry, int] = {}
        lengths = np.where(usable_arcs(self._network), weights, np.inf)
        for destination in self._suffixes:
            if deadline.expired:
                return None
            found.update(self._towards(destination, np.where(self._network.passable(destination), lengths, np.inf)))
            if len(found) > _ENOUGH:
                break
        return found

    def _towards(self, destination: int, lengths: Floats) -> Iterator[tuple[Rivalry, int]]:
        distance, leave_by = (array.tolist() for array in shortest_tree(self._backwards, lengths, destination, -1))
        weight, head = lengths.tolist(), self._head
        cost: dict[Arcs, float] = {(): 0.0}
        for suffix, owner in self._suffixes[destination].items():
            first = suffix[0]
            own = cost[suffix] = weight[first] + cost[suffix[1:]]
            for arc in self._leaving[self._tail[first]]:
                if arc != first and weight[arc] + distance[head[arc]] < own + _MARGIN:
                    stretch, rival = self._rejoin(suffix, arc, leave_by)
                    # Otherwise the fault lies further on, where a shorter suffix finds it.
                    if stretch and sum(weight[a] for a in rival) < sum(weight[a] for a in stretch) + _MARGIN:
                        yield (stretch, rival), owner

    def _rejoin(self, suffix: Arcs, arc: int, leave_by: list[int]) -> Rivalry:
        """Leave the suffix by `arc` and follow the tree until it is met again. A loop has an empty stretch."""
        place = {self._head[step]: count for count, step in enumerate(suffix, 1)} | {self._tail[arc]: 0}
        rival = [arc]
        while (node := self._head[rival[-1]]) not in place:
            rival.append(leave_by[node])
        return suffix[: place[node]], tuple(rival)
