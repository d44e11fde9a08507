"""OR-Tools under a deadline: linear and integer programs given as sparse arrays, MathOpt models, and CP-SAT.

Importing this costs time and memory, so only solver processes do.
"""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from ortools.math_opt import callback_pb2, model_parameters_pb2, model_pb2, parameters_pb2, result_pb2, solution_pb2
from ortools.math_opt.core.python import solver as core
from ortools.math_opt.python import mathopt
from ortools.sat.python import cp_model
from ortools.util.python.solve_interrupter import SolveInterrupter
from scipy import sparse

from engine.kernels.arrays import Floats
from engine.run.deadline import Deadline

GLOP, HIGHS, SCIP = mathopt.SolverType.GLOP, mathopt.SolverType.HIGHS, mathopt.SolverType.GSCIP


@dataclass(frozen=True)
class Program:
    """Minimize `cost @ x` with `row_low <= matrix @ x <= row_high` and `low <= x <= high`. Scalars broadcast."""

    cost: ArrayLike
    matrix: Any
    row_low: ArrayLike = -np.inf
    row_high: ArrayLike = np.inf
    low: ArrayLike = 0.0
    high: ArrayLike = np.inf
    integer: ArrayLike = False


@dataclass(frozen=True)
class Solution:
    """How a program ended. Everything here holds within the solver's tolerances only."""

    optimal: bool
    infeasible: bool
    unbounded: bool
    #: The best feasible point, if one was found.
    values: Floats | None
    #: For a linear program, how the optimum changes with each row's bound.
    duals: Floats | None
    objective: float
    bound: float


def solve_program(program: Program, deadline: Deadline, solver: Any = GLOP, **parameters: Any) -> Solution:
    """Solve with `parameters` as in `mathopt.SolveParameters`.

    GLOP and SCIP stop when the deadline is stopped. HiGHS knows only the time that was left when it began.
    """
    model, interrupter = _to_proto(program), SolveInterrupter()
    with deadline.on_stop(interrupter.interrupt):
        result = core.solve(
            model,
            solver.value,
            parameters_pb2.SolverInitializerProto(),
            limited(deadline, **parameters).to_proto(),
            model_parameters_pb2.ModelSolveParametersProto(),
            None,
            callback_pb2.CallbackRegistrationProto(),
            None,
            interrupter.pybind_interrupter,
        )
    reason, bounds = result.termination.reason, result.termination.objective_bounds
    best = result.solutions[0] if result.solutions else solution_pb2.SolutionProto()
    feasible = best.primal_solution.feasibility_status == solution_pb2.SOLUTION_STATUS_FEASIBLE
    return Solution(
        optimal=reason == result_pb2.TERMINATION_REASON_OPTIMAL,
        infeasible=reason == result_pb2.TERMINATION_REASON_INFEASIBLE,
        unbounded=reason == result_pb2.TERMINATION_REASON_UNBOUNDED,
        values=np.array(best.primal_solution.variable_values.values) if feasible else None,
        duals=np.array(best.dual_solution.dual_values.values) if best.HasField("dual_solution") else None,
        objective=bounds.primal_bound,
        bound=bounds.dual_bound,
    )


def limited(deadline: Deadline, **parameters: Any) -> Any:
    """MathOpt's parameters with the time that is left. Integer programs close their gap unless told otherwise."""
    seconds = datetime.timedelta(seconds=min(max(deadline.remaining_s, 1e-3), 1e8))
    exact = {"relative_gap_tolerance": 0.0, "absolute_gap_tolerance": 0.0}
    return mathopt.SolveParameters(time_limit=seconds, **(exact | parameters))


def solve_model(model: Any, solver: Any, deadline: Deadline, parameters: Any = None, **options: Any) -> Any:
    """`mathopt.solve`, interrupted by the deadline. Build `parameters` with `limited`.

    Lazy constraints need SCIP: HiGHS ignores the callback and returns a wrong optimum.
    """
    interrupter = SolveInterrupter()
    with deadline.on_stop(interrupter.interrupt):
        return mathopt.solve(model, solver, params=parameters or limited(deadline), interrupter=interrupter, **options)


def solve_cp_sat(model: Any, deadline: Deadline, callback: Any = None, **parameters: Any) -> tuple[Any, Any]:
    """Run CP-SAT with the given `SatParameters`, on one thread unless told otherwise. Returns status and solver."""
    solver = cp_model.CpSolver()
    defaults = {"num_workers": 1, "catch_sigint_signal": False, "max_time_in_seconds": deadline.remaining_s}
    for name, value in (defaults | parameters).items():
        if isinstance(value, list):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)
    with deadline.on_stop(solver.stop_search):
        return solver.solve(model, callback), solver


def _to_proto(program: Program) -> Any:
    matrix = sparse.csr_array(program.matrix, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    rows, columns = matrix.shape

    def spread(values: ArrayLike, count: int, kind: type = float) -> list[Any]:
        return np.broadcast_to(np.asarray(values, kind), count).tolist()

    model = model_pb2.ModelProto()
    model.variables.ids.extend(range(columns))
    model.variables.lower_bounds.extend(spread(program.low, columns))
    model.variables.upper_bounds.extend(spread(program.high, columns))
    model.variables.integers.extend(spread(program.integer, columns, bool))
    model.objective.linear_coefficients.ids.extend(range(columns))
    model.objective.linear_coefficients.values.extend(spread(program.cost, columns))
    model.linear_constraints.ids.extend(range(rows))
    model.linear_constraints.lower_bounds.extend(spread(program.row_low, rows))
    model.linear_constraints.upper_bounds.extend(spread(program.row_high, rows))
    model.linear_constraint_matrix.row_ids.extend(np.repeat(np.arange(rows), np.diff(matrix.indptr)).tolist())
    model.linear_constraint_matrix.column_ids.extend(matrix.indices.tolist())
    model.linear_constraint_matrix.coefficients.extend(matrix.data.tolist())
    return model
