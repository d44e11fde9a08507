"""Proof by routing every vertex of a block's dominating face. Any other matrix is below a mix of those."""

import numpy as np

from engine.capacity.design import VertexProof
from engine.capacity.proofs.blocks import NEAR_ENOUGH, Block, Face, Proved, Refuted
from engine.kernels.arrays import Floats, Indices
from engine.run.deadline import Deadline
from engine.run.programs import Program, solve_program
from engine.run.warm_lp import Router, conservation, ones_at

# The entries of a certificate's flows, and of the tableaus in one batch of pivots.
_MOST_FLOWS, _BATCH_ENTRIES = 20_000_000, 500_000
_SHAKE, _PIVOT = 1e-7, 1e-9


def prove_by_vertices(block: Block, most: int, deadline: Deadline) -> Proved | Refuted | None:
    """None if there are more than `most` vertices."""
    face, rng = block.face, np.random.default_rng(0)
    first = _first_basis(face, rng, deadline)
    if first is None:
        return None
    # Raising each basic column a little keeps this basis feasible, and leaves no vertex with more than one.
    shaken = face.limits + face.equations[:, first] @ (rng.uniform(0.5, 1, len(first)) * _SHAKE * face.limits.max())
    most = min(most, _MOST_FLOWS // (len(face.roots) * len(block.resource)))
    listed = _list_vertices(face, shaken, first, most, deadline)
    if listed is None:
        return None
    bases, points = listed
    _, distinct, same_as = np.unique(
        points.astype(np.float64).round(12), axis=0, return_index=True, return_inverse=True
    )
    routed = _route_all(block, points[distinct], deadline)
    if not isinstance(routed, tuple):
        return routed
    return Proved(VertexProof(bool(block.traffic.full[0]), shaken, bases, routed[0][same_as]), routed[1])


def _first_basis(face: Face, rng: np.random.Generator, deadline: Deadline) -> Indices | None:
    limits = face.limits / face.limits.max()
    values = solve_program(
        Program(rng.random(face.equations.shape[1]), face.equations, limits, limits), deadline
    ).values
    if values is None:
        return None
    basis: list[int] = []
    rest = face.equations.copy()
    for column in np.argsort(-values, kind="stable").tolist():
        if (size := np.linalg.norm(rest[:, column])) > _PIVOT:
            basis.append(column)
            rest -= np.outer(rest[:, column], rest[:, column] @ rest) / size**2
    return np.array(sorted(basis), np.int32) if len(basis) == len(limits) else None


def _list_vertices(
    face: Face, shaken: Floats, first: Indices, most: int, deadline: Deadline
) -> tuple[Indices, Floats] | None:
    """Every basis that pivoting reaches under the shaken limits, and its point under the true ones."""
    equations, width = face.equations, face.equations.shape[1]
    tags = np.asarray(np.random.default_rng(0).integers(2**56, size=width))
    bases, points, seen = first[None], np.zeros((0, width)), {int(tags[first].sum())}
    while len(points) < len(bases):
        batch = bases[len(points) :][: 1 + _BATCH_ENTRIES // equations.size]
        inverse = np.linalg.inv(equations.T[batch].swapaxes(1, 2))
        steps, level = inverse @ equations, inverse @ shaken
        if len(bases) > most or deadline.expired or level.min() <= 0 or steps.max(axis=1).min() <= _PIVOT:
            return None
        leaving = np.divide(level[:, :, None], steps, out=np.full(steps.shape, np.inf), where=steps > _PIVOT).argmin(
            axis=1
        )
        keys = tags[batch].sum(axis=1)[:, None] - tags[np.take_along_axis(batch, leaving, axis=1)] + tags
        unique, places = np.unique(keys, return_index=True)
        row, entering = np.divmod(places[[key not in seen for key in unique.tolist()]], width)
        seen.update(unique.tolist())
        fresh, point = batch[row], np.zeros((len(batch), width))
        fresh[np.arange(len(row)), leaving[row, entering]] = entering
        np.put_along_axis(point, batch, np.maximum(inverse @ face.limits, 0.0), axis=1)
        bases, points = np.vstack([bases, np.sort(fresh, axis=1)]), np.vstack([points, point])
    return bases, points


def _route_all(block: Block, points: Floats, deadline: Deadline) -> tuple[Floats, Floats] | Refuted | None:
    """The flows of each point, and the most that they load each resource."""
    face, resources = block.face, len(block.capacity)
    router = Router(block.graph, block.resource, resources, face.roots)
    router.install(block.capacity, float(face.limits.max()))
    flows = np.zeros((len(points), len(face.roots), len(block.resource)))
    for number, point in enumerate(points):
        routed = router.route(face.wanted @ point, deadline)
        if routed is None:
            return None
        if routed[0] > NEAR_ENOUGH:
            return Refuted(routed[2][None])
        flows[number] = routed[1]
    balance, others = conservation(block.graph, face.roots)
    wanted = points @ face.wanted.reshape(-1, points.shape[1])[others].T
    astray = np.abs(flows.reshape(len(points), -1) @ balance.T - wanted).sum(axis=1)
    return flows, (flows.sum(axis=1) @ ones_at(block.resource, resources).T + astray[:, None]).max(axis=0)
