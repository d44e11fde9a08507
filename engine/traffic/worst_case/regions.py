"""Each kind of traffic set as something over which a weighted sum of volumes can be maximized."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from ortools.linear_solver import pywraplp
from scipy import sparse

from engine.errors import some
from engine.kernels.arrays import Floats, Indices
from engine.model.network import Network
from engine.run.deadline import Deadline
from engine.run.programs import Program, solve_program
from engine.run.results import Reason
from engine.run.warm_lp import add_rows, values_and_duals, warm_solver
from engine.traffic.problem import MAX_PAIRS, WithinCounters, readings
from engine.traffic.routing import counter_routing
from engine.uncertainty.linear import traffic_set
from engine.uncertainty.prepare import prepare_set
from engine.uncertainty.sets import Matrices
from engine.uncertainty.stated import Stated

#: From some pairs and their shares to a matrix that makes their sum largest. None once the deadline has come.
Maximizer = Callable[[Indices, Floats], Floats | None]


class NoMatrix(Exception):
    """The set is empty."""


@dataclass(frozen=True)
class Listed:
    source: Indices
    target: Indices
    volumes: Floats

    def why_unbounded(self) -> Reason | None:
        return None

    def ceilings(self, shares: Any) -> Floats:
        return (shares @ self.volumes.T).max(axis=1)

    def maximizer(self, deadline: Deadline) -> Maximizer:
        return lambda pairs, share: self.volumes[np.argmax(self.volumes[:, pairs] @ share)]


@dataclass(frozen=True)
class Polytope:
    """Every `x >= 0` with `low <= rows @ x <= high`."""

    network: Network
    source: Indices
    target: Indices
    rows: Any
    low: Floats
    high: Floats
    #: For each pair, a volume that it never exceeds.
    ceiling: Floats

    def why_unbounded(self) -> Reason | None:
        names, free = self.network.node_ids, np.flatnonzero(np.isinf(self.ceiling))
        if not len(free):
            return None
        pairs = some((f"{names[self.source[pair]]} to {names[self.target[pair]]}" for pair in free), 5)
        return Reason("unbounded_traffic", f"no counter sees the traffic from {pairs}: add counters on its way")

    def ceilings(self, shares: Any) -> Floats:
        """For each arc, the least of: every pair at its ceiling; every sender at its limit; every receiver at its."""
        bounds = [shares @ self.ceiling]
        if (self.rows.data >= 0).all():
            for end in (self.source, self.target):
                bounds.append(self._by_node(shares, end))
        return np.min(bounds, axis=0)

    def _by_node(self, shares: Any, end: Indices) -> Floats:
        nodes = self.network.node_count
        member = sparse.csr_array((np.ones(len(end)), (np.arange(len(end)), end)), (len(end), nodes))
        # A row that counts all of a node's pairs in full limits their sum.
        counted = sparse.coo_array((self.rows >= 1).astype(np.float64) @ member)
        whole = counted.data == np.bincount(end, minlength=nodes)[counted.col]
        limit = self.ceiling @ member
        np.minimum.at(limit, counted.col[whole], self.high[counted.row[whole]])
        return ((shares @ member) > 0) @ limit

    def maximizer(self, deadline: Deadline) -> Maximizer:
        if not len(self.source):
            if (self.low > 0).any():
                raise NoMatrix
            return lambda pairs, share: np.zeros(0)
        closed_downwards = (self.rows.data >= 0).all() and (self.low <= 0).all()
        return self._over_own_pairs(deadline) if closed_downwards else self._over_all_pairs(deadline)

    def _over_own_pairs(self, deadline: Deadline) -> Maximizer:
        """Where less traffic is always allowed, the pairs that do not cross the arc may be left out."""
        columns, scale = self.rows.tocsc(), float(self.ceiling.max())

        def maximize(pairs: Indices, share: Floats) -> Floats | None:
            volume = np.zeros(len(self.source))
            if deadline.expired or not len(pairs):
                return None if len(pairs) else volume
            rows = columns[:, pairs].tocsr()
            used = np.diff(rows.indptr) > 0
            solution = solve_program(Program(-share, rows[used], row_high=self.high[used] / scale), deadline)
            if not solution.optimal or solution.values is None:
                return None
            volume[pairs] = np.maximum(solution.values, 0.0) * scale
            return volume

        return maximize

    def _over_all_pairs(self, deadline: Deadline) -> Maximizer:
        """One program, whose objective changes from arc to arc while its basis is kept."""
        solver, scale = warm_solver(dual=False), float(self.ceiling.max()) or 1.0
        columns = [solver.NumVar(0, np.inf, "") for _ in self.source]
        add_rows(solver, columns, self.rows, self.low / scale, self.high / scale)

        def maximize(pairs: Indices, share: Floats) -> Floats | None:
            if deadline.expired:
                return None
            objective = solver.Objective()
            objective.Clear()
            for pair, part in zip(pairs.tolist(), share.tolist(), strict=True):
                objective.SetCoefficient(columns[pair], part)
            objective.SetMaximization()
            solver.SetTimeLimit(1 + int(1000 * min(deadline.remaining_s, 1e6)))
            with deadline.on_stop(solver.InterruptSolve):
                status = solver.Solve()
            if status == pywraplp.Solver.INFEASIBLE:
                raise NoMatrix
            return np.maximum(values_and_duals(solver)[0], 0.0) * scale if status == pywraplp.Solver.OPTIMAL else None

        return maximize


Region = Listed | Polytope


def region_of(network: Network, traffic: Stated | WithinCounters) -> Region:
    if isinstance(traffic, WithinCounters):
        source, target, rows = counter_routing(network, traffic.measurements)
        value = readings(traffic.measurements)
        low, high = value * (1 - traffic.tolerance), value * (1 + traffic.tolerance)
        entries, ceiling = rows.tocoo(), np.full(len(source), np.inf)
        np.minimum.at(ceiling, entries.col, high[entries.row] / entries.data)
        return Polytope(network, source, target, rows, low, high, ceiling)
    given = prepare_set(network, traffic, 1.0, MAX_PAIRS)
    if isinstance(given, Matrices):
        return Listed(given.source, given.target, given.volumes)
    linear = traffic_set(given, undirected=False)
    low = np.full(len(linear.limits), -np.inf)
    return Polytope(network, linear.source, linear.target, linear.rows, low, linear.limits, linear.ceiling)
