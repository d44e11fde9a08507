"""Capacity problems for tests, and a brute-force answer to them."""

import itertools

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from engine.capacity.problem import CapacityProblem
from engine.capacity.solver import SOLVER
from engine.run.solver import Options
from engine.uncertainty.stated import StatedAsymmetricHose, StatedHose, StatedMatrices, StatedPolyhedron
from tests.support.networks import compile_network, compile_traffic, demand


def build(document, kind, *amounts, module=1, **fields):
    """`amounts` are bounds by node, matrices as volumes by pair, or constraints as (coefficients by pair, limit)."""
    network = compile_network(document)
    if kind == "matrices":
        listed = [compile_traffic(network, [demand(*pair, one[pair]) for pair in one]) for one in amounts]
        traffic = StatedMatrices(listed)
    elif kind == "polyhedron":
        traffic = StatedPolyhedron([([(*pair, row[pair]) for pair in row], most) for row, most in amounts])
    else:
        traffic = (StatedHose if kind == "hose" else StatedAsymmetricHose)(*amounts)
    return CapacityProblem(network, traffic, module, **fields)


def solve(problem, method="auto", **options):
    options = Options(method, **{"time_limit_s": 120, **options})
    return SOLVER.report(problem, options, SOLVER.solve(problem, options))


def counts(result):
    return {row["link"]: row["count"] for row in result["modules"]}


def corners(kind, *amounts):
    """The vertices of a set, found by trying every choice of tight constraints."""
    if kind == "matrices":
        return list(amounts)
    if kind != "polyhedron":
        pairs = [(a, b) for a in amounts[0] for b in amounts[-1] if a != b]
        ends = [slice(0, 2)] if kind == "hose" else [slice(0, 1), slice(1, 2)]
        amounts = [
            ({pair: 1 for pair in pairs if node in pair[end]}, most)
            for end, bounds in zip(ends, amounts, strict=True)
            for node, most in bounds.items()
        ]
    pairs = sorted({pair for row, _ in amounts for pair in row})
    rows = np.vstack([[[row.get(pair, 0) for pair in pairs] for row, _ in amounts], -np.eye(len(pairs))])
    limits, found = np.r_[[most for _, most in amounts], np.zeros(len(pairs))], set()
    for tight in map(list, itertools.combinations(range(len(rows)), len(pairs))):
        if abs(np.linalg.det(rows[tight])) > 1e-9:
            point = np.linalg.solve(rows[tight], limits[tight])
            if (rows @ point <= limits + 1e-9).all():
                found.add(tuple(point.round(9)))
    largest = [one for one in found if sum(all(np.greater_equal(other, one)) for other in found) == 1]
    return [dict(zip(pairs, point, strict=True)) for point in largest]


def least_cost(problem, matrices, fixed=None):
    """The flow formulation over listed matrices, with one routing or one each. None if `fixed` counts are too few."""
    network, pairs = problem.network, sorted({pair for matrix in matrices for pair in matrix})
    arcs, links = np.eye(network.arc_count), np.eye(len(network.link_ids))[network.link]
    nodes = np.eye(network.node_count)
    sent = np.concatenate([nodes[network.node_index[a]] - nodes[network.node_index[b]] for a, b in pairs])
    rivals = links @ links.T if problem.link_model == "shared" else arcs
    loads = [np.kron([one.get(pair, 0) / problem.module_mbps for pair in pairs], rivals) for one in matrices]
    copies, load = (1, np.vstack(loads)) if problem.routing == "static" else (len(matrices), sparse.block_diag(loads))
    balance = sparse.kron(sparse.eye(copies * len(pairs)), (nodes[network.graph.tail] - nodes[network.graph.head]).T)
    bounds = [(0, None)] * links.shape[1] if fixed is None else [(count, count) for count in fixed.values()]
    answer = linprog(
        np.r_[problem.module_cost, np.zeros(load.shape[1])],
        A_ub=sparse.hstack([sparse.csr_array(-np.tile(links, (len(matrices), 1))), sparse.csr_array(load)]),
        b_ub=np.tile(problem.installed_mbps / problem.module_mbps, len(matrices)),
        A_eq=sparse.hstack([sparse.csr_array((balance.shape[0], links.shape[1])), balance]),
        b_eq=np.tile(sent, copies),
        bounds=bounds + [(0, None)] * load.shape[1],
        integrality=np.r_[np.ones(links.shape[1]), np.zeros(load.shape[1])],
        options={"mip_rel_gap": 0},
    )
    return answer.fun if answer.success else None
