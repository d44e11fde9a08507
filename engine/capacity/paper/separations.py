"""Mattia's three separations: random cuts, {0,1}-rounded metrics (sep_rm), and all metrics (sep_m).

Both integer programs begin with a length μ for each resource and a distance ℓ for each commodity and node. They ask
only for a violated inequality, not for the most violated one.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from engine.capacity.common.cuts import cut_rows, random_balls
from engine.capacity.common.metrics import metric_row
from engine.capacity.common.model import Model
from engine.capacity.common.pool import Pool, Rows, no_rows, violated
from engine.kernels.arrays import Floats
from engine.run.deadline import Deadline
from engine.run.programs import SCIP, Program, solve_program
from engine.run.warm_lp import incidence, ones_at
from engine.uncertainty.sets import Polyhedron

_MOST_CUTS_KEPT = 3000
# The paper's ε, and the least violation that sep_rm and sep_m look for: in modules, and as a share of the traffic.
_EPSILON, _LEAST_ROUNDED, _LEAST_METRIC = 1e-3, 1e-2, 1e-5
# Stands for the price of a row whose limit is 0, which nothing in the data bounds.
_LARGEST_PRICE = 1e4


class RandomCuts:
    """Cuts of random partitions. A side is a ball under random lengths, as only connected sides give facets."""

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self._model, self._rng, self._drawn = model, rng, Pool(model)

    def separate(self, modules: Floats, draws: int) -> Rows:
        """Among those drawn before; then among so many new ones, grown along the links that the point uses most."""
        model = self._model
        if (found := violated(model, self._drawn.rows, modules, most=10)) or not draws:
            return found
        sides = random_balls(model, model.capacity(modules)[model.resource], draws, self._rng)
        fresh = cut_rows(model, np.unique(sides, axis=0))
        if len(self._drawn.rows.least) < _MOST_CUTS_KEPT:
            self._drawn.add(fresh)
        return violated(model, fresh, modules, most=10)


class RoundedMetrics:
    """sep_rm. After the binary μ and ℓ come the set's columns, each pair's volume if its ℓ is 1, and the integer z.

    Only its objective depends on the point, so the rest is built once.
    """

    def __init__(self, model: Model) -> None:
        self._model = model

    def separate(self, modules: Floats, deadline: Deadline) -> Rows:
        model, program = self._model, self._program
        cost = np.r_[modules[model.link] / model.unit, np.zeros(program.matrix.shape[1] - model.resource_count - 1), -1]
        return _separate(model, replace(program, cost=cost), _LEAST_ROUNDED, modules, deadline)

    @cached_property
    def _program(self) -> Program:
        model = self._model
        traffic, (lengths, steps, of_pair, is_root) = model.traffic, _distance_rows(model)
        pairs, unit, volumes = len(traffic.source), model.unit, sparse.eye_array(len(traffic.source))
        blocks = [
            [lengths, steps, None, None, None],
            [None, None, traffic.rows, None, None],
            [None, None, -traffic.spread, volumes, None],
            [None, -sparse.diags_array(traffic.peak / unit) @ of_pair, None, volumes, None],
            [model.free[None] / unit, None, None, -np.ones((1, pairs)), np.ones((1, 1))],
        ]
        most = np.r_[np.zeros(steps.shape[0]), traffic.limits / unit, np.zeros(2 * pairs), (1 - _EPSILON) * model.whole]
        binary, rest = model.resource_count + len(is_root), len(traffic.ceiling) + pairs
        high = np.r_[np.ones(model.resource_count), ~is_root, np.full(rest + 1, np.inf)]
        integer = np.r_[np.ones(binary), np.zeros(rest), model.whole]
        return Program(0.0, sparse.block_array(blocks, format="csr"), row_high=most, high=high, integer=integer)


def any_metric(model: Model, modules: Floats, deadline: Deadline) -> Rows:
    """sep_m. After μ and ℓ come the columns d and prices φ of the worst matrix, and binaries w and y for their support.

    With lengths that sum to 1, no distance is above 1, and so each M follows from the data.
    """
    traffic, (lengths, steps, of_pair, is_root) = model.traffic, _distance_rows(model)
    used = np.diff(traffic.rows.indptr) > 0
    rows, limits, ceiling = traffic.rows[used], traffic.limits[used] / traffic.total, traffic.ceiling / traffic.total
    dearest = (
        1 / np.maximum(limits, 1 / _LARGEST_PRICE) if isinstance(traffic.given, Polyhedron) else np.ones(len(limits))
    )
    overpaid, unused = rows.maximum(0).T @ dearest, limits - rows.minimum(0) @ ceiling
    travel, diagonal, ones = traffic.spread.T @ of_pair, sparse.diags_array, np.ones((1, model.resource_count))
    zeros = np.zeros
    constraints = [
        ([lengths, steps, None, None, None, None], zeros(steps.shape[0])),
        ([np.vstack([ones, -ones]), None, None, None, None, None], [1.0, -1.0]),
        ([None, None, rows, None, None, None], limits),  # (10)
        ([None, travel, None, -rows.T, None, None], zeros(len(ceiling))),  # (11)
        ([None, None, sparse.eye_array(len(ceiling)), None, -diagonal(ceiling), None], zeros(len(ceiling))),  # (15)
        ([None, None, None, sparse.eye_array(len(limits)), None, -diagonal(dearest)], zeros(len(limits))),  # (17)
        ([None, -travel, None, rows.T, diagonal(overpaid), None], overpaid),  # (18)
        ([None, None, -rows, None, None, diagonal(unused)], unused - limits),  # (19)
    ]
    binaries = len(ceiling) + len(limits)
    cost = np.r_[model.capacity(modules) / traffic.total, zeros(len(is_root) + len(ceiling)), -limits, zeros(binaries)]
    program = Program(
        cost,
        sparse.block_array([blocks for blocks, _ in constraints]),
        row_high=np.concatenate([most for _, most in constraints]),
        high=np.r_[ones[0], ~is_root, ceiling, dearest, np.ones(binaries)],
        integer=np.arange(len(cost)) >= len(cost) - binaries,
    )
    return _separate(model, program, _LEAST_METRIC, modules, deadline)


def _distance_rows(model: Model) -> tuple[Any, Any, Any, Any]:
    """Rows (6) and (7), as their parts in μ and in ℓ; the matrix that picks each pair's ℓ; and which ℓ are a root's."""
    roots, row, far_end = model.commodities
    lengths = -ones_at(np.tile(model.resource, len(roots)), model.resource_count).T
    steps = sparse.kron(sparse.eye_array(len(roots)), incidence(model.graph).T)
    of_pair = ones_at(row * model.node_count + far_end, len(roots) * model.node_count).T
    return lengths, steps, of_pair, (np.arange(model.node_count) == roots[:, None]).ravel()


def _separate(model: Model, given: Program, least: float, modules: Floats, deadline: Deadline) -> Rows:
    """Solve a program as far as its first point with a violation of `least`."""
    matrix = sparse.vstack([given.matrix, sparse.csr_array(np.asarray(given.cost)[None])])
    program = replace(given, matrix=matrix, row_high=np.r_[given.row_high, -least])
    values = solve_program(program, deadline, SCIP, solution_limit=1).values
    if values is None:
        return no_rows(model)
    return violated(model, metric_row(model, np.maximum(values[: model.resource_count], 0.0)), modules)
