"""A stored policy's path on a new state of the network, given the one that it had."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from engine.errors import InputError
from engine.model.doubts import network_warnings
from engine.model.network import Network
from engine.paths.policies.intent import segments_of, wish_of
from engine.paths.policies.planner import Planner, Route, as_cheap
from engine.paths.policies.spreads import Spread
from engine.paths.policies.wishes import Wish
from engine.run.results import Reason
from engine.steering.encoding import encode_path
from engine.steering.expansion import expand_segments, segment_codes
from engine.steering.labels import describe_stack
from engine.steering.segments import Segment

#: `path`, `cost`, `splits`, `segments`, `labels` and `reason`, as the API writes them.
Outcome = dict[str, Any]

_NONE: Outcome = {"path": None, "cost": None, "splits": False, "segments": None, "labels": None, "reason": None}


def recompute(planner: Planner, intent: dict[str, Any], old: Outcome | None, depth: int | None) -> tuple[Outcome, bool]:
    """The outcome, and whether it has a path. If not, it keeps the last one and says why."""
    old = old or _NONE
    if "segments" in intent:
        found = _follow(planner, intent, old)
    else:
        route = _steady_route(planner, wish_of(intent, depth), old)
        found = route if isinstance(route, Reason) else _describe(planner.network, route, splits=False)
    return (old | {"reason": asdict(found)}, False) if isinstance(found, Reason) else (found, True)


def doubts(network: Network, intent: dict[str, Any], outcome: Outcome) -> list[str]:
    """What makes a policy unsafe to act on."""
    arcs = _arcs(network, outcome["path"]) if outcome["path"] else ()
    try:
        return wish_of(intent, None).query(network, network.reservable).warnings([arcs])
    except InputError:  # which its reason tells
        return network_warnings(network)


def _steady_route(planner: Planner, wish: Wish, old: Outcome) -> Route | Reason:
    kept = _routes_at_hand(planner, wish, old)
    if kept and planner.is_cheapest(wish, kept[0].cost):
        return kept[0]
    best = planner.search(wish)
    least = math.inf if isinstance(best, Reason) else best.cost
    return next((route for route in kept if as_cheap(route.cost, least)), best)


def _routes_at_hand(planner: Planner, wish: Wish, old: Outcome) -> list[Route]:
    """Those that meet the wish of the old path, and of the path that the old segments now follow."""
    network = planner.network
    if old["path"] is None or wish.source not in network.node_index or wish.target not in network.node_index:
        return []
    segments = segments_of(old["segments"])
    path, followed = _arcs(network, old["path"]), _only_path(planner, wish, segments)
    routes = []
    for arcs in dict.fromkeys(filter(None, (path, followed))):
        cost = planner.cost(wish, Spread(arcs))
        if cost < math.inf and _keeps_to_its_stops(network, wish, arcs):
            most = wish.max_segments or math.inf
            own = segments if arcs == followed and len(segments) <= most else encode_path(network, arcs)
            routes += [Route(arcs, own, cost)] if len(own) <= most else []
    return routes


def _arcs(network: Network, path: dict[str, Any]) -> tuple[int, ...]:
    """Empty if a link is down, gone, or leads elsewhere now."""
    arcs = [network.arc_index.get(step, -1) for step in zip(path["links"], path["nodes"], strict=False)]
    return () if -1 in arcs or _heads(network, arcs) != path["nodes"][1:] else tuple(arcs)


def _heads(network: Network, arcs: Sequence[int]) -> list[str]:
    return [network.node_ids[node] for node in network.graph.head.take(arcs).tolist()]


def _only_path(planner: Planner, wish: Wish, segments: Sequence[Segment]) -> tuple[int, ...]:
    codes, index = segment_codes(planner.network, wish.source, wish.target, segments), planner.network.node_index
    if isinstance(codes, Reason):
        return ()
    spread = planner.spreads.of_codes(index[wish.source], index[wish.target], codes)
    return tuple(spread.arcs) if spread and not spread.splits else ()


def _keeps_to_its_stops(network: Network, wish: Wish, arcs: Sequence[int]) -> bool:
    nodes = [wish.source, *_heads(network, arcs)]
    return len(set(nodes)) == len(nodes) and tuple(node for node in nodes if node in wish.via) == wish.via


def _follow(planner: Planner, intent: dict[str, Any], old: Outcome) -> Outcome | Reason:
    network, segments = planner.network, segments_of(intent["segments"])
    found = expand_segments(network, intent["source"], intent["target"], segments)
    if isinstance(found, Reason):
        return found
    # Of several ways, the one that was shown stays for as long as it is one.
    before = _arcs(network, old["path"]) if old["path"] and old["segments"] == intent["segments"] else ()
    cost, cost_before = (float(network.weight[list(arcs)].sum()) for arcs in (found.path, before))
    arcs = before if before and found.arcs.issuperset(before) and cost_before == cost else found.path
    return _describe(network, Route(arcs, segments, cost), splits=found.arcs != frozenset(arcs))


def _describe(network: Network, route: Route, splits: bool) -> Outcome:
    stack, missing = describe_stack(network, route.segments)
    reason = asdict(Reason("missing_sid", "; ".join(missing))) if missing else None
    # Rounded, as a sum of delays must not seem to change with the order of adding.
    cost = round(route.cost, 9)
    return {"path": network.describe_path(route.arcs), "cost": cost, "splits": splits, **stack, "reason": reason}
