"""Why a query has no answer."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.errors import some
from engine.kernels.arrays import Mask
from engine.kernels.shortest import shortest_tree
from engine.model.network import UNUSABLE_WEIGHT
from engine.paths.disjoint import Risk
from engine.paths.metrics import measured_arcs
from engine.paths.problem import PathQuery
from engine.paths.walks import Bans, Walk, Walks
from engine.run.results import Reason


def why_no_walk(walks: Walks) -> Reason:
    """Add the constraints one at a time, and blame the first that leaves no way."""
    query = walks.query
    for leg in pairwise(query.stops):
        if reason := _why_parted(query, *leg):
            return reason
    if query.max_delay_ms is not None and (delay := walks.least(query.network.delay)) > query.delay_limit:
        detail = f"no usable path {_between(query)} takes less than {delay:.9g} ms"
        return Reason("delay_bound", f"{detail}, which is above max_delay_ms {query.max_delay_ms:.9g}")
    if (hops := walks.least(query.network.hops.astype(np.float64))) > query.hop_limit:
        detail = f"no usable path {_between(query)} has fewer than {hops:g} hops"
        return Reason("hop_bound", f"{detail}, which is above max_hops {query.max_hops}")
    if query.max_segments is not None and Walks(replace(query, max_segments=None), walks.deadline).cheapest():
        return Reason("segment_bound", f"no usable path {_between(query)} is{_within(query)}")
    return Reason("delay_bound", f"no path {_between(query)} is{_within(query)}, though each bound alone can be met")


def _why_parted(query: PathQuery, source: int, target: int) -> Reason | None:
    network, graph = query.network, query.network.graph
    between = f"from {network.node_ids[source]} to {network.node_ids[target]}"

    def reached_over(arcs: Mask) -> Mask:
        return np.isfinite(shortest_tree(graph, np.where(arcs, 1.0, np.inf), source, -1)[0])

    def border(reached: Mask, arcs: Mask) -> str:
        crossing = arcs & reached[graph.tail] & ~reached[graph.head]
        return some((f"link {network.link_ids[i]}" for i in network.link[crossing]), separator=" or ")

    everything, usable = np.ones(network.arc_count, np.bool_), np.isfinite(query.length)
    if not reached_over(everything)[target]:
        return Reason("disconnected", f"there is no path {between}")
    passable = network.passable(query.stops[-1])
    if not (reached := reached_over(passable))[target]:
        ends = np.unique(graph.head[reached[graph.tail] & ~reached[graph.head]])
        blocking = some((f"node {network.node_ids[v]}" for v in ends), separator=" or ")
        return Reason("no_transit", f"every path {_between(query)} passes {blocking}, which carries no transit")
    measured = passable & measured_arcs(network, query.metric)
    if not (reached := reached_over(measured))[target]:
        detail = f"every path {between} uses {border(reached, passable)}"
        return Reason("outside_igp", f"{detail}, whose weight {UNUSABLE_WEIGHT} is unusable; another metric may use it")
    if not (reached := reached_over(query.permitted))[target]:
        detail = f"every path {between} uses {border(reached, measured)}"
        return Reason("excluded", f"{detail}, which the exclusions or tags rule out")
    if not (reached := reached_over(usable))[target]:
        detail = f"every permitted path {between} uses {border(reached, query.permitted)}"
        return Reason("no_capacity", f"{detail}, where less than {query.bandwidth_mbps:.9g} Mbit/s is reservable")
    others = [stop for stop in query.stops if stop not in (source, target)]
    if not (reached := reached_over(usable & ~np.isin(graph.tail, others)))[target]:
        blocking = " or ".join(f"node {network.node_ids[v]}" for v in others if reached[v])
        return Reason("via_conflict", f"every usable path {between} passes {blocking} out of its turn")
    return None


def why_not_simple(walks: Walks, walk: Walk) -> Reason | None:
    """Name a node that this walk visits twice, if every walk must."""
    query = walks.query
    for node, stage in walks.revisits(walk):
        if not any(walks.cheapest(Bans(arcs)) for arcs in walks.split(node, stage)):
            name = query.network.node_ids[node]
            return Reason("via_conflict", f"every way {_between(query)}{_within(query)} visits node {name} twice")
    return None


def why_shared(query: PathQuery, risk: Risk) -> Reason:
    kind, which = risk
    ids = query.network.node_ids if kind == "node" else query.network.link_ids
    name = f"shared-risk group {which}" if kind == "srlg" else f"{kind} {ids[int(which)]}"
    return Reason("not_disjoint", f"every usable path {_between(query)}{_within(query)} passes {name}")


def why_total_too_high(query: PathQuery, code: str, total: float) -> Reason:
    amount = f"{total:.9g} ms" if code == "delay_bound" else f"{total:g} hops"
    detail = f"{query.count} disjoint paths {_between(query)} add up to at least {amount}"
    return Reason(code, f"{detail}, so they cannot all be{_within(query)}")


def why_exhausted(query: PathQuery) -> Reason:
    if query.disjoint and query.count > 1:
        detail = f"there are no {query.count} {query.disjoint}-disjoint paths {_between(query)}{_within(query)}"
        return Reason("not_disjoint", f"{detail}, though no single cut is to blame")
    return Reason("via_conflict", f"every way {_between(query)}{_within(query)} visits some node twice")


def _between(query: PathQuery) -> str:
    return f"from {query.source} to {query.target}" + (f" via {', '.join(query.via)}" if query.via else "")


def _within(query: PathQuery) -> str:
    bounds = [
        f"{limit:.9g} {unit}"
        for limit, unit in ((query.max_delay_ms, "ms"), (query.max_hops, "hops"), (query.max_segments, "segments"))
        if limit is not None
    ]
    return f" within {' and '.join(bounds)}" if bounds else ""
