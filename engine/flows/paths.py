"""From flows on arcs to paths with shares."""

import numpy as np

from engine.kernels.arrays import Floats, Graph, build_graph
from engine.kernels.shortest import path_to, shortest_tree

#: Simple paths, as arcs, each with its share of some traffic.
Split = list[tuple[tuple[int, ...], float]]


def cheapest_path(graph: Graph, length: Floats, source: int, target: int) -> tuple[int, ...]:
    """Empty if there is none."""
    return tuple(path_to(graph, shortest_tree(graph, length, source, target)[1], target).tolist())


def take_paths(graph: Graph, flow: Floats, source: int, target: int, volume: float, least_share: float) -> Split:
    """Take a volume out of a flow toward `target`, wide paths first. Empty if the flow holds none of it.

    What would be less than `least_share` is a solver's noise, and goes to the other paths in proportion.
    """
    taken, left, floor = [], volume, volume * least_share
    while left > floor:
        length = np.divide(1.0, flow, out=np.full(len(flow), np.inf), where=flow > floor)
        path = list(cheapest_path(graph, length, source, target))
        if not path:
            break
        amount = min(left, float(flow[path].min()))
        flow[path] -= amount
        left -= amount
        taken.append((tuple(path), amount))
    total = sum(amount for _, amount in taken)
    return [(path, amount / total) for path, amount in taken]


def warm_paths() -> None:
    take_paths(build_graph(2, [0], [1]), np.ones(1), 0, 1, 1.0, 1e-9)
