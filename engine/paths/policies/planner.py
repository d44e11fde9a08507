"""Judging and finding paths on one state of a network.

After a change most paths are as good as they were. Proving that takes no search: a path that meets its constraints and
costs no more than a known floor is as cheap as any. Floors come from one shortest-path tree for each source and kind of
constraint, and from earlier searches for as long as links have only gone down.
"""

import math
import time
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.kernels.arrays import Floats
from engine.kernels.shortest import shortest_tree
from engine.model.network import Network
from engine.model.topology import Link, Node, Topology
from engine.paths import solver
from engine.paths.metrics import arc_costs
from engine.paths.policies.spreads import CACHED_ENTRIES, Spread, Spreads, readable
from engine.paths.policies.wishes import Wish
from engine.paths.problem import BOUND_TOLERANCE
from engine.run.deadline import Deadline
from engine.run.results import Reason, Status
from engine.steering.segments import Segment

#: A search has at least this long, and at most twice that. One that ends there gives the best path that it has.
SEARCH_S = 1.0
_FLOORS_KEPT = 200_000


@dataclass(frozen=True, slots=True)
class Route:
    arcs: tuple[int, ...]
    #: They follow exactly those arcs.
    segments: tuple[Segment, ...]
    cost: float


class Planner:
    """Threads may share one. `earlier` is that of an earlier state of the same topology."""

    def __init__(self, network: Network, free_mbps: Floats, earlier: "Planner | None" = None) -> None:
        self.network, self.free_mbps = network, free_mbps
        same = earlier is not None and earlier.network is network
        self.spreads: Spreads = earlier.spreads if earlier and same else Spreads(network)
        #: Each arc's value in a metric; NaN where that is unknown.
        self.values: Callable[[str], Sequence[float]] = cache(self._values)
        #: The least cost of a wish were its segments unlimited, or why it has no path even then.
        self._floors: dict[Wish, float | Reason] = {}
        if earlier and len(earlier._floors) < _FLOORS_KEPT and _has_only_lost(earlier, self):
            self._floors = earlier._floors.copy()
        self._lengths = lru_cache(CACHED_ENTRIES // max(network.arc_count, 1))(_Lengths)
        self._tree = lru_cache(CACHED_ENTRIES // max(network.node_count, 1))(self._grow_tree)

    def cost(self, wish: Wish, spread: Spread) -> float:
        """What the dearest way of some traffic costs; infinite if any way breaks a constraint but `via` and depth."""
        try:
            cost = self.spreads.worst(spread, self._length(wish).entries)
        except InputError:
            return math.inf
        bounds = (("delay", wish.max_delay_ms), ("hops", wish.max_hops), *wish.max_costs)
        for metric, most in bounds:
            if most is not None and not self.spreads.worst(spread, self.values(metric)) <= most * (1 + BOUND_TOLERANCE):
                return math.inf
        return cost

    def is_cheapest(self, wish: Wish, cost: float) -> bool:
        """Whether it is known without a search that no path costs less than one that meets the wish."""
        if cost == math.inf:
            return False
        floor = self._floors.get(wish)
        return (isinstance(floor, float) and as_cheap(cost, floor)) or as_cheap(cost, self._distance(wish))

    def search(self, wish: Wish) -> Route | Reason:
        """The cheapest path, leaving `max_costs` aside."""
        known = self._floors.get(wish)
        # There is still no path. Only if a bound was in the way, and now no arcs are left, is the reason out of date.
        if isinstance(known, Reason) and (not known.code.endswith("_bound") or self._distance(wish) < math.inf):
            return known
        routes, status, reason = self.ranked(wish, max_segments=None)
        if status in (Status.OPTIMAL, Status.INFEASIBLE):
            self._floors[wish] = routes[0].cost if routes else reason
        if routes and len(routes[0].segments) > (wish.max_segments or math.inf):
            routes, _, reason = self.ranked(wish)
        return routes[0] if routes else reason

    def ranked(self, wish: Wish, **changes: Any) -> tuple[list[Route], Status, Reason]:
        """The answer to a wish's path query, with some of its fields changed."""
        try:
            query = wish.query(self.network, self.free_mbps, **changes)
        except InputError as error:
            return [], Status.UNKNOWN, Reason(error.code, str(error))
        answer = solver.find_paths(query, _shared_deadline(int(time.monotonic() / SEARCH_S)))
        routes = list(map(Route, answer.paths, answer.segments, answer.costs))
        return routes, answer.status, answer.reason or Reason("no_path", "no path meets the constraints")

    def _values(self, metric: str) -> Sequence[float]:
        return readable(self.network.delay if metric == "delay" else arc_costs(self.network, metric))

    def _length(self, wish: Wish) -> "_Lengths":
        """Wishes that may use the same arcs at the same costs share one array."""
        network = self.network
        stops = [network.find_node(name, "") for name in (wish.source, *wish.via, wish.target)]
        closed = tuple(stop for stop in stops[1:] if not network.transit[stop])
        level = bisect_left(self._levels, wish.bandwidth_mbps) if wish.bandwidth_mbps else -1
        lengths = self._lengths(wish.links, wish.metric, level, closed)
        if lengths.array is None:
            lengths.fill(wish.query(network, self.free_mbps, max_delay_ms=None, max_segments=None).length)
        return lengths

    def _distance(self, wish: Wish) -> float:
        find = self.network.find_node
        return self._tree(self._length(wish), find(wish.source, ""))[find(wish.target, "")]

    def _grow_tree(self, lengths: "_Lengths", source: int) -> Sequence[float]:
        assert lengths.array is not None
        return readable(shortest_tree(self.network.graph, lengths.array, source, -1)[0])

    @cached_property
    def _levels(self) -> list[float]:
        return np.unique(self.free_mbps[~np.isnan(self.free_mbps)]).tolist()


class _Lengths:
    """The costs of the arcs for one kind of wish, filled in by the first wish of that kind."""

    def __init__(self, *_kind: object) -> None:
        self.entries: Sequence[float] = ()
        self.array: Floats | None = None

    def fill(self, array: Floats) -> None:
        self.entries, self.array = readable(array), array


@lru_cache(1)
def _shared_deadline(_period: int) -> Deadline:
    """One for all searches that begin in a period, since a timer costs more than an easy search. It ends by itself."""
    return Deadline(2 * SEARCH_S).__enter__()


def as_cheap(cost: float, other: float) -> bool:
    """Sums of delays differ in their last bits with the order of adding."""
    return cost < math.inf and cost <= other * (1 + 1e-12)


def _has_only_lost(before: Planner, after: Planner) -> bool:
    """Whether every path that there is now was there before, and no dearer."""
    old, new = before.network.topology, after.network.topology
    if old is not new:
        if old.nodes != new.nodes or len(old.links) != len(new.links):
            return False
        if not all(was == now or replace(was, up=False) == now for was, now in zip(old.links, new.links, strict=True)):
            return False
    still_up = np.isin(before.network.link, after.network.link)
    return not (after.free_mbps > before.free_mbps[still_up]).any()


def warm_up() -> None:
    """Compile or load every kernel."""
    solver.warm_up()
    network = Network(Topology(nodes=[Node(id="a"), Node(id="b")], links=[Link(id="ab", source="a", target="b")]))
    planner = Planner(network, network.reservable)
    planner.spreads.of_codes(0, 1, [1])
    planner.is_cheapest(Wish("a", "b"), 1.0)
