"""The checker that stands between any weights method and any reply."""

import numpy as np

from engine.checking.replay import Replay, replay_traffic, utilization
from engine.errors import require
from engine.kernels.arrays import Integers, Mask
from engine.model.demands import allowed_delay
from engine.weights.problem import WeightsProblem


def check_weights(problem: WeightsProblem, weights: Integers, intact_only: bool = False) -> float:
    """The highest utilization under these weights. Raises `CheckFailed` if they break any rule of the problem."""
    _check_values(problem, weights)
    forwarded = replay_traffic(problem.network, problem.matrices, weights, [] if intact_only else problem.failures)
    for matrix in range(len(problem.matrices)):
        _check_routes(problem, forwarded, matrix)
    highest = float(utilization(problem.network, forwarded.load).max(initial=0.0))
    require(np.isfinite(highest), "traffic crosses an arc of capacity 0")
    return highest


def forward(problem: WeightsProblem, weights: Integers) -> Replay:
    """Route every matrix as routers would, intact and under each of the problem's failures."""
    return replay_traffic(problem.network, problem.matrices, weights, problem.failures)


def _check_values(problem: WeightsProblem, weights: Integers) -> None:
    network = problem.network
    require(weights.shape == (network.arc_count,), "there is not one weight for each arc")
    require(np.issubdtype(weights.dtype, np.integer), "the weights are not integers")
    require(((weights >= 1) & (weights <= problem.max_weight)).all(), f"a weight is outside 1..{problem.max_weight}")
    if problem.symmetric:
        paired = network.twin >= 0
        require((weights[paired] == weights[network.twin[paired]]).all(), "a link's two directions differ in weight")
    if problem.max_changes is not None:
        changes = int((weights != network.weight).sum())
        require(changes <= problem.max_changes, f"{changes} weights change, but only {problem.max_changes} may")


def _check_routes(problem: WeightsProblem, forwarded: Replay, matrix: int) -> None:
    traffic = problem.matrices[matrix]
    rows = np.searchsorted(problem.destinations, traffic.target)
    paths = forwarded.paths[rows, traffic.source]

    def forbid(wrong: Mask, complaint: str) -> None:
        if wrong.any():
            require(False, f"demand {problem.demand_name(matrix, int(wrong.argmax()))} {complaint}")

    forbid(paths == 0, "has no route")
    forbid((paths > 1) & problem.single_path, "has more than one shortest path")
    forbid(forwarded.delay[rows, traffic.source] > allowed_delay(traffic), "is over its delay bound")
    forbid(forwarded.hops[rows, traffic.source] > traffic.max_hops, "is over its hop bound")
    strays = np.zeros(len(traffic), np.bool_)
    strays[traffic.broken_pins] = True
    for demand, arcs in traffic.pins.items():
        taken = forwarded.next_arc[rows[demand], problem.network.graph.tail[list(arcs)]]
        strays[demand] = paths[demand] > 1 or tuple(taken) != arcs
    forbid(strays, "does not keep to its pinned path")
