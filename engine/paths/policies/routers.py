"""Labels for a router that asks for a path, or has delegated one."""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache

from engine.errors import InputError
from engine.paths.policies.planner import Planner, Route, as_cheap
from engine.paths.policies.spreads import Spread
from engine.paths.policies.wishes import Filter, Wish
from engine.routers.pcep.constraints import Constraints
from engine.routers.pcep.numbers import Metric
from engine.routers.pcep.reading import Labels
from engine.run.results import Reason
from engine.steering.labels import labels_of

_METRICS = {Metric.IGP: "weight", Metric.TE: "te", Metric.HOPS: "hops", Metric.DELAY: "delay"}
#: How many of the cheapest paths are tried when the first lacks a SID, or is over a bound on another metric.
CANDIDATES = 32


def wish_for(source: str, target: str, asked: Constraints, depth: int) -> Wish:
    bounds = dict(asked.bounds)
    return Wish(
        source,
        target,
        _METRICS[asked.minimize or Metric.IGP],
        asked.bandwidth_mbps or None,
        bounds[Metric.DELAY] / 1000 if Metric.DELAY in bounds else None,
        int(bounds[Metric.HOPS]) if Metric.HOPS in bounds else None,
        max_segments=min(depth, int(bounds.get(Metric.SID_DEPTH, 0)) or depth),
        links=_affinities(asked.exclude_any, asked.include_any, asked.include_all),
        max_costs=tuple((_METRICS[one], bounds[one]) for one in (Metric.IGP, Metric.TE) if one in bounds),
    )


@lru_cache(1024)
def _affinities(*masks: int) -> Filter:
    exclude, any_of, all_of = (tuple(f"group-{bit}" for bit in range(32) if mask >> bit & 1) for mask in masks)
    return Filter(require_tags=all_of, exclude_tags=exclude, any_tags=any_of)


def choose_labels(planner: Planner, wish: Wish, current: Labels | None = None) -> Labels | Reason:
    """The labels of the cheapest path. The current ones stay if every way that they take is valid and as cheap."""
    cost = _cost(planner, wish, current)
    if current and planner.is_cheapest(wish, cost):
        return current
    best, reason = _best_exact(planner, wish)
    least = best[1] if best else math.inf
    if current and as_cheap(cost, least):
        return current
    # To pin one of several shortest paths takes labels. A router that has none to spare can use them all.
    node = planner.network.node_index.get(wish.target)
    sid = None if node is None else planner.network.topology.nodes[node].node_sid
    if sid and not planner.is_cheapest(wish, least):
        spread_cost = _cost(planner, wish, (sid,))
        if spread_cost < math.inf and not as_cheap(least, spread_cost):
            return current if current and as_cheap(cost, spread_cost) else (sid,)
    return best[0] if best else reason


def measure(planner: Planner, wish: Wish, labels: Labels, metrics: tuple[Metric, ...]) -> Mapping[Metric, float]:
    """What the labels cost in each metric, on their worst way. A delay that is unknown is left out."""
    spread = _spread(planner, wish, labels) if metrics else None
    values = {
        one: planner.spreads.worst(spread, planner.values(_METRICS[one])) * (1000 if one == Metric.DELAY else 1)
        for one in metrics
        if spread and one in _METRICS
    }
    return {one: value for one, value in values.items() if not math.isnan(value)} | {Metric.SID_DEPTH: len(labels)}


def _spread(planner: Planner, wish: Wish, labels: Labels) -> Spread | None:
    source, target = map(planner.network.node_index.get, (wish.source, wish.target))
    return None if source is None or target is None else planner.spreads.of_labels(source, target, labels)


def _cost(planner: Planner, wish: Wish, labels: Labels | None) -> float:
    spread = _spread(planner, wish, labels) if labels and len(labels) <= (wish.max_segments or math.inf) else None
    return planner.cost(wish, spread) if spread else math.inf


def _best_exact(planner: Planner, wish: Wish) -> tuple[tuple[Labels, float] | None, Reason]:
    """The labels and cost of the cheapest single path that was found to do, or why there is none."""
    first = planner.search(wish)
    if isinstance(first, Reason):
        return None, first
    reason = Reason("cost_bound", "no path was found within the bound on the IGP or TE metric")
    for route in _candidates(planner, wish, first):
        if not wish.max_costs or planner.cost(wish, Spread(route.arcs)) < math.inf:
            try:
                return (tuple(labels_of(planner.network, route.segments)), route.cost), reason
            except InputError as error:
                reason = reason if reason.code == error.code else Reason(error.code, str(error))
    return None, reason


def _candidates(planner: Planner, wish: Wish, first: Route) -> Iterator[Route]:
    yield first
    bounds = dict(wish.max_costs)
    leanest = [planner.ranked(wish, metric=metric)[0] for metric in bounds]
    if any(routes and routes[0].cost > most for routes, most in zip(leanest, bounds.values(), strict=True)):
        return
    if any(node.node_sid for node in planner.network.topology.nodes) or any(planner.network.adjacency_sids):
        yield from planner.ranked(wish, count=CANDIDATES)[0]
    for routes in leanest:
        yield from (Route(one.arcs, one.segments, planner.cost(wish, Spread(one.arcs))) for one in routes)
