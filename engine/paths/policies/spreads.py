"""Where a list of segments or labels takes traffic, worked out in microseconds for thousands of lists in a row."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.kernels.shortest import shortest_tree
from engine.model.network import Network
from engine.steering.igp import igp_of, lengths_from
from engine.steering.labels import adjacency_label

#: How many numbers each cache of distances may hold: 32 MB.
CACHED_ENTRIES = 2**22


def readable(array: NDArray[Any]) -> Sequence[Any]:
    """A view from which Python reads single entries several times faster than from the array."""
    return np.ascontiguousarray(array).data


class Spread(NamedTuple):
    #: The arcs that all of the traffic takes, in order.
    arcs: Sequence[int]
    #: For each node segment with several shortest paths, their arcs: each after those that lead to it.
    splits: Sequence[Sequence[int]] = ()


class Spreads:
    """Segments are given as codes: a node's number, or the complement of an arc's."""

    def __init__(self, network: Network) -> None:
        graph, igp = network.graph, igp_of(network)
        self._network, self._igp = network, igp
        self._tail, self._head, self._weight = readable(graph.tail), readable(graph.head), readable(igp.length)
        self._lan, self._transit = readable(network.lan), readable(network.transit)
        self._in_start, self._in_arcs = readable(graph.in_start), readable(graph.in_arcs)
        self._distances = lru_cache(CACHED_ENTRIES // max(network.node_count, 1))(self._measure)

    def of_codes(self, source: int, target: int, codes: Iterable[int]) -> Spread | None:
        """None unless the traffic gets to `target`."""
        arcs: list[int] = []
        splits: list[list[int]] = []
        at = source
        for code in codes:
            if (arcs or splits) and not self._transit[at]:
                return None
            if code < 0:
                if self._tail[~code] != at:
                    return None
                arcs.append(~code)
                at = self._head[~code]
                continue
            leg, is_split = self._leg(at, code)
            if is_split:
                splits.append(leg)
            elif leg or code == at:
                arcs += leg
            else:
                return None
            at = code
        return Spread(arcs, splits) if at == target and (arcs or splits) else None

    def of_labels(self, source: int, target: int, labels: Iterable[int]) -> Spread | None:
        codes, at = [], source
        for label in labels:
            if arcs := self._adjacencies.get((at, label)):
                codes += [~arc for arc in arcs]
                at = self._head[arcs[-1]]
            elif label in self._nodes:
                at = self._nodes[label]
                codes.append(at)
            else:
                return None
        return self.of_codes(source, target, codes)

    def worst(self, spread: Spread, values: Sequence[float]) -> float:
        """The highest sum of a value of the arcs on any way that the traffic takes. NaN if one is unknown."""
        total = sum(map(values.__getitem__, spread.arcs))
        for leg in spread.splits:
            sums: dict[int, float] = {}
            for arc in leg:
                through = sums.get(self._tail[arc], 0.0) + values[arc]
                if through != through:
                    return through
                sums[self._head[arc]] = max(through, sums.get(self._head[arc], 0.0))
            total += sums[self._head[leg[-1]]]
        return total

    def _leg(self, source: int, target: int) -> tuple[list[int], bool]:
        """The arcs of all shortest paths, and whether there are several such paths."""
        distance, tails, weight = self._distances(source), self._tail, self._weight
        if distance[target] == np.inf or self._lan[source] or self._lan[target]:
            return [], False
        arcs, nodes, seen = [], [target], {source, target}
        for node in nodes:
            for arc in self._in_arcs[self._in_start[node] : self._in_start[node + 1]]:
                tail = tails[arc]
                if distance[tail] + weight[arc] == distance[node] and (self._transit[tail] or tail == source):
                    arcs.append(arc)
                    if tail not in seen:
                        seen.add(tail)
                        nodes.append(tail)
        if len(arcs) <= len(nodes):
            return arcs[::-1], False
        # A LAN is as far away as the routers behind it, but comes before them.
        return sorted(arcs, key=lambda arc: (distance[self._head[arc]], not self._lan[self._head[arc]])), True

    def _measure(self, source: int) -> Sequence[float]:
        return readable(shortest_tree(self._network.graph, lengths_from(self._igp, source), source, -1)[0])

    @cached_property
    def _nodes(self) -> dict[int, int]:
        return {node.node_sid: i for i, node in enumerate(self._network.topology.nodes) if node.node_sid}

    @cached_property
    def _adjacencies(self) -> dict[tuple[int, int], list[int]]:
        """By router and label. One into a LAN goes on to the only other router there."""
        network, graph = self._network, self._network.graph
        found = {}
        for arc, label in enumerate(network.adjacency_sids):
            tail, head = self._tail[arc], self._head[arc]
            if label and not self._lan[head]:
                found[tail, label] = [arc]
            elif label and adjacency_label(network, arc) == label:
                leaving = graph.out_arcs[graph.out_start[head] : graph.out_start[head + 1]].tolist()
                found[tail, label] = [arc, *(out for out in leaving if self._head[out] != tail)]
        return found
