"""A first list for each demand that the IGP's route will not do for, or why there is none."""

import numpy as np

from engine.errors import some
from engine.kernels.arrays import Floats, Integers, Mask
from engine.kernels.shortest import shortest_tree
from engine.run.results import Reason
from engine.segments.market import Market
from engine.segments.problem import END, SegmentsProblem
from engine.segments.trees import list_sums
from engine.steering.encoding import encode
from engine.steering.igp import new_igp

_GREAT_EFFORT = 20_000_000


def find_start(market: Market) -> Reason | None:
    """Fill in `base`, `forced` and `movable`. Any reason but `limit_reached` is a proof that there is no answer."""
    problem = market.problem
    traffic, network = problem.traffic, problem.network
    if reason := _keep_pins(market):
        return reason
    free = np.ones(len(traffic), np.bool_)
    free[list(traffic.pins)] = False
    late = np.zeros(len(traffic), np.bool_)
    for worst, use, most in zip(market.limits.worst, market.limits.use, market.limits.most, strict=True):
        if len(worst):
            late |= list_sums(market.trees, worst, use, traffic.source, market.base) > most
    # Only a demand without volume may cross an arc without capacity.
    for among, length in (
        (free & (traffic.volume > 0), market.lengths(np.ones(network.arc_count))),
        (free & (traffic.volume == 0), np.ones(network.arc_count)),
    ):
        if among.any() and (reason := _force(market, among, late, length)):
            return reason
    if problem.max_policies is not None and market.forced.sum() > problem.max_policies:
        names = _named(problem, np.flatnonzero(market.forced))
        return Reason("policy_bound", f"demands {names} cannot keep the IGP's routes, and are over max_policies")
    return None


def _force(market: Market, among: Mask, late: Mask, length: Floats) -> Reason | None:
    forced = among & (late | np.isinf(market.base_costs(length)))
    if not forced.any():
        return None
    wanted = np.where(forced, np.inf, 0.0)
    quotes = market.quote(market.menu(length), wanted, wanted, effort=_GREAT_EFFORT)
    if quotes is None:
        return Reason("limit_reached", "the time ran out before every demand had a route within its bounds")
    stranded = forced & np.isinf(quotes.cost)
    if (proved := np.flatnonzero(stranded & np.isinf(quotes.least))).size:
        return _why_stranded(market, proved, length)
    if stranded.any():
        names = _named(market.problem, np.flatnonzero(stranded))
        return Reason("limit_reached", f"the search found no list within the bounds of demands {names}")
    market.base[forced] = quotes.codes[forced]
    market.forced |= forced
    return None


def _keep_pins(market: Market) -> Reason | None:
    problem = market.problem
    network, traffic = problem.network, problem.traffic
    if traffic.broken_pins:
        return Reason(
            "disconnected", f"demands {_named(problem, traffic.broken_pins)} are pinned to a link that is down"
        )
    igp = new_igp(network, problem.weights)
    for demand, path in traffic.pins.items():
        arcs = np.array(path, np.int32)
        codes = encode(igp, arcs)[0]
        is_igp = codes.tolist() == [traffic.target[demand]]
        nameable = all(problem.adjacencies[~code] if code < 0 else problem.waypoints[code] for code in codes)
        delay, hops = market.limits.use[:, arcs].sum(axis=1) > market.limits.most[:, demand]
        for fails, code, complaint in (
            (not network.transit[network.graph.tail[arcs[1:]]].all(), "disconnected", "passes a node without transit"),
            (traffic.volume[demand] > 0 and not network.capacity[arcs].all(), "no_capacity", "crosses capacity 0"),
            (delay, "delay_bound", "is over its max_delay_ms"),
            (hops, "hop_bound", "is over its max_hops"),
            (len(codes) > problem.max_segments, "segment_bound", f"takes {len(codes)} segments"),
            (not is_igp and not nameable, "limit_reached", "was given a segment that is drained or has no SID"),
        ):
            if fails:
                return Reason(code, f"the pinned path of demand {traffic.ids[demand]} {complaint}")
        market.base[demand] = np.r_[codes, [END] * (problem.max_segments - len(codes))]
        market.forced[demand], market.movable[demand] = not is_igp, False
    return None


def _why_stranded(market: Market, demands: Integers, length: Floats) -> Reason:
    """Blame the first rule that leaves the first of them no path at all, or else the number of segments."""
    problem, demand = market.problem, demands[0]
    network, source, target = problem.network, int(problem.traffic.source[demand]), int(problem.traffic.target[demand])

    def least(use: Floats | float, usable: Mask | bool) -> float:
        return shortest_tree(network.graph, np.where(network.passable(target) & usable, use, np.inf), source, target)[
            0
        ][target]

    name = f"demand {_named(problem, demands[:1])}"
    others = f"; demands {_named(problem, demands[1:])} have no list either" if len(demands) > 1 else ""
    (delay, hops), (most_delay, most_hops), roomy = (
        market.limits.use,
        market.limits.most[:, demand],
        np.isfinite(length),
    )
    for fails, code, detail in (
        (least(1.0, True) == np.inf, "disconnected", f"no links join the ends of {name}"),
        (least(1.0, roomy) == np.inf, "no_capacity", f"only links of capacity 0 join the ends of {name}"),
        (least(delay, roomy) > most_delay, "delay_bound", f"no path of {name} is within its max_delay_ms"),
        (least(hops, roomy) > most_hops, "hop_bound", f"no path of {name} is within its max_hops"),
    ):
        if fails:
            return Reason(code, detail + others)
    detail = f"no list of up to {problem.max_segments} usable segments keeps {name} within its bounds and capacity"
    return Reason("segment_bound", detail + others)


def _named(problem: SegmentsProblem, demands: Integers | list[int]) -> str:
    traffic, ids = problem.traffic, problem.network.node_ids
    return some(f"{traffic.ids[i]} ({ids[traffic.source[i]]} to {ids[traffic.target[i]]})" for i in demands)
