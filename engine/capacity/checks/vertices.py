"""Checking a proof by vertices: no pivot leads out of the list, and each listed vertex is routed.

Then the simplex method, run under the shaken limits for any metric, ends on a listed basis. That basis is dual feasible
under the true limits too, so no matrix travels farther than its point does.
"""

import numpy as np
from scipy import sparse

from engine.capacity.checks.request import Listed
from engine.capacity.checks.sets import Piece, Reading, holds
from engine.capacity.design import VertexProof
from engine.errors import require
from engine.kernels.arrays import Floats, Indices, Mask

_BATCH_ENTRIES = 500_000


def check_vertices(piece: Piece, proof: VertexProof) -> None:
    traffic, roots = piece.traffic, sorted({root for root, _ in piece.crossing})
    rows = sparse.csr_array(traffic.entries).toarray().T
    used = rows.any(axis=1)
    slack = np.eye(used.sum())[:, ~_full_rows(traffic, proof.senders_full)[used]]
    equations, limits = np.hstack([rows[used], slack]), traffic.limits[used]
    require(proof.bases.shape[1:] == limits.shape and len(proof.bases), "a certificate has malformed bases")
    require(proof.flows.shape == (len(proof.bases), len(roots), len(piece.arcs)), "a certificate has malformed flows")
    listed, size = {tuple(basis) for basis in proof.bases.tolist()}, 1 + _BATCH_ENTRIES // equations.size
    for first in range(0, len(proof.bases), size):
        bases = proof.bases[first : first + size]
        square = equations[:, bases].transpose(1, 0, 2)
        require(_pivots(bases, square, equations, proof.shaken) <= listed, "a vertex is missing from a certificate")
        points = np.zeros((len(bases), equations.shape[1]))
        points[np.arange(len(bases))[:, None], bases] = np.linalg.solve(square, limits).clip(0)
        _check_flows(piece, roots, points[:, : rows.shape[1]] @ traffic.volumes, proof.flows[first : first + size])


def _full_rows(traffic: Reading, senders_full: bool) -> Mask:
    """Rows that may be taken as full: room at a site can be filled, or can relay others' traffic through the site."""
    if traffic.hose_sides == 2:
        full = (np.arange(len(traffic.limits)) < len(traffic.limits) // 2) == senders_full
        require(
            traffic.limits[full].sum() <= traffic.limits[~full].sum() * (1 + 1e-12), "the larger side cannot be full"
        )
        return full
    relays = traffic.hose_sides == 1 and np.count_nonzero(traffic.limits) >= 3
    return np.full(len(traffic.limits), relays or isinstance(traffic.given, Listed))


def _pivots(bases: Indices, square: Floats, equations: Floats, shaken: Floats) -> set[tuple[int, ...]]:
    """Every basis that is one pivot away."""
    levels, directions = np.linalg.solve(square, shaken), np.linalg.solve(square, equations[None])
    require((levels > 0).all(), "a listed basis is no vertex, or a degenerate one")
    blocking = np.where(directions > 1e-9, directions, 0.0) / levels[:, :, None]
    require(blocking.any(axis=1).all(), "an edge of the traffic set has no end")
    leaves = blocking.argmax(axis=1)[:, :, None] == np.arange(bases.shape[1])
    reached = np.sort(np.where(leaves, np.arange(equations.shape[1])[:, None], bases[:, None, :]), axis=2)
    return set(map(tuple, reached.reshape(-1, bases.shape[1]).tolist()))


def _check_flows(piece: Piece, roots: list[int], matrices: Floats, flows: Floats) -> None:
    """Whatever a flow fails to deliver is charged to every resource."""
    require((flows >= 0).all(), "a certificate has a negative flow")
    owed, load = np.zeros((len(flows), len(roots), piece.node_count)), np.zeros((len(flows), len(piece.capacity)))
    for number, (source, target) in enumerate(map(piece.as_sent, piece.traffic.pairs)):
        if source != target:
            owed[:, roots.index(source), target] += matrices[:, number]
    for arc, (tail, head, resource) in enumerate(piece.arcs):
        owed[:, :, tail] += flows[:, :, arc]
        owed[:, :, head] -= flows[:, :, arc]
        load[:, resource] += flows[:, :, arc].sum(axis=1)
    owed[:, range(len(roots)), roots] = 0.0
    require(holds(load + owed.clip(0).sum(axis=(1, 2))[:, None], piece.capacity), "a vertex does not fit the design")
