"""Smaller weights that give the same routes."""

import numpy as np

from engine.kernels.arrays import Indices, Integers, reverse_graph
from engine.kernels.shortest import shortest_tree
from engine.run.deadline import Deadline
from engine.run.solver import Run
from engine.weights.exact.pairs import Pairs
from engine.weights.inverse.fit import WeightFit
from engine.weights.problem import WeightsProblem

# Past this many destinations times arcs, the linear program takes seconds.
_MOST_FOR_PROGRAM = 20_000


def keeps_one_routing(problem: WeightsProblem) -> bool:
    """Whether each demand's one path is all that the weights must keep."""
    return problem.single_path and not problem.survive and problem.max_changes is None


def shrink(problem: WeightsProblem, run: Run[Integers], deadline: Deadline) -> None:
    """Offer the best weights again, as small as they can be made by the deadline."""
    weights = run.best
    if weights is None or weights.max(initial=1) == 1 or problem.max_changes is not None:
        return
    smaller = weights // np.gcd.reduce(weights)
    if keeps_one_routing(problem) and not deadline.expired:
        fitted = None
        if len(problem.destinations) * len(weights) <= _MOST_FOR_PROGRAM:
            pairs = Pairs(problem)
            with deadline.within(0.9 * deadline.remaining_s) as phase:
                fitted = WeightFit(pairs.network, pairs.limits, pairs.routing(weights), phase).solve_at_any_scale()
        smaller = fitted if isinstance(fitted, np.ndarray) else _scale_down(problem, smaller, deadline)
    if (smaller.max(), smaller.sum()) < (weights.max(), weights.sum()):
        run.offer(smaller)


def _scale_down(problem: WeightsProblem, weights: Integers, deadline: Deadline) -> Integers:
    """Divide and round, by as large a factor as bisection finds to leave every route alone."""
    before = _only_next_arcs(problem, weights)
    needed = _on_routes(problem, before)
    best, safe, unsafe = weights, 1.0, float(weights.max())
    while unsafe > 1.2 * safe and not deadline.expired:
        factor = (safe * unsafe) ** 0.5
        trial = np.maximum(1, np.rint(weights / factor)).astype(np.int64)
        if (_only_next_arcs(problem, trial) == before)[needed].all():
            best, safe = trial, factor
        else:
            unsafe = factor
    return best


def _only_next_arcs(problem: WeightsProblem, weights: Integers) -> Indices:
    """By destination and node: the arc that starts its shortest paths, or -1 if there is not just one."""
    network, graph = problem.network, problem.network.graph
    backwards, next_arc = reverse_graph(graph), np.empty((len(problem.destinations), network.node_count), np.int32)
    for row, destination in zip(next_arc, problem.destinations.tolist(), strict=True):
        length = np.where(network.passable(destination), weights, np.inf)
        distance, row[:] = shortest_tree(backwards, length, destination, -1)
        tight = distance[graph.tail] == length + distance[graph.head]
        row[np.bincount(graph.tail[tight], minlength=len(row)) != 1] = -1
    return next_arc


def _on_routes(problem: WeightsProblem, next_arc: np.ndarray) -> np.ndarray:
    """By destination and node: whether some demand's route leaves the node for it."""
    needed = np.zeros(next_arc.shape, np.bool_)
    for traffic in problem.matrices:
        rows, nodes = np.searchsorted(problem.destinations, traffic.target), traffic.source
        while (onward := (next_arc[rows, nodes] >= 0) & ~needed[rows, nodes]).any():
            rows, nodes = rows[onward], nodes[onward]
            needed[rows, nodes] = True
            nodes = problem.network.graph.head[next_arc[rows, nodes]]
    return needed
