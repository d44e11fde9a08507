"""Integer programs on CP-SAT, whose clause learning suits models that are mostly logic."""

from typing import Any

import numpy as np
from ortools.sat.python import cp_model
from scipy import sparse

from engine.errors import require
from engine.run.deadline import Deadline
from engine.run.programs import Program, Solution, solve_cp_sat

#: Clause learning alone: on routing models presolve, the LP and inprocessing cost more than they save.
LEARNING_ALONE = {
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "linearization_level": 0,
    "use_sat_inprocessing": False,
}
_PRECISION_BITS = 36


def solve_by_clauses(program: Program, deadline: Deadline, **parameters: Any) -> Solution:
    """Every variable is whole, finite and at least 0, and so is every cost.

    A row with fractions must have only an upper bound. It is rounded to 36 bits, in the direction that relaxes it.
    """
    model = _to_model(program)
    status, solver = solve_cp_sat(model, deadline, **(LEARNING_ALONE | parameters))
    require(status != cp_model.MODEL_INVALID, f"CP-SAT refused a model: {solver.solution_info()}")
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Solution(
        optimal=status == cp_model.OPTIMAL,
        infeasible=status == cp_model.INFEASIBLE,
        unbounded=False,
        values=np.array(list(solver.response_proto.solution), np.float64) if found else None,
        duals=None,
        objective=solver.objective_value if found else np.inf,
        bound=solver.best_objective_bound if found else 0.0,
    )


def _to_model(program: Program) -> Any:
    matrix = sparse.csr_array(program.matrix, dtype=np.float64)
    height, width = matrix.shape
    cost, low, high = (np.broadcast_to(one, width) for one in (program.cost, program.low, program.high))
    model = cp_model.CpModel()
    for ends in zip(np.ceil(low).astype(np.int64).tolist(), np.floor(high).astype(np.int64).tolist(), strict=True):
        model.proto.variables.add().domain.extend(ends)
    model.proto.objective.vars.extend(np.flatnonzero(cost).tolist())
    model.proto.objective.coeffs.extend(cost[cost != 0].astype(np.int64).tolist())

    fixed = low == high
    settled = matrix @ np.where(fixed, low, 0.0)
    row_low, row_high = (np.broadcast_to(one, height) - settled for one in (program.row_low, program.row_high))
    matrix = matrix @ sparse.diags_array(~fixed * 1.0)
    matrix.eliminate_zeros()
    least, most = matrix.minimum(0) @ high, matrix.maximum(0) @ high
    needed = (row_low > least) | (row_high < most)
    _add_rows(model.proto, matrix[needed], high, row_low[needed], row_high[needed])
    return model


def _add_rows(proto: Any, matrix: Any, high: Any, row_low: Any, row_high: Any) -> None:
    """A row of ±1 on binary variables counts literals, and so may be a clause, or allow only one of them."""
    sizes = np.diff(matrix.indptr)
    row = np.repeat(np.arange(len(sizes)), sizes)

    def rows_with(entries: Any) -> Any:
        return np.bincount(row[entries], minlength=len(sizes)) > 0

    least, most = matrix.minimum(0) @ high, matrix.maximum(0) @ high
    counts = ~rows_with((np.abs(matrix.data) != 1) | (high[matrix.indices] != 1))
    fewest, allowed = row_low - least, np.floor(row_high - least)
    is_clause, is_choice = counts & (fewest <= 0) & (allowed == sizes - 1), counts & (fewest <= 1) & (allowed == 1)
    literals = np.where((matrix.data > 0) != is_clause[row], matrix.indices, -matrix.indices - 1).tolist()

    bits = _PRECISION_BITS - np.frexp(np.maximum(row_high.clip(-1e100, 1e100), 0) - least)[1]
    bits = np.where(rows_with(matrix.data % 1 != 0) | (most > 2**52), bits, 0)
    amounts = (
        np.floor(np.ldexp(matrix.data, bits[row]).clip(max=np.where(bits[row] == 0, np.inf, 2.0**38)))
        .astype(np.int64)
        .tolist()
    )
    lows = np.ceil(row_low.clip(-(2**60))).astype(np.int64).tolist()
    highs = np.floor(np.ldexp(row_high, bits).clip(-(2**60), 2**60)).astype(np.int64).tolist()
    starts, columns = matrix.indptr.tolist(), matrix.indices.tolist()
    for number, (clause, choice) in enumerate(zip(is_clause.tolist(), is_choice.tolist(), strict=True)):
        constraint, entries = proto.constraints.add(), slice(starts[number], starts[number + 1])
        if clause:
            constraint.bool_or.literals.extend(literals[entries])
        elif choice:
            kind = constraint.exactly_one if fewest[number] > 0 else constraint.at_most_one
            kind.literals.extend(literals[entries])
        else:
            constraint.linear.vars.extend(columns[entries])
            constraint.linear.coeffs.extend(amounts[entries])
            constraint.linear.domain.extend((lows[number], highs[number]))
