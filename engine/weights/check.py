"""The checker that stands between any weights method and any reply."""

import copy
import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from engine.checking.replay import Replay, replay_paths, replay_traffic, utilization
from engine.errors import require
from engine.kernels.arrays import Integers, Mask
from engine.model.demands import DELAY_TOLERANCE, allowed_delay
from engine.model.network import ISIS_MAX_WEIGHT, OSPF_DRAIN_WEIGHT, UNUSABLE_WEIGHT, Network
from engine.weights.problem import WeightsProblem


def check_weights(problem: WeightsProblem, weights: Integers, intact_only: bool = False) -> float:
    """The highest utilization under these weights. Raises `CheckFailed` if they break any rule of the problem."""
    network = problem.network
    check_values(network, weights, problem.max_weight, problem.symmetric)
    if problem.max_changes is not None:
        changes = int((weights != network.weight).sum())
        require(changes <= problem.max_changes, f"{changes} weights change, but only {problem.max_changes} may")
    forwarded = replay_traffic(network, problem.matrices, weights, []) if intact_only else forward(problem, weights)
    for matrix in range(len(problem.matrices)):
        _check_routes(problem, forwarded, matrix)
    highest = float(utilization(network, forwarded.load).max(initial=0.0))
    require(np.isfinite(highest), "traffic crosses an arc of capacity 0")
    if (woken := _drained(network) & forwarded.load[0].any(axis=1)).any():
        require(_today(problem).load[0, woken].any(axis=1).all(), "traffic returns to a drained arc")
    return highest


def forward(problem: WeightsProblem, weights: Integers) -> Replay:
    """Route every matrix as routers would, intact and under each of the problem's failures.

    A failure also cuts off the demands whose every way left has an arc of capacity 0. All others go where routers
    send them, be it over such an arc.
    """
    network, matrices, failures = problem.network, problem.matrices, problem.failures
    forwarded = replay_traffic(network, matrices, weights, failures)
    if not failures or not (network.capacity == 0).any():
        return forwarded
    with_capacity = np.where(network.capacity == 0, UNUSABLE_WEIGHT, weights)
    lost = replay_traffic(network, matrices, with_capacity, failures).lost
    for case in np.flatnonzero(forwarded.load[1:, network.capacity == 0].any(axis=(1, 2)) & lost[1:].any(axis=1)) + 1:
        failure, left, served = failures[case - 1], with_capacity.copy(), [copy.copy(one) for one in matrices]
        left[failure.arcs] = UNUSABLE_WEIGHT
        paths = replay_paths(network, problem.destinations, left).paths
        for one in served:
            one.volume = one.volume * (paths[np.searchsorted(problem.destinations, one.target), one.source] > 0)
        failed = np.where(np.isin(np.arange(len(weights)), failure.arcs), UNUSABLE_WEIGHT, weights)
        forwarded.load[case], forwarded.lost[case] = replay_traffic(network, served, failed, []).load[0], lost[case]
    return forwarded


def check_values(network: Network, weights: Integers, max_weight: int, symmetric: bool) -> None:
    """Locks outrank the other two limits: a link need not be symmetric if a lock makes that impossible, or a drain."""
    locked, twin = network.locked, network.twin
    require(weights.shape == (network.arc_count,), "there is not one weight for each arc")
    require(np.issubdtype(weights.dtype, np.integer), "the weights are not integers")
    require((weights == network.weight)[locked].all(), "a locked weight changes")
    in_range = (weights >= 1) & (weights <= max_weight)
    require((in_range | locked).all(), f"a weight is outside 1..{max_weight}")
    if symmetric:
        apart = ~in_range | _drained(network) | (locked & locked[twin])
        paired = (twin >= 0) & ~apart & ~apart[twin]
        require((weights == weights[twin])[paired].all(), "a link's two directions differ in weight")


def check_changes(network: Network, weights: Integers, changes: Sequence[Mapping[str, Any]]) -> None:
    """Making these changes to today's weights, each once, gives `weights`."""
    made = network.weight.copy()
    for change in changes:
        arc = network.arc_index[change["link"], change["source"]]
        is_true = made[arc] == network.weight[arc] == change["old"] != change["new"]
        require(is_true, f"the change of link {change['link']} from {change['source']} is misreported")
        made[arc] = change["new"]
    require(np.array_equal(made, weights), "the list of changes does not lead to the weights")


def _drained(network: Network) -> Mask:
    return network.locked & ((network.weight == OSPF_DRAIN_WEIGHT) | (network.weight == ISIS_MAX_WEIGHT))


@functools.lru_cache(maxsize=2)
def _today(problem: WeightsProblem) -> Replay:
    return replay_traffic(problem.network, problem.matrices, problem.network.weight, [])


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
    if problem.max_stretch is not None:
        today = _today(problem)
        allowed = today.delay * problem.max_stretch * (1 + 2 * DELAY_TOLERANCE)
        forbid(((forwarded.delay > allowed) & (today.paths > 0))[rows, traffic.source], "is over max_stretch")
    forbid(forwarded.hops[rows, traffic.source] > traffic.max_hops, "is over its hop bound")
    strays = np.zeros(len(traffic), np.bool_)
    strays[traffic.broken_pins] = True
    for demand, arcs in traffic.pins.items():
        taken = forwarded.next_arc[rows[demand], problem.network.graph.tail[list(arcs)]]
        strays[demand] = paths[demand] > 1 or tuple(taken) != arcs
    forbid(strays, "does not keep to its pinned path")
