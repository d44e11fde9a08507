"""Weights to start a walk from. They keep to the limits on weights, but may break the rules on paths."""

from collections.abc import Callable, Iterator

import numpy as np

from engine.kernels.arrays import Floats, Integers, Mask
from engine.run.deadline import Deadline
from engine.weights.inverse.fit import WeightFit
from engine.weights.limits import drained_arcs
from engine.weights.problem import WeightsProblem

_BALANCING_ROUNDS = 40


def with_room(problem: WeightsProblem, weights: Integers) -> Integers:
    """The same routing with weights far enough apart that a step can move one path without tying another."""
    if problem.limits_changes or not problem.single_path or _anchors(problem).any():
        return weights
    free = weights[problem.limits.free]
    factor = min(_typical_weight(problem) // int(np.median(free)), problem.reach // 2 // int(free.max()))
    return problem.limits.nearest(weights * max(1, factor))


def safest_start(problem: WeightsProblem, rng: np.random.Generator) -> Integers:
    """The start that is likeliest to keep every rule: under bounds, least delay or fewest hops."""
    if problem.limits_changes or not problem.bounded:
        return fresh_start(problem, rng)
    length = _bounded_length(problem)
    return _as_weights(problem, length, max(_typical_weight(problem), problem.reach // 8) / length.max())


def fresh_start(problem: WeightsProblem, rng: np.random.Generator) -> Integers:
    """Random weights that lean toward wide arcs, short delays and pinned paths."""
    network = problem.network
    if problem.limits_changes:
        return problem.nearest_to_today
    if _anchors(problem).any() and rng.random() < 0.7:
        # Locked weights set the scale.
        noise = rng.uniform(0.5, 1.5, network.arc_count) ** rng.uniform(0, 2)
        return _as_weights(problem, problem.nearest_to_today * noise, 2 ** rng.uniform(-0.5, 1))
    if problem.bounded:
        length = _bounded_length(problem) * rng.uniform(1 - rng.uniform(0, 0.5), 1, network.arc_count)
    else:
        opened = network.capacity > 0
        width = np.where(opened, network.capacity / np.median(network.capacity[opened] if opened.any() else 1.0), 1.0)
        length = np.clip(width, 0.01, 100) ** -rng.uniform(0.2, 0.9) * rng.uniform(0.5, 1, network.arc_count)
    for traffic in problem.matrices:
        length[list({arc for arcs in traffic.pins.values() for arc in arcs})] *= rng.uniform(0.1, 1)
    # Small weights tie often, which is what an even split needs.
    typical = _typical_weight(problem) if problem.single_path else min(2 ** rng.uniform(3, 8), problem.reach / 3)
    return _as_weights(problem, length, typical / np.median(length))


def pinned_start(problem: WeightsProblem, rng: np.random.Generator, deadline: Deadline) -> Integers | None:
    """Weights that keep every pin, from a linear program: moves that mend one pin at a time cannot cope with many."""
    paths = dict(enumerate({arcs for traffic in problem.matrices for arcs in traffic.pins.values()}))
    if not paths or problem.limits_changes:
        return None
    fit, anchored = WeightFit(problem.network, problem.limits, paths, deadline), _anchors(problem).any()
    fitted = fit.solve() if anchored else fit.solve_at_any_scale()
    if not isinstance(fitted, np.ndarray):
        return None
    if anchored:
        return fitted
    # Each rival of a pinned path is longer by at least 1. This noise is too small to undo that, but parts other ties.
    length = fitted + rng.random(len(fitted)) / max(map(len, paths.values()))
    return _as_weights(problem, length, min(_typical_weight(problem), problem.reach / length.max()))


def balancing(problem: WeightsProblem, weights: Integers, measure: Callable[[Integers], Floats]) -> Iterator[Integers]:
    """The best weights after each round of multiplicative updates. `measure` gives each arc's utilization.

    A round lengthens every busy arc at once. On a large network that does the work of thousands of moves.
    """
    free = problem.limits.free
    length, typical = weights.astype(np.float64), float(np.median(weights[free]))
    best, lowest = weights, np.inf
    for turn in range(_BALANCING_ROUNDS):
        used = measure(weights)
        if (peak := used.max()) < lowest:
            best, lowest = weights, peak
        yield best
        if peak == 0:
            return
        length *= np.exp(0.4 * (1 + turn / 4) ** -0.4 * (used / peak) ** 3)
        weights = _as_weights(problem, length, typical / np.median(length[free]))


def _anchors(problem: WeightsProblem) -> Mask:
    """The locked arcs beside which the others' weights cannot be scaled."""
    network = problem.network
    return network.locked & network.has_metric & ~drained_arcs(network)


def _typical_weight(problem: WeightsProblem) -> int:
    return min(max(2000, 10 * problem.network.node_count), problem.reach // 2 + 1)


def _bounded_length(problem: WeightsProblem) -> Floats:
    """Delays if some demand bounds them, else hops."""
    delay = problem.network.delay
    if any(np.isfinite(traffic.max_delay).any() for traffic in problem.matrices) and delay.max() > 0:
        return np.maximum(delay / delay.max(), 1e-6)
    return np.ones(len(delay))


def _as_weights(problem: WeightsProblem, length: Floats, scale: float) -> Integers:
    weights = np.minimum(np.rint(length * scale), problem.reach).astype(np.int64)
    return problem.limits.nearest(np.where(problem.network.capacity > 0, weights, problem.reach))
