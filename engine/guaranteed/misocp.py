"""The mixed-integer conic model of section 2, on SCIP: constraints (4), (6), (8), (9), (11), (12), (14) and (15)."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from ortools.math_opt.python import mathopt

from engine.guaranteed.admission import admit, widest_rate
from engine.guaranteed.model import Model, build_model
from engine.guaranteed.problem import GuaranteedProblem, RatedPath
from engine.guaranteed.rates import rated
from engine.kernels.arrays import Indices
from engine.kernels.shortest import path_to, shortest_tree
from engine.run.deadline import Deadline
from engine.run.programs import SCIP, limited, solve_model
from engine.run.results import Reason
from engine.run.solver import Run

# Beyond this ratio of the largest rate or cost to the least, SCIP's tolerances make its bound worthless.
_WIDEST_RANGE = 1e7
_TROUBLE = Reason("numerical_trouble", "SCIP cannot solve a model with such numbers; the method auto can")


class ConicProgram:
    """Rates are in units of the least that an answer can have, delays in deadlines, and costs in the least price."""

    def __init__(self, model: Model, floor: float) -> None:
        self._model, self._floor = model, floor
        self._arcs = np.flatnonzero((model.room >= floor) & (model.fixed <= model.deadline))
        prices = model.cost[self._arcs][model.cost[self._arcs] > 0]
        self._price = float(prices.min()) if len(prices) else 1.0
        self.cost_unit = self._price * floor
        self.is_well_scaled = bool(
            model.room.max() <= _WIDEST_RANGE * floor and prices.max(initial=0) <= _WIDEST_RANGE * self._price
        )
        self.program = mathopt.Model()
        self._uses: dict[int, Any] = {}

    def build(self, deadline: Deadline) -> bool:
        """Returns False if time ran out first."""
        model, program, unit = self._model, self.program, self._floor
        widest = (widest_rate(model) or unit) / unit
        least, burst_wait = program.add_variable(lb=1, ub=widest), program.add_variable(lb=0, ub=1)
        program.add_quadratic_constraint(burst_wait * least >= 1)
        delays, balance = [model.burst / unit / model.deadline * burst_wait], defaultdict(list)
        for arc in self._arcs.tolist():
            if deadline.expired:
                return False
            room = model.room[arc] / unit
            used = self._uses[arc] = program.add_binary_variable()
            rate, wait = program.add_variable(lb=0, ub=room), program.add_variable(lb=0, ub=1)
            program.add_linear_constraint(rate <= room * used)
            program.add_linear_constraint(rate >= used)
            program.add_linear_constraint(least <= rate + widest * (1 - used))
            program.add_quadratic_constraint(used * used - wait * rate <= 0)
            program.objective.set_linear_coefficient(rate, model.cost[arc] / self._price)
            delays.append((model.packet / unit * wait + float(model.fixed[arc]) * used) / model.deadline)
            balance[model.graph.tail[arc]].append(used)
            balance[model.graph.head[arc]].append(-used)
        program.add_linear_constraint(mathopt.fast_sum(delays) <= 1)
        for node, terms in balance.items():
            program.add_linear_constraint(
                mathopt.fast_sum(terms) == int(node == model.source) - int(node == model.target)
            )
        return True

    def path(self, result: Any) -> Indices:
        """The path of a solution, without any cycles that cost nothing."""
        length, model = np.full(len(self._model.room), np.inf), self._model
        length[self._arcs[np.array(result.variable_values(list(self._uses.values()))) > 0.5]] = 1.0
        return path_to(model.graph, shortest_tree(model.graph, length, model.source, model.target)[1], model.target)

    def forbid(self, path: Indices) -> None:
        self.program.add_linear_constraint(mathopt.fast_sum(self._uses[arc] for arc in path) <= len(path) - 1)


def solve_by_misocp(problem: GuaranteedProblem, run: Run[RatedPath]) -> None:
    model = build_model(problem)
    if admitted := admit(problem.flow, model, run):
        conic = ConicProgram(model, admitted.floor)
        if not conic.is_well_scaled:
            run.explain(_TROUBLE)
        elif conic.build(run.deadline):
            while not run.done and not _settles(model, conic, run):
                pass


def _settles(model: Model, conic: ConicProgram, run: Run[RatedPath]) -> bool:
    """Solve once. Returns False if SCIP's path is in time only within its tolerance, and has been forbidden."""
    parameters = limited(run.deadline, relative_gap_tolerance=run.options.gap, random_seed=run.options.seed)
    parameters.gscip.real_params["numerics/feastol"] = 1e-7
    result = solve_model(conic.program, SCIP, run.deadline, parameters)
    bound = result.termination.objective_bounds.dual_bound * conic.cost_unit
    if result.has_primal_feasible_solution():
        path = conic.path(result)
        if not (answer := rated(model, path)):
            conic.forbid(path)
            return False
        bound = min(bound, run.offer(answer))
    elif result.termination.limit is None:
        run.explain(_TROUBLE)
    if math.isfinite(bound):
        run.raise_bound(max(bound, 0.0))
    return True
