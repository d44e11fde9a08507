"""The compact model of static routing, in which each resource's worst load is replaced by its dual.

Its variables are the modules on each link, each pair's share of each arc, and each resource's price for each row.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from engine.capacity.common.master import Target
from engine.capacity.common.model import Model
from engine.capacity.common.pool import Rows
from engine.capacity.common.routings import arc_prices, size_routing
from engine.capacity.design import Design
from engine.flows.paths import cheapest_path, take_paths
from engine.kernels.arrays import Floats
from engine.run.deadline import Deadline
from engine.run.programs import GLOP, SCIP, Program, solve_program
from engine.run.warm_lp import incidence, ones_at

# Entries of the model past which it would not fit in a job's memory.
_MOST_ENTRIES = 300_000
_LEAST_SHARE = 1e-9


def fits(model: Model) -> bool:
    return (
        len(model.resource) * model.traffic.spread.nnz + model.resource_count * model.traffic.rows.nnz <= _MOST_ENTRIES
    )


def relax_static(model: Model, deadline: Deadline) -> tuple[Design, float] | None:
    """The best fractional static design, rounded up; and its cost before that."""
    typical = float(np.median(model.cost[model.cost > 0])) if model.cost.any() else 1.0
    solution = solve_program(_program(model, np.minimum(model.cost / typical, 1e9), np.inf), deadline, GLOP)
    if not solution.optimal or solution.values is None:
        return None
    return _design(model, solution.values, deadline), model.sharpen(solution.objective * typical * model.unit)


def solve_static(target: Target, rows: Rows, deadline: Deadline) -> tuple[Design | None, float]:
    """A static design below the target, if one is found, and a bound on all of them. `rows` are valid inequalities."""
    model = target.model
    cost, high, scale = target.model.priced(target.known_cost)
    plain = _program(model, cost, high)
    extra = sparse.csr_array(np.vstack([rows.matrix, -cost]))
    extra.resize((extra.shape[0], plain.matrix.shape[1]))
    ties = _ties(model, plain.matrix.shape[1])
    program = replace(
        plain,
        matrix=sparse.vstack([plain.matrix, extra, ties]),
        row_low=np.r_[plain.row_low, rows.least / model.unit, -target.cutoff / scale, np.zeros(ties.shape[0])],
        row_high=np.r_[plain.row_high, np.full(extra.shape[0] + ties.shape[0], np.inf)],
        integer=model.whole & (np.arange(plain.matrix.shape[1]) < model.link_count),
    )
    solution = solve_program(program, deadline, SCIP, **target.parameters())
    bound = target.bound(solution.bound * scale, solution.infeasible)
    if solution.values is None:
        return None, bound
    design = _design(model, solution.values, deadline)
    counts = model.counts_from(solution.values[: model.link_count])
    if (design.counts > counts).any():
        # SCIP's tolerance let a load spill over a whole module. The simplex method routes on the same modules exactly.
        low = np.r_[counts / model.unit, np.zeros(plain.matrix.shape[1] - model.link_count)]
        exact = solve_program(
            replace(plain, low=low, high=np.maximum(plain.high, low)), Deadline(deadline.remaining_s + 1)
        )
        if exact.values is not None:
            design = min(design, _design(model, exact.values, deadline), key=lambda one: model.cost @ one.counts)
    return design, bound


def _program(model: Model, cost: Floats, high: Floats | float) -> Program:
    traffic, resources = model.traffic, sparse.eye_array(model.resource_count)
    pairs, nodes, used = len(traffic.source), np.arange(model.node_count)[:, None], np.diff(traffic.rows.indptr) > 0
    balance = sparse.kron(incidence(model.graph), sparse.eye_array(pairs), format="csr")
    not_source, arrives = (nodes != traffic.source).ravel(), (nodes == traffic.target).ravel()
    load = sparse.kron(ones_at(model.resource, model.resource_count), traffic.spread.T)
    matrix = sparse.block_array(
        [
            [None, balance[not_source], None],
            [None, load, -sparse.kron(resources, traffic.rows[used].T)],
            [-model.modules_of, None, sparse.kron(resources, traffic.limits[None, used] / model.unit)],
        ],
        format="csr",
    )
    useless = (model.graph.head[:, None] == traffic.source) | (model.graph.tail[:, None] == traffic.target)
    prices = np.full(model.resource_count * used.sum(), np.inf)
    return Program(
        cost=np.r_[cost, np.zeros(matrix.shape[1] - model.link_count)],
        matrix=matrix,
        row_low=np.r_[arrives[not_source], np.full(load.shape[0] + model.resource_count, -np.inf)],
        row_high=np.r_[arrives[not_source], np.zeros(load.shape[0]), model.free / model.unit],
        high=np.r_[np.broadcast_to(high, model.link_count), np.where(useless.ravel(), 0.0, 1.0), prices],
    )


def _ties(model: Model, width: int) -> sparse.csr_array:
    """Rows `modules - share >= 0`: a pair that fills less than a module still needs one on each empty link it uses."""
    pairs = len(model.traffic.source)
    arc, pair = np.nonzero((model.free[model.resource] == 0)[:, None] & (model.traffic.peak < 1) & model.whole)
    links, shares = model.problem.network.link[arc], model.link_count + arc * pairs + pair
    return (ones_at(links, width) - ones_at(shares, width)).T.tocsr()


def _design(model: Model, values: Floats, deadline: Deadline) -> Design:
    graph, traffic, links = model.graph, model.traffic, model.link_count
    shares = values[links : links + len(model.resource) * len(traffic.source)].reshape(len(model.resource), -1)
    splits = [
        take_paths(graph, flow.copy(), source, target, 1.0, _LEAST_SHARE)
        or [(cheapest_path(graph, arc_prices(model), source, target), 1.0)]
        for flow, source, target in zip(shares.T, traffic.source.tolist(), traffic.target.tolist(), strict=True)
    ]
    return size_routing(model, splits, deadline)
