"""Small linear programs that are solved thousands of times, each from the basis of the last."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from ortools.linear_solver import linear_solver_pb2, pywraplp
from scipy import sparse

from engine.kernels.arrays import Floats, Graph, Indices
from engine.run.deadline import Deadline


def warm_solver(dual: bool) -> Any:
    """GLOP without presolve, which would lose the basis. The dual simplex suits changing bounds."""
    solver = pywraplp.Solver.CreateSolver("GLOP")
    tolerances = "primal_feasibility_tolerance: 1e-10 dual_feasibility_tolerance: 1e-10"
    solver.SetSolverSpecificParametersAsString(f"use_preprocessing: false use_dual_simplex: {dual} {tolerances}")
    return solver


def add_rows(solver: Any, columns: Sequence[Any], matrix: Any, low: ArrayLike, high: ArrayLike) -> list[Any]:
    count, entries = matrix.shape[0], sparse.coo_array(matrix)
    bounds = zip(np.broadcast_to(low, count).tolist(), np.broadcast_to(high, count).tolist(), strict=True)
    rows = [solver.Constraint(*pair) for pair in bounds]
    for row, column, value in zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True):
        rows[row].SetCoefficient(columns[column], value)
    return rows


def values_and_duals(solver: Any) -> tuple[Floats, Floats]:
    response = linear_solver_pb2.MPSolutionResponse()
    solver.FillSolutionResponseProto(response)
    return np.array(response.variable_value), np.array(response.dual_value)


def ones_at(rows: Indices, row_count: int) -> Any:
    """The matrix with a 1 in each column, in the given row."""
    return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(row_count, len(rows)))


def incidence(graph: Graph) -> Any:
    """By node and arc: 1 where the arc enters, and -1 where it leaves."""
    nodes = len(graph.out_start) - 1
    return ones_at(graph.head, nodes) - ones_at(graph.tail, nodes)


def conservation(graph: Graph, roots: Indices) -> tuple[Any, Any]:
    """What each commodity delivers to each node but its root, given its flows; and which of all nodes those are."""
    others = (np.arange(len(graph.out_start) - 1) != roots[:, None]).ravel()
    return sparse.kron(sparse.eye_array(len(roots)), incidence(graph), format="csr")[others], others


class Router:
    """Routes one matrix after another at the least congestion. A commodity is all that one root sends."""

    def __init__(self, graph: Graph, resource: Indices, resource_count: int, roots: Indices) -> None:
        self._solver = solver = warm_solver(dual=True)
        self._shape = len(roots), len(resource)
        flows = [solver.NumVar(0, np.inf, "") for _ in range(len(roots) * len(resource))]
        self._congestion = solver.NumVar(0, np.inf, "")
        solver.Minimize(self._congestion)
        balance, self._others = conservation(graph, roots)
        self._balances = add_rows(solver, flows, balance, 0.0, 0.0)
        self._wanted = np.zeros(len(self._balances))
        self._fits = add_rows(solver, flows, ones_at(np.tile(resource, len(roots)), resource_count), -np.inf, 0.0)
        self._scale = 1.0

    def install(self, capacity: Floats, traffic: float) -> None:
        """Set each resource's capacity, for matrices of about this total."""
        self._scale = traffic
        for row, room in zip(self._fits, (capacity / traffic).tolist(), strict=True):
            row.SetCoefficient(self._congestion, -room)

    def route(self, wanted: Floats, deadline: Deadline) -> tuple[float, Floats, Floats] | None:
        """Deliver volumes given by commodity and node: the congestion, the flows, and a length for each resource."""
        scaled = wanted.ravel()[self._others] / self._scale
        changed = np.flatnonzero(scaled != self._wanted)
        for row, volume in zip(changed.tolist(), scaled[changed].tolist(), strict=True):
            self._balances[row].SetBounds(volume, volume)
        self._wanted = scaled
        self._solver.SetTimeLimit(1 + int(1000 * min(deadline.remaining_s, 1e6)))
        if deadline.expired or self._solver.Solve() != pywraplp.Solver.OPTIMAL:
            return None
        values, duals = values_and_duals(self._solver)
        duals = duals[-len(self._fits) :]
        return values[-1], np.maximum(values[:-1], 0.0).reshape(self._shape) * self._scale, np.maximum(-duals, 0.0)
