"""Steps that the exact methods share: ruling the problem out, a safe first answer, and weights for a routing."""

import numpy as np

from engine.errors import some
from engine.kernels.arrays import Floats, Integers
from engine.run.deadline import Deadline
from engine.run.results import OPTIMALITY_TOLERANCE, Reason
from engine.run.solver import Run
from engine.weights.exact.pairs import Pairs, Routing
from engine.weights.exact.sizes import require_method
from engine.weights.inverse.fit import Conflict, WeightFit
from engine.weights.problem import WeightsProblem
from engine.weights.reasons import find_infeasibility


def begin(problem: WeightsProblem, run: Run[Integers], method: str) -> Pairs | None:
    """The problem's pairs, or None if a first look settles it."""
    require_method(problem, method)
    if reason := find_infeasibility(problem):
        run.prove_infeasible(reason)
        return None
    run.raise_bound(0.0)
    pairs = Pairs(problem)
    if len(pairs) == 0:
        weigh(pairs, run, {}, run.deadline)
    elif pairs.pins:
        refute_pins(pairs, run, run.deadline)
    return None if run.done else pairs


def weigh(pairs: Pairs, run: Run[Integers], routing: Routing, deadline: Deadline) -> Integers | Conflict | None:
    """Find weights for an admissible routing of every pair, and offer them."""
    found = WeightFit(pairs.network, pairs.limits, routing, deadline).solve()
    if isinstance(found, np.ndarray):
        run.offer(found)
    return found


def worth_finding(run: Run[Integers]) -> float:
    """The highest utilization of interest. If no routing has it or less, the run is closed."""
    if run.objective is None:
        return np.inf
    return run.objective * (1 - max(run.options.gap * (1 - 1e-9), OPTIMALITY_TOLERANCE / 2))


def refute_pins(pairs: Pairs, run: Run[Integers], deadline: Deadline) -> None:
    """Pins that agree two by two may still have no weights."""
    found = WeightFit(pairs.network, pairs.limits, pairs.pins, deadline).solve()
    if isinstance(found, Conflict):
        run.prove_infeasible(_no_weights(pairs, found.owners, found.at_any_scale, "on their pinned paths"))


def no_routing(pairs: Pairs, at_any_scale: bool) -> Reason:
    """Why there is no answer, once every routing has been ruled out."""
    bounded = np.isfinite(pairs.max_delay) | (pairs.max_hops < pairs.network.node_count)
    ruled = sorted({*np.flatnonzero(bounded).tolist(), *pairs.pins}) or list(range(len(pairs)))
    return _no_weights(pairs, ruled, at_any_scale, "on unique shortest paths that keep to their bounds and pins")


def _no_weights(pairs: Pairs, at_fault: list[int], at_any_scale: bool, where: str) -> Reason:
    problem = pairs.problem
    ends = {(pairs.source[pair], pairs.target[pair]) for pair in at_fault}
    names = some(
        problem.demand_name(matrix, demand)
        for matrix, traffic in enumerate(problem.matrices)
        for demand in range(len(traffic))
        if (traffic.source[demand], traffic.target[demand]) in ends
    )
    weights = "symmetric weights" if problem.symmetric else "weights"
    if at_any_scale:
        code, size = "conflicting_paths", "of any size"
    elif problem.max_changes is None:
        code, size = "max_weight", f"up to {problem.max_weight}"
    else:
        code, size = "max_changes", f"up to {problem.max_weight}, with at most {problem.max_changes} changed,"
    return Reason(code, f"no {weights} {size} put these demands {where}: {names}")


def offer_starts(pairs: Pairs, run: Run[Integers], deadline: Deadline) -> Routing | None:
    """Offer the better of today's routing and the quickest, of those that have weights, and return it."""
    starts = filter(None, (todays_routing(pairs), least_delay_routing(pairs)))
    by_merit = sorted(starts, key=lambda routing: pairs.utilization(routing).max())
    return next((one for one in by_merit if isinstance(weigh(pairs, run, one, deadline), np.ndarray)), None)


def least_delay_routing(pairs: Pairs) -> Routing | None:
    """Every pair on its quickest path, or its shortest where delay is not bounded; None if that breaks a rule."""
    network = pairs.network
    length = pairs.delay if np.isfinite(pairs.max_delay).any() and pairs.delay.any() else np.ones(network.arc_count)
    return _untied_routing(pairs, length / length.max(), 1e-9)


def todays_routing(pairs: Pairs) -> Routing | None:
    """Every pair on one of its shortest paths under today's weights; None if that breaks a rule."""
    return _untied_routing(pairs, pairs.network.weight.astype(np.float64), 0.25 / pairs.network.node_count)


def _untied_routing(pairs: Pairs, length: Floats, nudge: float) -> Routing | None:
    network = pairs.network
    # Ties must break the same way for every destination, or the paths would disagree where they meet.
    noise = np.random.default_rng(0).random(len(network.link_ids))[network.link]
    avoided = np.where(network.capacity > 0, 0, 2 * network.node_count * length.max())
    routing = pairs.routing(length + nudge * (1 + noise) + avoided) | pairs.pins
    return routing if all(pairs.admits(pair, path) for pair, path in routing.items()) else None
