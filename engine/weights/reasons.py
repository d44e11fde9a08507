"""Quick proofs that no weights exist, each naming what is at fault."""

from collections.abc import Iterator

import numpy as np

from engine.errors import CheckFailed, some
from engine.kernels.arrays import Floats, Mask, reverse_graph
from engine.kernels.shortest import shortest_tree
from engine.model.demands import NO_HOP_BOUND, Traffic, allowed_delay
from engine.model.network import Network
from engine.run.results import Reason
from engine.weights.check import check_weights
from engine.weights.limits import drained_arcs, usable_arcs
from engine.weights.problem import WeightsProblem

#: A reason's code, what it says of the demands, and the demands of one matrix that it holds for.
Finding = tuple[str, str, Mask]


def find_infeasibility(problem: WeightsProblem) -> Reason | None:
    """Why the problem has no answer, if a look at each demand and each pair of pins shows it. None proves nothing."""
    bound = "max_delay_ms" if problem.max_stretch is None else "max_delay_ms or max_stretch"
    for findings in zip(*(_findings(problem.network, traffic, bound) for traffic in problem.matrices), strict=True):
        names = [
            _introduce(problem, matrix, int(demand))
            for matrix, (_, _, hit) in enumerate(findings)
            for demand in np.flatnonzero(hit)
        ]
        if names:
            code, complaint, _ = findings[0]
            return Reason(code, f"{complaint}: {some(names)}")
    return _conflicting_pins(problem) or _too_few_changes(problem) or _no_choice(problem)


def _introduce(problem: WeightsProblem, matrix: int, demand: int) -> str:
    traffic, nodes = problem.matrices[matrix], problem.network.node_ids
    return f"{problem.demand_name(matrix, demand)} ({nodes[traffic.source[demand]]} to {nodes[traffic.target[demand]]})"


def _findings(network: Network, traffic: Traffic, bound: str) -> Iterator[Finding]:
    everyone, loaded = np.ones(len(traffic), np.bool_), traffic.volume > 0
    open_arcs, hop = network.capacity > 0, network.hops.astype(np.float64)
    closed_link = "a link of capacity 0" + " or a drained one" * bool((drained_arcs(network) & ~open_arcs).any())

    def least(length: Floats, among: Mask) -> Floats:
        """Each demand's least length over the arcs open to it: all of them, if its volume is 0."""
        closed = np.where(open_arcs, length, np.inf)
        return _distances(network, traffic, closed, among & loaded) + _distances(
            network, traffic, length, among & ~loaded
        )

    def pinned(length: Floats) -> Floats:
        totals = np.zeros(len(traffic))
        for demand, arcs in traffic.pins.items():
            totals[demand] = length[list(arcs)].sum()
        return totals

    unreachable = np.isinf(_distances(network, traffic, hop, everyone))
    yield "disconnected", "no links in service join the ends of these demands", unreachable
    broken = np.isin(np.arange(len(traffic)), traffic.broken_pins)
    yield "disconnected", "these demands are pinned to a link that is down", broken
    barred = np.where(usable_arcs(network), 0.0, 1.0) + ~network.transit[network.graph.tail]
    strays = pinned(barred) > ~network.transit[traffic.source]
    yield "disconnected", "these demands are pinned through weight 16777215 or a router without transit", strays
    stranded = np.isinf(least(hop, everyone & (not open_arcs.all())))
    yield "no_capacity", f"every path of these demands crosses {closed_link}", stranded
    yield (
        "no_capacity",
        f"these demands are pinned to {closed_link}",
        loaded & (pinned(np.where(open_arcs, 0.0, 1.0)) > 0),
    )
    delay, allowed = np.nan_to_num(network.delay), allowed_delay(traffic)
    yield "delay_bound", f"no path meets the {bound} of these demands", least(delay, np.isfinite(allowed)) > allowed
    yield "delay_bound", f"the pinned paths of these demands exceed their {bound}", pinned(delay) > allowed
    limit = traffic.max_hops
    yield "hop_bound", "no path meets the max_hops of these demands", least(hop, limit < NO_HOP_BOUND) > limit
    yield "hop_bound", "the pinned paths of these demands exceed their max_hops", pinned(hop) > limit
    yield (
        "delay_bound",
        f"no path meets both the {bound} and the max_hops of these demands",
        _miss_both(network, traffic),
    )


def _miss_both(network: Network, traffic: Traffic) -> Mask:
    """Bellman and Ford's algorithm, whose round h gives the least delays over at most h hops."""
    graph, allowed = network.graph, allowed_delay(traffic)
    open_demands = np.isfinite(allowed) & (traffic.max_hops < network.node_count) & (traffic.volume > 0)
    opened, exits = (network.capacity > 0) & usable_arcs(network), ~network.has_metric
    for target in np.unique(traffic.target[open_demands]):
        delay = np.where(opened & network.passable(target), network.delay, np.inf)
        demands = np.flatnonzero(open_demands & (traffic.target == target))
        least = np.where(np.arange(network.node_count) == target, 0.0, np.inf)
        for hops in range(traffic.max_hops[demands].max() + 1):
            if hops:
                np.minimum.at(least, graph.tail[~exits], (least[graph.head] + delay)[~exits])
            np.minimum.at(least, graph.tail[exits], (least[graph.head] + delay)[exits])
            served = (least[traffic.source[demands]] <= allowed[demands]) & (hops <= traffic.max_hops[demands])
            open_demands[demands[served]] = False
            if not open_demands[demands].any():
                break
    return open_demands


def _distances(network: Network, traffic: Traffic, length: Floats, among: Mask) -> Floats:
    """The least length from source to target of the chosen demands, and 0 for the others."""
    found, chosen = np.zeros(len(traffic)), np.flatnonzero(among)
    chosen = chosen[np.argsort(traffic.target[chosen], kind="stable")]
    targets, first = np.unique(traffic.target[chosen], return_index=True)
    backwards, length = reverse_graph(network.graph), np.where(usable_arcs(network), length, np.inf)
    for target, demands in zip(targets.tolist(), np.split(chosen, first[1:]), strict=False):
        passable = length if network.transit.all() else np.where(network.passable(target), length, np.inf)
        found[demands] = shortest_tree(backwards, passable, target, -1)[0][traffic.source[demands]]
    return found


def _conflicting_pins(problem: WeightsProblem) -> Reason | None:
    """Every part of a unique shortest path is one too, so two pins that join the same two nodes must agree there."""
    tail, head, nodes = (
        problem.network.graph.tail.tolist(),
        problem.network.graph.head.tolist(),
        problem.network.node_ids,
    )
    leaves_by: dict[tuple[int, int], tuple[int, int, int]] = {}
    for matrix, traffic in enumerate(problem.matrices):
        for demand, arcs in traffic.pins.items():
            for i, arc in enumerate(arcs):
                for later in arcs[i:]:
                    first = leaves_by.setdefault((tail[arc], head[later]), (arc, matrix, demand))
                    if first[0] != arc:
                        names = f"{problem.demand_name(*first[1:])} and {problem.demand_name(matrix, demand)}"
                        ends = f"from {nodes[tail[arc]]} to {nodes[head[later]]}"
                        return Reason("conflicting_paths", f"demands {names} are pinned to different paths {ends}")
    return None


def _too_few_changes(problem: WeightsProblem) -> Reason | None:
    if problem.max_changes is None:
        return None
    network = problem.network
    forced = problem.nearest_to_today != network.weight
    if forced.sum() <= problem.max_changes:
        return None
    links = some(network.link_ids[link] for link in np.unique(network.link[forced]))
    rules = "max_weight and symmetric need" if problem.symmetric else "max_weight needs"
    return Reason("max_changes", f"{rules} {forced.sum()} changes, more than max_changes, on links {links}")


def _no_choice(problem: WeightsProblem) -> Reason | None:
    if problem.has_no_choice:
        try:
            check_weights(problem, problem.nearest_to_today)
        except CheckFailed as complaint:
            limit = "max_weight" if problem.max_weight == 1 else "max_changes" if problem.max_changes == 0 else "locked"
            return Reason(limit, f"{limit} leaves no choice of weights, and {complaint}")
    return None
