"""Every kind of traffic set in one form: columns `z >= 0` with `rows @ z <= limits`, and the matrix `spread @ z`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from ortools.linear_solver import pywraplp
from scipy import sparse

from engine.kernels.arrays import Floats, Indices, Mask
from engine.run.warm_lp import add_rows, values_and_duals, warm_solver
from engine.uncertainty.sets import AsymmetricHose, Hose, Matrices, Uncertainty, sum_of_others


@dataclass(frozen=True)
class TrafficSet:
    """A set of matrices over pairs. One thread at a time may use it."""

    given: Uncertainty
    source: Indices
    target: Indices
    #: By pair and column.
    spread: Any
    rows: Any
    limits: Floats
    #: For each column, an amount that it never exceeds.
    ceiling: Floats
    #: Rows that can be taken as equations: the matrices that fill them dominate the rest.
    full: Mask

    @cached_property
    def peak(self) -> Floats:
        """For each pair, a volume that it never exceeds."""
        return self.given.volumes.max(axis=0) if isinstance(self.given, Matrices) else self.ceiling

    @cached_property
    def total(self) -> float:
        """The most traffic in any matrix."""
        return float(self.worst(np.ones(len(self.source))).sum())

    def worst(self, lengths: Floats) -> Floats:
        """The matrix, as a volume for each pair, that travels farthest."""
        if isinstance(self.given, Matrices):
            return self.given.volumes[np.argmax(self.given.volumes @ lengths)]
        return self._maximize(lengths)[0]

    def price(self, lengths: Floats) -> tuple[Floats, float]:
        """Prices of the rows, and the distance that they prove no matrix to travel beyond."""
        if isinstance(self.given, Matrices):
            most = float((self.given.volumes @ lengths).max())
            return np.array([most / self.limits[0]]), most
        prices = self._maximize(lengths)[1]
        return prices, float(prices @ self.limits + np.maximum(lengths - self._columns @ prices, 0.0) @ self.ceiling)

    def _maximize(self, lengths: Floats) -> tuple[Floats, Floats]:
        """Should the solver fail, the empty matrix is in the set, and prices of 0 prove a safe bound."""
        (solver, columns, scale), longest = self._program, lengths.max() or 1.0
        objective = solver.Objective()
        for column, length in zip(columns, (lengths / longest).tolist(), strict=True):
            objective.SetCoefficient(column, length)
        if solver.Solve() != pywraplp.Solver.OPTIMAL:
            return np.zeros(len(columns)), np.zeros(len(self.limits))
        values, duals = values_and_duals(solver)
        return np.maximum(values, 0.0) * scale, np.maximum(duals, 0.0) * longest

    @cached_property
    def _columns(self) -> Any:
        return self.rows.T.tocsr()

    def across(self, sides: Mask, both_ways: bool) -> Floats:
        """For each set of nodes, the most traffic that leaves it, or that leaves and enters it in one matrix."""
        given, inside, outside = self.given, sides.astype(np.float64), (~sides).astype(np.float64)
        if isinstance(given, Hose):
            return np.minimum(inside @ given.bounds, outside @ given.bounds)
        if isinstance(given, AsymmetricHose):
            leaving = np.minimum(inside @ given.out, outside @ given.into)
            return leaving + np.minimum(inside @ given.into, outside @ given.out) if both_ways else leaving
        starts, ends = sides[:, self.source], sides[:, self.target]
        crossing = starts != ends if both_ways else starts & ~ends
        if isinstance(given, Matrices):
            return (crossing @ given.volumes.T).max(axis=1, initial=0.0)
        return np.array([self._most_among(pairs) for pairs in crossing])

    def _most_among(self, pairs: Mask) -> float:
        key = np.packbits(pairs).tobytes()
        if key not in self._known:
            self._known[key] = float(self.worst(pairs.astype(np.float64))[pairs].sum())
        return self._known[key]

    @cached_property
    def _known(self) -> dict[bytes, float]:
        return {}

    @cached_property
    def _program(self) -> tuple[Any, list[Any], float]:
        solver, scale = warm_solver(dual=False), float(self.ceiling.max())
        columns = [solver.NumVar(0, np.inf, "") for _ in self.ceiling]
        add_rows(solver, columns, self.rows, -np.inf, self.limits / scale)
        solver.Objective().SetMaximization()
        return solver, columns, scale


def traffic_set(given: Uncertainty, undirected: bool) -> TrafficSet:
    if isinstance(given, Hose):
        pairs = np.outer(given.bounds > 0, given.bounds > 0)
        full = np.full(len(given.bounds), np.count_nonzero(given.bounds) > 2)
        return _hose_set(given, np.triu(pairs) if undirected else pairs, given.bounds, 0, full)
    if isinstance(given, AsymmetricHose):
        nodes, senders_full = len(given.out), bool(given.out.sum() <= given.into.sum())
        full = np.repeat([senders_full, not senders_full], nodes)
        return _hose_set(given, np.outer(given.out > 0, given.into > 0), np.r_[given.out, given.into], nodes, full)
    if isinstance(given, Matrices):
        count, total = len(given.volumes), float(given.volumes.sum(axis=1).max()) or 1.0
        spread, rows = sparse.csr_array(given.volumes.T / total), sparse.csr_array(np.ones((1, count)))
        limits, ceiling = np.array([total]), np.full(count, total)
        return TrafficSet(given, given.source, given.target, spread, rows, limits, ceiling, np.ones(1, np.bool_))
    spread, rows = sparse.eye_array(len(given.source), format="csr"), sparse.csr_array(given.rows)
    full = np.zeros(len(given.limits), np.bool_)
    return TrafficSet(given, given.source, given.target, spread, rows, given.limits, given.ceiling, full)


def _hose_set(given: Uncertainty, pairs: Mask, limits: Floats, receiving_row: int, full: Mask) -> TrafficSet:
    source, target = (ends.astype(np.int32) for ends in np.nonzero(pairs & ~np.eye(len(pairs), dtype=np.bool_)))
    count, places = len(source), np.r_[source, target + receiving_row]
    rows = sparse.csr_array((np.ones(2 * count), (places, np.tile(np.arange(count), 2))), shape=(len(limits), count))
    ceiling = np.minimum(limits[source], limits[target + receiving_row])
    return TrafficSet(given, source, target, sparse.eye_array(count, format="csr"), rows, limits, ceiling, full)


def merge_nodes(given: Uncertainty, group: Indices, count: int) -> Uncertainty:
    """The set as seen between `count` groups of nodes. A listed pair may come to lie within one group."""
    if isinstance(given, Hose):
        bounds = np.bincount(group, given.bounds, count).astype(np.float64)
        return Hose(np.minimum(bounds, sum_of_others(bounds)))
    if isinstance(given, AsymmetricHose):
        out, into = (np.bincount(group, bounds, count).astype(np.float64) for bounds in (given.out, given.into))
        out = np.minimum(out, sum_of_others(into))
        return AsymmetricHose(out, np.minimum(into, sum_of_others(out)))
    return replace(given, source=group[given.source], target=group[given.target])
