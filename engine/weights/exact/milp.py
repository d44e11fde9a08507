"""The `milp` method: the compact model, by cutting planes at the root and then branching in whole numbers."""

import numpy as np

from engine.kernels.arrays import Integers
from engine.model.network import OSPF_DRAIN_WEIGHT
from engine.run.clauses import solve_by_clauses
from engine.run.deadline import Deadline
from engine.run.solver import Run
from engine.weights.bounds import widest_path_bound
from engine.weights.exact.ceiling import Ceiling
from engine.weights.exact.compact import CompactModel, WeightScale
from engine.weights.exact.pairs import Pairs, Routing
from engine.weights.exact.root import root_bounds
from engine.weights.exact.steps import begin, no_routing, offer_starts, weigh, worth_finding
from engine.weights.inverse.fit import Conflict
from engine.weights.problem import WeightsProblem

# For floating point, utilization is counted in this many parts of a lower bound on it.
_PARTS = 100.0
# In whole numbers, it is counted in this many parts of the highest that is of interest.
_RUNGS = 2**23
# Most routings have weights this small, and so narrow a range is quick to search.
_SMALL_WEIGHT = 16
# The first turns take this long for each 10,000 variables, and each round of turns twice as long as the last.
_TURN_S = 3.0


def solve_milp(problem: WeightsProblem, run: Run[Integers]) -> None:
    if (pairs := begin(problem, run, "milp")) is None:
        return
    with run.deadline.within(run.deadline.remaining_s / 4) as phase:
        offer_starts(pairs, run, phase)
    close_by_milp(pairs, run, run.deadline)


def close_by_milp(pairs: Pairs, run: Run[Integers], deadline: Deadline) -> None:
    """Take turns at the root, and at the model with small weights, without its rows on weights, and whole."""
    model, limits, today = CompactModel(pairs, pairs.pins), pairs.limits, pairs.network.weight
    # The weights that must stay, or mostly stay, set the scale of the rest.
    staying = (today < OSPF_DRAIN_WEIGHT) & (~limits.free | (limits.max_changes is not None))
    small, top = max(_SMALL_WEIGHT, 2 * int(today[staying].max(initial=0))), limits.max_weight
    ranges = [*([small] if small < top else []), None, top]
    seconds, root_is_solved = _TURN_S * max(0.4, model.allowed.size / 10_000), False
    while not (run.closed or deadline.expired):
        if not root_is_solved:
            with deadline.within(min(seconds, deadline.remaining_s) / 3) as turn:
                _solve_root(model, run, turn)
                root_is_solved = not turn.expired
        for largest in list(ranges):
            with deadline.within(min(seconds, 0.95 * deadline.remaining_s + 0.01)) as turn:
                if _branch(model, largest, run, turn, deadline):
                    ranges.remove(largest)
        seconds *= 2


def utilization_unit(pairs: Pairs) -> float:
    least = max(widest_path_bound(pairs.network, traffic) for traffic in pairs.problem.matrices)
    return (least or 1.0) / _PARTS


def weigh_or_forbid(model: CompactModel, routing: Routing, run: Run[Integers], deadline: Deadline) -> bool:
    """Offer the least weights for a solution's paths. If they break a bound or have none, forbid them instead."""
    pairs = model.pairs
    if strays := [pair for pair, path in routing.items() if not pairs.admits(pair, path)]:
        model.forbid({strays[0]: routing[strays[0]]})
        return False
    found = weigh(pairs, run, routing, deadline)
    if isinstance(found, Conflict):
        model.forbid_conflict(found)
    return isinstance(found, np.ndarray)


def _solve_root(model: CompactModel, run: Run[Integers], deadline: Deadline) -> None:
    """Rows (13) and (14) are left out: under a big-M that cuts off no weights, they hardly bind a fractional point."""
    unit = utilization_unit(model.pairs)
    for optimum in root_bounds(model.program(None, unit), deadline):
        run.note(root_bound=max(optimum * unit, run.result().notes.get("root_bound", 0.0)))
        if optimum > _PARTS * 1e-6:
            run.raise_bound(Ceiling.at(model.pairs, optimum * unit * (1 - 1e-7)).beyond)
        if run.closed:
            return


def _branch(model: CompactModel, largest: int | None, run: Run[Integers], turn: Deadline, deadline: Deadline) -> bool:
    """Seek better answers with weights up to `largest`, or without weights. Returns whether there are none."""
    pairs = model.pairs
    scale = None if largest is None else WeightScale(largest, (pairs.network.node_count + 1) * largest)
    proves = largest in (None, pairs.limits.max_weight)
    while not (run.closed or turn.expired):
        at_most = min(worth_finding(run), _highest(pairs))
        unit, floor = at_most / _RUNGS, min(run.lower_bound or 0.0, at_most) / at_most
        solution = solve_by_clauses(model.program(scale, unit, (np.floor(floor * _RUNGS), _RUNGS)), turn)
        if solution.infeasible:
            if proves and run.objective is None:
                run.prove_infeasible(no_routing(pairs, at_any_scale=False))
            elif proves:
                run.raise_bound(min(at_most, run.objective or 0.0))
            return True
        if solution.values is None:
            break
        routing = model.routing(solution.values)
        if weigh_or_forbid(model, routing, run, deadline) and pairs.utilization(routing).max() > at_most:
            model.forbid(routing)  # It passed only because loads were rounded down.
        if proves:
            run.raise_bound(min((solution.bound - 1) * unit, np.inf if run.objective is None else run.objective))
    return False


def _highest(pairs: Pairs) -> float:
    """A utilization that no routing reaches."""
    capacity = pairs.network.capacity
    return 2 * float(pairs.volume.sum() / capacity[capacity > 0].min(initial=np.inf)) or 1.0
