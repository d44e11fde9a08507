"""The search that all queries are built from: the cheapest walk through the waypoints that meets the bounds.

The network has a copy, a stage, for each leg between stops, and only the next waypoint leads on to the next stage. A
walk is simple within a stage, but may visit a node again in another. Callers rule that out by branching.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from engine.kernels.arrays import Floats, Indices, build_graph
from engine.paths.depth import UNLIMITED, Depth
from engine.paths.flow import OutOfTime, Path
from engine.paths.labels import FOUND, FULL, STOPPED, cheapest_within
from engine.paths.problem import PathQuery
from engine.run.deadline import Deadline

#: What the open branches of one query may hold, and what one takes besides its arcs.
_BRANCH_MEMORY_BYTES = 128 * 2**20
_BRANCH_BYTES = 700


class OutOfRoom(OutOfTime):
    """A search reached its cap on memory."""


class Bans(NamedTuple):
    """Staged arcs that a branch may not use. Branches share what they inherit."""

    arcs: Indices
    inherited: "Bans | None" = None


class Walk(NamedTuple):
    cost: float
    #: Arc a of stage s has the number s × arc_count + a.
    arcs: Indices


class Walks:
    def __init__(self, query: PathQuery, deadline: Deadline) -> None:
        network = query.network
        self.query, self.deadline = query, deadline
        self.stage_count = len(query.stops) - 1
        self.graph, self.length, self.delay = network.graph, query.length, network.delay
        self.hops = network.hops
        self.start, self.goal = query.stops[0], (self.stage_count - 1) * network.node_count + query.stops[-1]
        self._held_bytes = 0
        if query.via:
            self._stage()

    def _stage(self) -> None:
        network, stops = self.query.network, np.array(self.query.stops)
        stage = np.arange(self.stage_count)[:, None]
        arrives = network.graph.head == stops[1:, None]
        tail = stage * network.node_count + network.graph.tail
        head = np.minimum(stage + arrives, self.stage_count - 1) * network.node_count + network.graph.head
        self.graph = build_graph(self.stage_count * network.node_count, tail.ravel(), head.ravel())
        self.length = np.where(np.isin(network.graph.head, stops) & ~arrives, np.inf, self.length).ravel()
        self.delay, self.hops = np.tile(self.delay, self.stage_count), np.tile(self.hops, self.stage_count)

    def cheapest(self, bans: Bans | None = None, prefix: Indices | None = None) -> Walk | None:
        """The cheapest walk without the banned arcs, which begins with `prefix` and does not come back to it."""
        length, start = self.length.copy() if bans else self.length, self.start
        delay_left, hops_left, depth = self.query.delay_limit, self.query.hop_limit, self.query.depth
        while bans:
            length[bans.arcs], bans = np.inf, bans.inherited
        if prefix is not None and len(prefix):
            length = self._without_nodes(length, np.append(self.graph.head[prefix], start))
            start, hops_left = int(self.graph.head[prefix[-1]]), hops_left - int(self.hops[prefix].sum())
            if delay_left < np.inf:
                delay_left -= float(self.delay[prefix].sum())
            if depth.left >= 0:
                depth = depth.after(prefix % self.query.network.arc_count)
        arcs = self._search(length, start, delay_left, hops_left, depth)
        if arcs is None:
            return None
        arcs = arcs if prefix is None else np.concatenate([prefix, arcs])
        self._held_bytes += _BRANCH_BYTES + arcs.nbytes
        return Walk(float(self.length[arcs].sum()), arcs)

    def least(self, use: Floats) -> float:
        """The least sum of `use`, given for the network's arcs, over any walk, whatever the bounds."""
        length = np.where(np.isfinite(self.length), np.tile(use, self.stage_count), np.inf)
        arcs = self._search(length, self.start, np.inf, np.inf, UNLIMITED)
        return np.inf if arcs is None else float(length[arcs].sum())

    def _search(self, length: Floats, start: int, max_delay: float, max_hops: float, depth: Depth) -> Indices | None:
        if self.deadline.expired:
            raise OutOfTime
        outcome, arcs = cheapest_within(
            self.graph, length, self.delay, self.hops, start, self.goal, max_delay, max_hops, depth, self.deadline.flag
        )
        if outcome == STOPPED:
            raise OutOfTime
        if outcome == FULL or self._held_bytes > _BRANCH_MEMORY_BYTES:
            raise OutOfRoom
        if outcome != FOUND:
            return None
        heads = self.graph.head[arcs].tolist() if depth.left >= 0 else []
        if len(set(heads)) == len(heads):
            return arcs
        # It crosses a LAN twice, and a simple path does without one of its two ways in.
        twice = next(head for head in heads if heads.count(head) > 1)
        others = [
            self._search(np.where(np.arange(len(length)) == arc, np.inf, length), start, max_delay, max_hops, depth)
            for arc in arcs[self.graph.head[arcs] == twice][:2]
        ]
        return min((one for one in others if one is not None), key=lambda one: length[one].sum(), default=None)

    def _without_nodes(self, length: Floats, staged_nodes: Indices) -> Floats:
        network = self.query.network
        closed = np.zeros(network.node_count, np.bool_)
        closed[staged_nodes % network.node_count] = True
        return np.where(closed[network.graph.head], np.inf, length.reshape(self.stage_count, -1)).ravel()

    def path(self, walk: Walk) -> Path:
        """The walk in the network's own arcs."""
        return tuple((walk.arcs % self.query.network.arc_count).tolist())

    def in_stages(self, arcs: Indices, stages: Iterable[int]) -> Indices:
        return np.add.outer(np.array(list(stages), np.int32) * self.query.network.arc_count, arcs).ravel()

    def entering(self, node: int) -> Indices:
        graph = self.query.network.graph
        return graph.in_arcs[graph.in_start[node] : graph.in_start[node + 1]]

    def revisits(self, walk: Walk) -> list[tuple[int, int]]:
        """Each node that the walk comes back to, with the stage of its first visit."""
        if not self.query.via:
            return []
        first: dict[int, int] = {}
        visits = [divmod(staged, self.query.network.node_count) for staged in self.graph.head[walk.arcs].tolist()]
        return [(node, first[node]) for stage, node in visits if first.setdefault(node, stage) != stage]

    def split(self, node: int, stage: int) -> tuple[Indices, Indices]:
        """Two bans, one of which any simple path obeys: not to enter the node in this stage, or not in any other."""
        others = (other for other in range(self.stage_count) if other != stage)
        return self.in_stages(self.entering(node), [stage]), self.in_stages(self.entering(node), others)
