"""What polynomial time can tell: an obstacle if there is a plain one, a bound on the longest path, a first answer."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from engine.balanced.layout import Layout
from engine.balanced.problem import Paths
from engine.kernels.arrays import Floats
from engine.kernels.shortest import path_to, shortest_tree
from engine.paths.flow import Cut, Flow, cheapest_disjoint
from engine.run.deadline import Deadline
from engine.run.results import Reason

NEGOTIATION_ROUNDS = 12


@dataclass(frozen=True)
class Start:
    #: The disjoint paths of least total cost, in whatever pairing suits them.
    flow: Flow
    #: Every answer has a path that costs at least this.
    least_longest: float


def survey(layout: Layout, deadline: Deadline) -> Start | Reason:
    """Where to start from, or why there is no answer."""
    problem = layout.problem
    if obstacle := _lone_obstacle(layout):
        return obstacle
    ends = [(problem.sources, problem.targets)]
    if problem.pairing == "fixed":
        repeats = Counter(zip(problem.sources, problem.targets, strict=True))
        ends += [((s,) * count, (t,) * count) for (s, t), count in repeats.items() if 1 < count < problem.count]
    flows = []
    for sources, targets in ends:
        flow = cheapest_disjoint(problem.network, problem.length, sources, targets, layout.by_node, deadline)
        if isinstance(flow, Cut):
            in_the_way = layout.by_node and len({*sources, *targets}) > len({*flow.sources, *flow.targets})
            return flow.reason(problem.network, "route clear of the other ends" if in_the_way else "route")
        flows.append(flow)
    least = max(*(math.ceil(flow.cost / len(flow.paths)) for flow in flows), *map(layout.distance, layout.all_lanes))
    if problem.cost_limit < least < math.inf:
        detail = f"one of the disjoint paths must cost {least / problem.scale:g} or more"
        return Reason("cost_bound", f"{detail}, above max_cost {problem.max_cost:g}")
    return Start(flows[0], least)


def _lone_obstacle(layout: Layout) -> Reason | None:
    """Why some path cannot exist even if the others are no more than their ends."""
    problem, names = layout.problem, layout.problem.network.node_ids
    for i, source in enumerate(problem.sources):
        targets = [v for v in dict.fromkeys(layout.targets_of(i)) if v != source]
        least = layout.distance(layout.lane(source, targets))
        if least < math.inf and least <= problem.cost_limit:
            continue
        between = f"from {names[source]} to {' or '.join(names[v] for v in targets)}"
        if least < math.inf:
            detail = f"the cheapest usable path {between} costs {least / problem.scale:g}"
            return Reason("cost_bound", f"{detail}, above max_cost {problem.max_cost:g}")
        graph = problem.network.graph
        onward = np.where(problem.network.transit[graph.tail] | (graph.tail == source), problem.length, np.inf)
        if np.isinf(shortest_tree(graph, problem.cost, source, -1)[0][targets]).all():
            return Reason("disconnected", f"there is no path {between}")
        if np.isinf(shortest_tree(graph, onward, source, -1)[0][targets]).all():
            detail = f"every path {between} passes a node that carries no transit, or an arc of an unusable weight"
            return Reason("disconnected", detail)
        others = sorted({*problem.sources, *problem.targets} - {source, *targets})
        reached = shortest_tree(graph, np.where(np.isin(graph.tail, others), np.inf, onward), source, -1)[0]
        blocking = " or ".join(f"node {names[v]}" for v in others if reached[v] < math.inf)
        return Reason("not_disjoint", f"every route {between} passes {blocking}, where another path ends")
    return None


def first_answer(layout: Layout, flow: Flow, rounds: int, deadline: Deadline) -> Paths | None:
    """Short disjoint paths, if they are easy to find. They may be over `max_cost`."""
    problem = layout.problem
    if all(flow.paths):
        claims = layout.claims_of(flow.paths)
        paired = problem.pairing == "any" or tuple(map(layout.target_of, flow.paths)) == problem.targets
        passed = problem.network.graph.tail[[arc for path in flow.paths for arc in path[1:]]]
        if paired and problem.network.transit[passed].all() and len(np.unique(claims)) == len(claims):
            return flow.paths
    return negotiate(layout, problem.targets, np.ones(len(layout.cost)), rounds, deadline)


def negotiate(
    layout: Layout, targets: tuple[int, ...], stretch: Floats, rounds: int, deadline: Deadline
) -> Paths | None:
    """Route each path in turn over stretched costs, raising the price of whatever two want until none is shared.

    This is McMurchie and Ebeling's negotiated congestion.
    """
    lanes = [layout.lane(source, [target]) for source, target in zip(layout.problem.sources, targets, strict=True)]
    toll = max(float(layout.cost.mean()), 1.0)
    # The last place of these stands for the claim -1, and stays 0.
    history, users = np.zeros(layout.claim_count + 1), np.zeros(layout.claim_count + 1)
    paths: list[tuple[int, ...]] = [()] * len(lanes)
    for turn in range(rounds):
        for i, lane in enumerate(lanes):
            users[layout.claims_of([paths[i]])] -= 1
            price = toll * (history + users * 1.6**turn)
            entered_by = shortest_tree(lane.graph, lane.length * stretch + price[layout.claim], lane.start, layout.hub)[
                1
            ]
            paths[i] = tuple(path_to(lane.graph, entered_by, layout.hub)[:-1].tolist())
            if not paths[i] or deadline.expired:
                return None
            users[layout.claims_of([paths[i]])] += 1
        if users.max() <= 1:
            return tuple(paths)
        history += (users > 1) * 1.6**turn
    return None
