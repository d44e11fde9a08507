"""Answering a path query."""

import numpy as np

from engine.model.network import Network
from engine.model.topology import Link, Node, Topology
from engine.paths import reasons
from engine.paths.check import check_paths, check_segments
from engine.paths.disjoint import DisjointSearch
from engine.paths.flow import Cut, OutOfTime, Path
from engine.paths.legs import flow_around_waypoints, flow_through_stops
from engine.paths.problem import PathAnswer, PathQuery
from engine.paths.ranking import Ranking
from engine.paths.walks import OutOfRoom, Walk, Walks
from engine.run.deadline import Deadline
from engine.run.results import Reason, Status
from engine.steering.encoding import encode_path
from engine.steering.expansion import expand_segments

OUT_OF_TIME = Reason("limit_reached", "the search reached time_limit_s before it could prove its answer")
OUT_OF_ROOM = Reason("memory_limit", "the search reached its cap on memory before it could prove its answer")


def find_paths(query: PathQuery, deadline: Deadline) -> PathAnswer:
    """Checked paths, or why there are none. At the deadline, the best that were found by then."""
    walks = Walks(query, deadline)
    # One path through waypoints is sought as a set of one, because that search finds some answer early.
    as_set = bool(query.disjoint) if query.count > 1 else bool(query.via)
    search = DisjointSearch(walks) if as_set else Ranking(walks)
    try:
        reason = _search(walks, search)
    except OutOfTime as limit:
        reason = OUT_OF_ROOM if isinstance(limit, OutOfRoom) else OUT_OF_TIME
        paths = search.paths
        return _checked(query, paths, Status.FEASIBLE, reason) if paths else PathAnswer(Status.UNKNOWN, reason=reason)
    if paths := search.paths:
        return _checked(query, paths, Status.OPTIMAL, None)
    return PathAnswer(Status.INFEASIBLE, reason=reason or reasons.why_exhausted(query))


def _search(walks: Walks, search: DisjointSearch | Ranking) -> Reason | None:
    cheapest = walks.cheapest()
    if cheapest is None:
        return reasons.why_no_walk(walks)
    if reason := reasons.why_not_simple(walks, cheapest):
        return reason
    query, lower_bound = walks.query, cheapest.cost
    if isinstance(search, Ranking):
        search.search(cheapest)
        return None
    if query.via and (query.count > 1 or walks.revisits(cheapest)) and (flow := flow_around_waypoints(walks)):
        if isinstance(flow, Cut):
            reason = flow.reason(query.network, "usable route", "legs to and from the waypoints")
            return reason if query.count > 1 else Reason("via_conflict", reason.detail)
        search.offer(flow.paths)
        lower_bound = max(lower_bound, flow.cost)
    if query.count > 1:
        return _search_disjoint(walks, search, cheapest, lower_bound)
    search.search(lower_bound)
    return None


def _search_disjoint(walks: Walks, search: DisjointSearch, cheapest: Walk, lower_bound: float) -> Reason | None:
    query = walks.query
    flow = flow_through_stops(walks, query.length)
    if isinstance(flow, Cut):
        return flow.reason(query.network, "usable route")
    search.offer(flow.paths)
    # The fastest set and the one of fewest hops either show that a bound cannot be met, or are likely to meet it.
    network = query.network
    bounds = (("delay_bound", network.delay, query.delay_limit), ("hop_bound", network.hops, query.hop_limit))
    for code, use, limit in bounds:
        if limit < np.inf and not search.paths:
            leanest = flow_through_stops(walks, np.where(np.isfinite(query.length), use, np.inf))
            assert not isinstance(leanest, Cut), "it has the same arcs as the cheapest flow"
            if leanest.cost > query.count * limit:
                return reasons.why_total_too_high(query, code, leanest.cost)
            search.offer(leanest.paths)
    if not search.paths and (risk := search.unavoidable(cheapest)):
        return reasons.why_shared(query, risk)
    search.search(max(lower_bound, flow.cost))
    return None


def _checked(query: PathQuery, paths: list[Path], status: Status, reason: Reason | None) -> PathAnswer:
    costs, ordered = zip(*sorted(zip(check_paths(query, paths), paths, strict=True)), strict=True)
    if not query.segments and query.max_segments is None:
        return PathAnswer(status, ordered, costs, reason)
    lists = tuple(encode_path(query.network, path) for path in ordered)
    for path, segments in zip(ordered, lists, strict=True):
        check_segments(query, path, segments)
    return PathAnswer(status, ordered, costs, reason, lists)


def warm_up() -> None:
    """Compile or load every kernel."""
    links = [Link(id=a + b, source=a, target=b) for a, b in ("ab", "bc", "ac")]
    network = Network(Topology(nodes=[Node(id=name) for name in "abc"], links=links))
    find_paths(PathQuery(network, "a", "b", count=2, disjoint="node"), Deadline(3600))
    answer = find_paths(PathQuery(network, "a", "b", count=2, max_segments=2), Deadline(3600))
    expand_segments(network, "a", "b", answer.segments[0])
