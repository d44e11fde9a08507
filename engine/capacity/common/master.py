"""The capacity formulation: modules on each link, under the inequalities found so far."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from ortools.math_opt.python import mathopt
from ortools.math_opt.solvers.gscip import gscip_pb2

from engine.capacity.common.model import Model
from engine.capacity.common.pool import Rows, no_rows
from engine.kernels.arrays import Floats, Integers, Mask
from engine.run.deadline import Deadline
from engine.run.programs import SCIP, Program, limited, solve_model, solve_program

#: Given modules on each link, inequalities that they break.
Separation = Callable[[Floats], Rows]


@dataclass(frozen=True)
class Target:
    """What an integer program is to beat: the cost of a known design, by more than a relative gap."""

    model: Model
    known_cost: float
    gap: float

    @property
    def cutoff(self) -> float:
        """The most that a design of interest costs."""
        step = self.model.cost_step
        cutoff = self.known_cost * (1 - 0.999 * self.gap)
        return step * np.floor(min(cutoff, self.known_cost - step) / step) if step else cutoff

    def bound(self, solver_bound: float, infeasible: bool) -> float:
        """What a search below the cutoff proved."""
        above = min(self.cutoff + self.model.cost_step, self.known_cost)
        return above if infeasible else max(0.0, min(above, self.model.sharpen(solver_bound)))

    def parameters(self) -> dict[str, Any]:
        tolerance = {"numerics/feastol": self.model.tolerance}
        gscip = gscip_pb2.GScipParameters(real_params=tolerance, silence_output=True)
        return {"relative_gap_tolerance": max(self.gap, 2e-7), "gscip": gscip}


@dataclass(frozen=True)
class Ending:
    bound: float
    #: The cheapest point below the cutoff that no separation objected to.
    counts: Integers | None
    #: Whether the tree was searched to its end.
    finished: bool


def relax(model: Model, rows: Rows, known_cost: float, deadline: Deadline) -> tuple[Floats, float] | None:
    """The best fractional modules, and their cost."""
    cost, high, scale = model.priced(known_cost)
    solution = solve_program(Program(cost, rows.matrix, row_low=rows.least / model.unit, high=high), deadline)
    if not solution.optimal or solution.values is None:
        return None
    return np.maximum(solution.values, 0.0) * model.unit, min(known_cost, model.sharpen(solution.objective * scale))


def branch(
    target: Target,
    rows: Rows,
    deadline: Deadline,
    at_integer: Separation,
    at_fraction: Separation | None = None,
    allowed: Mask | None = None,
) -> Ending:
    """Branch and cut with SCIP, which asks the separations for more inequalities. Only `allowed` links get modules."""
    model = target.model
    cost, high, scale = model.priced(target.known_cost)
    program = mathopt.Model()
    highs = high if allowed is None else high * allowed
    modules = [program.add_variable(lb=0, ub=most, is_integer=model.whole) for most in highs.tolist()]

    def total(coefficients: Floats) -> Any:
        return mathopt.fast_sum(float(coefficients[i]) * modules[i] for i in np.flatnonzero(coefficients))

    program.minimize(total(cost))
    program.add_linear_constraint(expr=total(cost), ub=target.cutoff / scale)
    for coefficients, least in zip(*rows, strict=True):
        row = program.add_linear_constraint(lb=least / model.unit)
        for link in np.flatnonzero(coefficients).tolist():
            row.set_coefficient(modules[link], coefficients[link])

    accepted: set[bytes] = set()

    def judge(counts: Integers) -> Rows:
        """SCIP shows its answer once more after it has finished, when an objection would be a fatal error."""
        if counts.tobytes() not in accepted and (found := at_integer(counts.astype(np.float64))):
            return found
        accepted.add(counts.tobytes())
        return no_rows(model)

    def separate(data: Any) -> Any:
        reply = mathopt.CallbackResult()
        if data.solution is not None:
            values = np.array([data.solution[variable] for variable in modules])
            if at_fraction and data.event == mathopt.Event.MIP_NODE:
                found = at_fraction(values * model.unit)
            else:
                found = judge(model.counts_from(values))
            for coefficients, least in zip(*found, strict=True):
                reply.add_lazy_constraint(expr=total(coefficients), lb=least / model.unit)
        return reply

    events = {mathopt.Event.MIP_SOLUTION, *([mathopt.Event.MIP_NODE] if at_fraction else [])}
    listening = mathopt.CallbackRegistration(events=events, add_lazy_constraints=True)
    result = solve_model(
        program, SCIP, deadline, limited(deadline, **target.parameters()), callback_reg=listening, cb=separate
    )
    infeasible = result.termination.reason == mathopt.TerminationReason.INFEASIBLE
    values = np.array(result.variable_values(modules)) if result.has_primal_feasible_solution() else None
    return Ending(
        target.bound(result.termination.objective_bounds.dual_bound * scale, infeasible),
        None if values is None else model.counts_from(values),
        infeasible or result.termination.reason == mathopt.TerminationReason.OPTIMAL,
    )
