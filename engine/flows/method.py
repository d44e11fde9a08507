"""The least congestion: shortest paths at once, then the linear program, or on a large network ever closer flows."""

import numpy as np

from engine.errors import some
from engine.flows.multiflow import solve_multiflow
from engine.flows.paths import Split, take_paths
from engine.flows.prices import Commodities, MultiFlow, approach_multiflow, igp_commodities
from engine.flows.problem import FlowsProblem, PathSplits
from engine.kernels.arrays import Floats
from engine.kernels.shortest import path_to, shortest_tree
from engine.model.network import UNUSABLE_WEIGHT
from engine.run.deadline import Deadline
from engine.run.results import Reason
from engine.run.solver import Run

# Flow variables up to which the linear program is solved straight away, and past which it is not tried.
_QUICK_FLOWS, _MOST_FLOWS = 10_000, 500_000
# The least share of a demand that gets a path of its own.
_EXACT_SHARE, _ROUGH_SHARE = 1e-9, 1e-3


def solve_flows(problem: FlowsProblem, run: Run[PathSplits]) -> None:
    shortest = _shortest_paths(problem)
    if not all(shortest):
        run.prove_infeasible(_why_stranded(problem, shortest))
        return
    run.offer([[(path, 1.0)] for path in shortest])
    run.raise_bound(0.0)
    commodities = igp_commodities(problem.network, problem.traffic, problem.capacity, problem.resource)
    size = len(commodities.destinations) * problem.network.arc_count

    def offer(flow: MultiFlow | None, least_share: float) -> None:
        if flow is not None:
            run.raise_bound(flow.bound)
            if splits := _decompose(problem, commodities, flow.flows, shortest, least_share, run.deadline):
                run.offer(_straighten(problem, splits, shortest))

    if not run.done and size <= _QUICK_FLOWS:
        offer(solve_multiflow(commodities, run.deadline), _EXACT_SHARE)
    if not run.done:
        with run.deadline.within(run.deadline.remaining_s * (0.2 if size <= _MOST_FLOWS else 0.5)) as phase:
            offer(_approach(commodities, max(run.options.gap / 2, 1e-3), phase), _ROUGH_SHARE)
    if not run.done and _QUICK_FLOWS < size <= _MOST_FLOWS:
        offer(solve_multiflow(commodities, run.deadline), _EXACT_SHARE)


def _approach(commodities: Commodities, gap: float, deadline: Deadline) -> MultiFlow | None:
    flow = None
    for flow in approach_multiflow(commodities, deadline):
        if flow.bound >= flow.congestion * (1 - gap):
            break
    return flow


def _shortest_paths(problem: FlowsProblem, over_empty: bool = False) -> list[tuple[int, ...]]:
    """By today's weights; empty where there is none. Only a demand without volume may cross an arc without capacity."""
    network, traffic = problem.network, problem.traffic
    weight, paths = np.where(network.weight == UNUSABLE_WEIGHT, np.inf, network.weight), [()] * len(traffic)
    with_room = np.where(problem.capacity[problem.resource] > 0, weight, np.inf)
    for source in np.unique(traffic.source).tolist():
        barred = np.where(network.transit[network.graph.tail] | (network.graph.tail == source), 0.0, np.inf)
        trees = [shortest_tree(network.graph, length + barred, source, -1)[1] for length in (with_room, weight)]
        for number in np.flatnonzero(traffic.source == source).tolist():
            target = int(traffic.target[number])
            anyhow = trees[0][target] < 0 and (over_empty or traffic.volume[number] == 0)
            paths[number] = tuple(path_to(network.graph, trees[int(anyhow)], target).tolist())
    return paths  # type: ignore[return-value]


def _why_stranded(problem: FlowsProblem, shortest: list[tuple[int, ...]]) -> Reason:
    traffic, names = problem.traffic, problem.network.node_ids

    def without(paths: list[tuple[int, ...]]) -> str:
        lost = (i for i, path in enumerate(paths) if not path)
        return some(f"{traffic.ids[i]} ({names[traffic.source[i]]} to {names[traffic.target[i]]})" for i in lost)

    if cut_off := without(_shortest_paths(problem, over_empty=True)):
        network = problem.network
        plain = network.transit.all() and (network.weight != UNUSABLE_WEIGHT).all()
        but = "" if plain else f", leaving out nodes without transit and arcs of weight {UNUSABLE_WEIGHT}"
        return Reason("disconnected", f"no links join the ends of demands {cut_off}{but}")
    return Reason("no_capacity", f"only links of capacity 0 join the ends of demands {without(shortest)}")


def _decompose(
    problem: FlowsProblem,
    commodities: Commodities,
    flows: Floats,
    shortest: list[tuple[int, ...]],
    least_share: float,
    deadline: Deadline,
) -> PathSplits | None:
    """Paths for each demand, small ones first, so that what is left of a solver's noise falls on the large."""
    traffic, flows = problem.traffic, flows.copy()
    splits: PathSplits = [[(path, 1.0)] for path in shortest]
    row = np.searchsorted(commodities.destinations, traffic.target)
    for number in np.argsort(traffic.volume, kind="stable").tolist():
        if deadline.expired:
            return None
        if (volume := float(traffic.volume[number])) > 0:
            ends = int(traffic.source[number]), int(traffic.target[number])
            taken = take_paths(commodities.graph, flows[row[number]], *ends, volume, least_share)
            splits[number] = taken or splits[number]
    return splits


def _straighten(problem: FlowsProblem, splits: PathSplits, shortest: list[tuple[int, ...]]) -> PathSplits:
    """Move detours back to shortest paths where there is room: the linear program is indifferent to them."""
    capacity, resource = problem.capacity, problem.resource.tolist()
    load = np.bincount(problem.resource, problem.arc_loads(splits), len(capacity))
    top = np.divide(load, capacity, out=np.zeros(len(load)), where=capacity > 0).max(initial=0.0)
    room = (top * capacity - load).tolist()

    def straightened(split: Split, direct: tuple[int, ...], volume: float) -> Split:
        shares, wanted = dict(split), {resource[arc] for arc in direct}
        for path, share in split:
            used = {resource[arc] for arc in path}
            if path != direct and all(room[one] >= share * volume for one in wanted - used):
                shares[direct] = shares.get(direct, 0.0) + shares.pop(path)
                for one in wanted ^ used:
                    room[one] += share * volume * (1 if one in used else -1)
        return list(shares.items())

    return [straightened(*one) for one in zip(splits, shortest, problem.traffic.volume.tolist(), strict=True)]
