"""Weights as the fields of a job's result."""

import math
from typing import Any

from engine.checking.replay import Replay, utilization
from engine.forwarding.impact import compare_weights
from engine.kernels.arrays import Floats, Indices, Integers
from engine.model.network import Network
from engine.weights.cautions import caution
from engine.weights.check import check_changes, forward
from engine.weights.problem import WeightsProblem

Fields = dict[str, Any]


def describe_weights(problem: WeightsProblem, weights: Integers) -> Fields:
    """`loads` are those of the intact network, each arc at its highest over the matrices."""
    network = problem.network
    forwarded = forward(problem, weights)
    used = utilization(problem.network, forwarded.load)
    arcs = [network.describe_arc(arc) for arc in range(network.arc_count)]
    old, new = network.weight.tolist(), weights.tolist()
    loads = zip(arcs, forwarded.load[0].max(axis=1).tolist(), used[0].max(axis=1).tolist(), strict=True)
    today = forward(problem, network.weight)
    fields: Fields = {
        "forwarding": problem.forwarding,
        "weights": list_weights(network, weights),
        "routes": _routes(problem, forwarded.next_arc) if problem.single_path else None,
        "loads": [{**arc, "load_mbps": load, "utilization": ratio} for arc, load, ratio in loads],
        "changes": [{**arc, "old": a, "new": b} for arc, a, b in zip(arcs, old, new, strict=True) if a != b],
        **compare_weights(network, problem.matrices, weights),
    }
    check_changes(network, weights, fields["changes"])
    fields["baseline"]["max_utilization"] = _highest(utilization(network, today.load))
    fields["warnings"] = caution(problem, today, forwarded, fields["baseline"], fields["impact"])
    if problem.matrix_names:
        fields["demand_sets"] = [
            {"demand_set": name, "max_utilization": _highest(used[:, :, i])}
            for i, name in enumerate(problem.matrix_names)
        ]
    if problem.survive:
        fields["survival"] = _survival(problem, forwarded, used)
    return fields


def list_weights(network: Network, weights: Integers) -> list[Fields]:
    """A row for each arc that has a metric to set."""
    rows = enumerate(weights.tolist())
    return [{**network.describe_arc(arc), "weight": weight} for arc, weight in rows if network.has_metric[arc]]


def _highest(used: Floats) -> float | None:
    highest = float(used.max(initial=0.0))
    return highest if math.isfinite(highest) else None


def _survival(problem: WeightsProblem, forwarded: Replay, used: Floats) -> Fields:
    highest, lost = used.max(axis=(1, 2), initial=0.0).tolist(), forwarded.lost.max(axis=1).tolist()
    scenarios: list[Fields] = [
        {"failed": failure.name, "max_utilization": highest[case], "lost_mbps": lost[case]}
        for case, failure in enumerate(problem.failures, 1)
    ]
    scenarios.sort(key=lambda one: (-one["max_utilization"], -one["lost_mbps"]))
    return {"intact_max_utilization": highest[0], "scenarios": scenarios}


def _routes(problem: WeightsProblem, next_arc: Indices) -> list[Fields]:
    """One route for each demand; a demand that several matrices have is listed once."""
    network = problem.network
    names, heads = network.node_ids, network.graph.head.tolist()
    links, delays = [network.link_ids[link] for link in network.link], network.delay.tolist()
    next_arcs = dict(zip(problem.destinations.tolist(), next_arc.tolist(), strict=True))
    demands = dict.fromkeys(
        demand
        for traffic in problem.matrices
        for demand in zip(traffic.ids, traffic.source.tolist(), traffic.target.tolist(), strict=True)
    )
    routes = []
    for name, source, target in demands:
        node, leave_by = source, next_arcs[target]
        visited, taken, delay = [names[source]], [], 0.0
        while node != target:
            arc = leave_by[node]
            node = heads[arc]
            visited.append(names[node])
            taken.append(links[arc])
            delay += delays[arc]
        routes.append(
            {
                "demand": name,
                "source": names[source],
                "target": names[target],
                "nodes": visited,
                "links": taken,
                "delay_ms": None if math.isnan(delay) else delay,
            }
        )
    return routes
