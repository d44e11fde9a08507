"""The `milp` method: the compact model on SCIP."""

from dataclasses import replace

import numpy as np
from ortools.math_opt.python import mathopt

from engine.kernels.arrays import Integers
from engine.run.deadline import Deadline
from engine.run.programs import SCIP, solve_program
from engine.run.solver import Run
from engine.weights.bounds import widest_path_bound
from engine.weights.exact.compact import CompactModel, WeightScale
from engine.weights.exact.pairs import Pairs, Routing
from engine.weights.exact.steps import begin, least_delay_routing, no_routing, weigh, worth_finding
from engine.weights.inverse.fit import Conflict
from engine.weights.problem import WeightsProblem

# Weights are scaled down to this, so that the smallest stays above SCIP's tolerance and the big-M within its reach.
_TOP = 1000.0
# Utilization is counted in parts of a lower bound on it, so that SCIP's absolute tolerances are small beside it.
_PARTS = 100.0
# With no path fixed, presolve finds nothing to remove, and it and the cuts hold back the first answer for long.
_WITHOUT_PRESOLVE = {"presolve": mathopt.Emphasis.OFF, "cuts": mathopt.Emphasis.OFF}


def paper_scale(pairs: Pairs) -> WeightScale:
    """The paper's big-M, arcs times demands. It finds answers, but may cut off better ones."""
    big_m = float(pairs.network.arc_count * len(pairs))
    return WeightScale(1.0, min(big_m, pairs.limits.max_weight), big_m)


def proved_scale(pairs: Pairs) -> WeightScale:
    """A big-M that cuts off no weights in range: no distance is above the number of nodes times the largest weight."""
    top = min(_TOP, pairs.limits.max_weight)
    return WeightScale(top / pairs.limits.max_weight, top, (pairs.network.node_count + 1) * top)


def utilization_unit(pairs: Pairs) -> float:
    least = max(widest_path_bound(pairs.network, traffic) for traffic in pairs.problem.matrices)
    return (least or 1.0) / _PARTS


def solve_compact(
    model: CompactModel, scale: WeightScale, at_most: float, run: Run[Integers], deadline: Deadline
) -> tuple[Routing | None, float]:
    """The best routing found, whose weights were offered, and SCIP's bound on any other: infinite if there is none.

    SCIP's weights are real and hold only within its tolerances, so integer ones are fitted to its paths. Paths that
    turn out to have none are forbidden, and the model is solved again.
    """
    pairs, bound = model.pairs, 0.0
    while not deadline.expired:
        program = model.program(scale, at_most)
        with deadline.within(0.95 * deadline.remaining_s) as phase:
            solution = solve_program(program, phase, SCIP, **({} if model.fixed else _WITHOUT_PRESOLVE))
        bound = np.inf if solution.infeasible else max(bound, solution.bound * model.utilization_unit)
        if solution.values is None:
            break
        routing = model.routing(solution.values)
        if strays := [pair for pair, path in routing.items() if not pairs.admits(pair, path)]:
            model.forbid({strays[0]: routing[strays[0]]})
            continue
        found = weigh(pairs, run, routing, run.deadline)
        if not isinstance(found, Conflict):
            return (None if found is None else routing), bound
        model.forbid({owner: routing[owner] for owner in found.owners})
    return None, bound


def solve_milp(problem: WeightsProblem, run: Run[Integers]) -> None:
    if (pairs := begin(problem, run, "milp")) is None:
        return
    if problem.max_changes is None and (start := least_delay_routing(pairs)):
        weigh(pairs, run, start, run.deadline)
    close_by_milp(pairs, run, run.deadline)


def _solve_root(model: CompactModel, scale: WeightScale, run: Run[Integers], deadline: Deadline) -> None:
    """The linear relaxation: first of the flow and load rows alone, as the whole may take longer than there is."""
    whole = model.program(scale, integer=False)
    matrix, low, high = whole.matrix.tocsr(), np.asarray(whole.row_low), np.asarray(whole.row_high)
    flows = (low == high) | (matrix @ whole.cost != 0)
    for program in (replace(whole, matrix=matrix[flows], row_low=low[flows], row_high=high[flows]), whole):
        root = solve_program(program, deadline, SCIP)
        if not root.optimal:
            return
        run.raise_bound(root.bound * model.utilization_unit * (1 - 1e-8))
    run.note(root_bound=root.objective * model.utilization_unit)


def close_by_milp(pairs: Pairs, run: Run[Integers], deadline: Deadline) -> None:
    """Solve with the paper's big-M, then ask for anything better under one that is proved large enough."""
    model, proved = CompactModel(pairs, pairs.pins, utilization_unit(pairs)), proved_scale(pairs)
    with deadline.within(deadline.remaining_s / 3) as phase:
        _solve_root(model, proved, run, phase)
    if pairs.limits.max_changes is None and not run.done:
        solve_compact(model, paper_scale(pairs), worth_finding(run), run, deadline)
    while not (run.closed or deadline.expired):
        at_most = worth_finding(run)
        routing, bound = solve_compact(model, proved, at_most, run, deadline)
        if np.isinf(min(bound, at_most)):
            run.prove_infeasible(no_routing(pairs, at_any_scale=False))
            return
        run.raise_bound(min(bound, at_most, np.inf if run.objective is None else run.objective))
        if routing is None:
            return
        model.forbid(routing)  # It has been offered; SCIP's tolerance may have let it pass for a better one.
