"""The linear relaxation of the compact model, by cutting planes: a row is added only once a solution violates it."""

from collections.abc import Iterator

import numpy as np
from ortools.linear_solver import pywraplp

from engine.run.deadline import Deadline
from engine.run.programs import Program
from engine.run.warm_lp import add_rows, values_and_duals, warm_solver

_VIOLATION, _ROWS_A_ROUND = 1e-6, 600
# The program has many optima, and most rounds only move among them. Rounds without gain may cover this many columns.
_IDLE_COLUMNS = 15_000


def root_bounds(program: Program, deadline: Deadline) -> Iterator[float]:
    """The optimum after each round. The first has only the equations, and the rows that the objective is in."""
    matrix, low, high = program.matrix.tocsr(), np.asarray(program.row_low), np.asarray(program.row_high)
    cost, solver = np.asarray(program.cost), warm_solver(dual=True)
    ranges = zip(np.asarray(program.low).tolist(), np.asarray(program.high).tolist(), strict=True)
    columns = [solver.NumVar(*ends, "") for ends in ranges]
    solver.Minimize(solver.Sum(cost[column] * columns[column] for column in np.flatnonzero(cost)))
    fresh, left = np.flatnonzero((low == high) | (matrix @ cost != 0)), np.ones(len(low), np.bool_)
    reached, idle = 0.0, 0
    while len(fresh) and idle < _IDLE_COLUMNS:
        add_rows(solver, columns, matrix[fresh], low[fresh], high[fresh])
        left[fresh] = False
        solver.SetTimeLimit(1 + int(1000 * min(deadline.remaining_s, 1e6)))
        with deadline.on_stop(solver.InterruptSolve):
            if deadline.expired or solver.Solve() != pywraplp.Solver.OPTIMAL:
                return
        values = values_and_duals(solver)[0]
        optimum = float(cost @ values)
        idle, reached = 0 if optimum > reached * (1 + 1e-4) else idle + len(columns), optimum
        yield optimum
        activity = matrix @ values
        violation = np.maximum(low - activity, activity - high) * left
        broken = np.flatnonzero(violation > _VIOLATION)
        fresh = broken[np.argsort(-violation[broken], kind="stable")[:_ROWS_A_ROUND]]
