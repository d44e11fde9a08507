"""The checker's own reading of a request: the traffic set in modules, and what is installed."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from engine.capacity.problem import CapacityProblem
from engine.errors import require
from engine.kernels.arrays import Floats, Mask
from engine.run.deadline import Deadline
from engine.run.programs import Program, solve_program
from engine.uncertainty.stated import StatedAsymmetricHose, StatedHose, StatedMatrices, StatedPolyhedron


@dataclass(frozen=True)
class NodeBounds:
    """A hose. `into` is None if `out` bounds what a node sends and receives together."""

    out: Floats
    into: Floats | None


@dataclass(frozen=True)
class Listed:
    pairs: list[tuple[int, int]]
    #: By matrix and pair.
    volumes: Floats


@dataclass(frozen=True)
class Constrained:
    pairs: list[tuple[int, int]]
    rows: Floats
    limits: Floats
    ceiling: Floats


Asked = NodeBounds | Listed | Constrained


def read_traffic(problem: CapacityProblem) -> Asked:
    stated, index, module = problem.stated, problem.network.node_index, problem.module_mbps

    def by_node(amounts: Mapping[str, float]) -> Floats:
        return np.array([amounts.get(name, 0.0) / module for name in index], np.float64)

    if isinstance(stated, StatedHose):
        return NodeBounds(by_node(stated.bounds_mbps), None)
    if isinstance(stated, StatedAsymmetricHose):
        return NodeBounds(by_node(stated.out_mbps), by_node(stated.in_mbps))
    return _read_pairs(problem)


@lru_cache(1)
def _read_pairs(problem: CapacityProblem) -> Listed | Constrained:
    """Remembered, as a job has many designs checked and a set may have millions of entries."""
    stated = problem.stated
    if isinstance(stated, StatedPolyhedron):
        return _read_polyhedron(stated, problem.network.node_index, problem.module_mbps)
    assert isinstance(stated, StatedMatrices)
    sums: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(len(stated.listed)))
    for number, one in enumerate(stated.listed):
        for source, target, volume in zip(one.source.tolist(), one.target.tolist(), one.volume.tolist(), strict=True):
            if volume > 0:
                sums[source, target][number] += volume
    volumes = np.reshape(list(sums.values()), (len(sums), len(stated.listed)))
    return Listed(list(sums), volumes.T / problem.module_mbps)


def _read_polyhedron(stated: StatedPolyhedron, index: Mapping[str, int], module: float) -> Constrained:
    named = list(dict.fromkeys((a, b) for terms, _ in stated.constraints for a, b, _ in terms))
    column = {pair: number for number, pair in enumerate(named)}
    rows, limits = np.zeros((len(stated.constraints), len(named))), np.zeros(len(stated.constraints))
    for number, (terms, most) in enumerate(stated.constraints):
        for source, target, coefficient in terms:
            rows[number, column[source, target]] += coefficient
        size = float(np.abs(rows[number]).max(initial=0.0)) or 1.0
        rows[number], limits[number] = rows[number] / size, min(most / module / size, 1e100)

    ceiling = np.where(_silenced(rows[limits == 0]), 0.0, math.inf)
    for row, limit in zip(rows, limits, strict=True):
        if (row >= 0).all():
            with np.errstate(over="ignore"):
                ceiling[row > 0] = np.minimum(ceiling[row > 0], limit / row[row > 0])
    live = ceiling > 0
    rows, ceiling = rows[:, live], ceiling[live]
    if np.isinf(ceiling).any():
        ceiling = np.minimum(ceiling, _most_in_all(rows, limits))
    kept = rows.max(axis=1, initial=0.0) > 0
    pairs = [(index[a], index[b]) for (a, b), alive in zip(named, live, strict=True) if alive]
    return Constrained(pairs, rows[kept], np.minimum(limits, rows.clip(0) @ ceiling)[kept], ceiling)


def _silenced(rows: Floats) -> Mask:
    """The pairs that `rows @ d <= 0` holds at 0: some mix of the rows is positive on them, and nowhere negative."""
    count, width = rows.shape
    if not (rows < 0).any():
        return rows.sum(axis=0) > 0
    cost, high = np.r_[np.zeros(count), -np.ones(width)], np.r_[np.full(count, np.inf), np.ones(width)]
    mix = _least(Program(cost, sparse.hstack([sparse.csr_array(rows.T), -sparse.eye_array(width)]), 0.0, high=high))
    total = mix[:count] @ rows
    require((total >= -1e-9 * (mix[:count] @ np.abs(rows))).all(), "the polyhedron's idle pairs are in doubt")
    return total > 0.5


def _most_in_all(rows: Floats, limits: Floats) -> float:
    """A bound on a matrix's total, from a mix of the rows that counts every pair."""
    unit = limits[limits > 0].min(initial=1e100)
    near = limits < 1e12 * unit
    mix = _least(Program(limits[near] / unit, rows[near].T, row_low=1.0))
    counted = float((mix @ rows[near]).min())
    require(counted > 0, "the polyhedron is not shown to be bounded")
    return float(mix @ limits[near]) / counted


def _least(program: Program) -> Floats:
    values = solve_program(program, Deadline(math.inf)).values
    require(values is not None, "the polyhedron could not be read")
    return np.asarray(values).clip(0)


def read_installed(problem: CapacityProblem) -> Floats:
    """For each arc, the modules' worth that is free."""
    network = problem.network
    if not problem.keep_installed:
        return np.zeros(network.arc_count)
    if problem.link_model == "duplex":
        return network.capacity / problem.module_mbps
    lesser = np.full(len(network.link_ids), np.inf)
    np.minimum.at(lesser, network.link, network.capacity)
    return lesser[network.link] / problem.module_mbps
