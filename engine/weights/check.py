"""The checker that stands between any weights method and any reply."""

import numpy as np

from engine.arrays import Floats, Integers, Mask
from engine.errors import require
from engine.weights.problem import WeightsProblem
from engine.weights.replay import Replay, replay
from engine.whatif.problem import allowed_delay, pack_failures


def check_weights(problem: WeightsProblem, weights: Integers) -> float:
    """The highest utilization under these weights. Raises `CheckFailed` if they break any rule of the problem."""
    _check_values(problem, weights)
    forwarded = forward(problem, weights)
    for matrix in range(len(problem.matrices)):
        _check_routes(problem, forwarded, matrix)
    highest = float(utilization(problem, forwarded.load).max(initial=0.0))
    require(np.isfinite(highest), "traffic crosses an arc of capacity 0")
    return highest


def forward(problem: WeightsProblem, weights: Integers) -> Replay:
    """Route every matrix as routers would, intact and under each of the problem's failures."""
    network, destinations = problem.network, problem.destinations
    shape, cases, matrices = (len(destinations), network.node_count), 1 + len(problem.failures), len(problem.matrices)
    volume = np.zeros((*shape, matrices))
    for matrix, traffic in enumerate(problem.matrices):
        np.add.at(volume, (np.searchsorted(destinations, traffic.target), traffic.source, matrix), traffic.volume)
    out = Replay(
        paths=np.zeros(shape, np.int32),
        next_arc=np.full(shape, -1, np.int32),
        delay=np.zeros(shape),
        hops=np.zeros(shape, np.int32),
        load=np.zeros((cases, network.arc_count, matrices)),
        lost=np.zeros((cases, matrices)),
    )
    start, arcs = pack_failures(problem.failures)
    replay(
        network.graph, np.array(weights, np.int64), np.nan_to_num(network.delay), destinations, volume, start, arcs, out
    )
    out.load[1:] += out.load[0]
    for case, failure in enumerate(problem.failures, 1):
        out.load[case, failure.arcs] = 0.0
    return out


def utilization(problem: WeightsProblem, load: Floats) -> Floats:
    """Loads by case, arc and matrix, over capacity. Infinite where an arc of capacity 0 has traffic."""
    with np.errstate(divide="ignore"):
        return np.divide(load, problem.network.capacity[:, None], out=np.zeros_like(load), where=load > 0)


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
