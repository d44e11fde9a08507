"""Checking a proof by extreme metrics: the checker derives them all again, and the certificate must price each.

It cuts the space of lengths along each tie between two paths of a pair. Where the method keeps the shortest paths of
each ray, this keeps the rays of each path, and finds an edge as a face that holds just two of them.
"""

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from engine.capacity.checks.sets import Piece, holds
from engine.capacity.design import MetricProof
from engine.errors import require
from engine.kernels.arrays import Integers, Mask
from engine.kernels.compiled import kernel, lean_kernel

Words = NDArray[np.uint64]


def check_metrics(piece: Piece, proof: MetricProof) -> None:
    graph = nx.MultiDiGraph()
    graph.add_edges_from((tail, head, resource, {}) for tail, head, resource in piece.arcs)
    paths = {pair: _paths(graph, pair, len(piece.capacity)) for pair in piece.crossing}
    # Resources on just the same paths act as one, with the least of their capacities.
    _, first, kind = np.unique(np.vstack(list(paths.values())), axis=1, return_index=True, return_inverse=True)
    members = kind[:, None] == np.arange(len(first))
    capacity = np.where(members, piece.capacity[:, None], np.inf).min(axis=0)
    require(proof.lengths.shape == (len(proof.prices), len(kind)), "a certificate has malformed lengths")
    prices = dict(zip(map(tuple, (proof.lengths @ members).tolist()), proof.prices, strict=True))

    rays = derive_rays([rows[:, first] for rows in sorted(paths.values(), key=lambda rows: (rows[0].sum(), len(rows)))])
    shortest = {pair: (rays @ rows[:, first].T).min(axis=1) for pair, rows in paths.items()}
    distances = np.array([shortest.get(piece.as_sent(pair), np.zeros(len(rays))) for pair in piece.traffic.pairs]).T
    for ray, distance in zip(rays, distances, strict=True):
        paid = prices.get(tuple(ray.tolist()))
        require(paid is not None, "an extreme metric is missing from a certificate")
        travelled = piece.traffic.most_paid(distance, np.asarray(paid))
        require(holds(travelled / ray.sum(), ray @ capacity / ray.sum()), "a metric inequality does not hold")


def _paths(graph: nx.MultiDiGraph, pair: tuple[int, int], resource_count: int) -> Integers:
    walks = sorted(nx.all_simple_edge_paths(graph, *pair), key=len)
    require(walks, "a pair has no path in its block")
    rows = np.zeros((len(walks), resource_count), np.int64)
    for row, walk in zip(rows, walks, strict=True):
        row[[resource for *_, resource in walk]] = 1
    return rows


def derive_rays(paths: list[Integers]) -> Integers:
    """The rays of the cones in which each pair keeps one shortest path."""
    count = paths[0].shape[1]
    rays, alive = np.eye(count, dtype=np.int64), np.ones(count, np.bool_)
    # A row of bits over the rays for each length being 0, and then for each path being shortest.
    rays_of = np.zeros((count + sum(map(len, paths)), 1 + count // 64), np.uint64)
    rays_of[:count] = [_words(column == 0, rays_of) for column in rays.T]
    bounds = [count]
    for rows in paths:
        bounds.append(bounds[-1])
        distance, earlier = rays @ rows[0], len(rays)
        for path in rows:
            gain = np.where(alive, distance - rays @ path, 0)
            if gain.max() > 0:
                few, many = sorted((gain > 0, gain < 0), key=np.count_nonzero)
                ends = _edges(
                    rays_of, np.array(bounds), np.flatnonzero(few), _words(many, rays_of), _words(alive, rays_of)
                )
                a, b = np.array(ends, np.int64).reshape(-1, 2).T.copy()
                ties = rays[a] * np.abs(gain[b, None]) + rays[b] * np.abs(gain[a, None])
                ties //= np.gcd.reduce(ties, axis=1, keepdims=True)
                require(ties.max(initial=0) < 2**24, "a metric is too long to be exact")
                if len(rays) + len(ties) > 64 * rays_of.shape[1]:
                    rays_of = np.pad(rays_of, ((0, 0), (0, (len(rays) + len(ties)) // 64 + 1)))
                _inherit(rays_of[: bounds[-1]], a, b, len(rays))
                rays_of[bounds[-2] : bounds[-1]] &= ~_words(gain > 0, rays_of)
                alive = np.r_[alive & ((gain <= 0) | (np.arange(len(rays)) < earlier)), np.ones(len(ties), np.bool_)]
                rays, distance = np.vstack([rays, ties]), np.r_[distance - gain.clip(0), ties @ path]
                gain = np.r_[gain, np.zeros(len(ties), np.int64)]
            rays_of[bounds[-1]] = _words(gain >= 0, rays_of)
            bounds[-1] += 1
    return rays[alive]


def _words(flags: Mask, like: Words) -> Words:
    packed = np.zeros(8 * like.shape[1], np.uint8)
    packed[: (len(flags) + 7) // 8] = np.packbits(flags, bitorder="little")
    return packed.view("<u8")


@lean_kernel
def _has(words: Words, ray: int) -> bool:
    return words[ray >> 6] >> np.uint64(ray & 63) & np.uint64(1) != 0


@kernel
def _edges(rays_of: Words, bounds: Integers, few: Integers, many: Words, alive: Words) -> list[int]:
    """The two ends of each edge from one of `few` to one of `many`, one after the other."""
    ends, rows = [], np.empty(bounds[-1], np.int64)
    for ray in few:
        near, either, count = alive.copy(), np.zeros_like(alive), 0
        for group in range(len(bounds)):
            for row in range(bounds[group - 1] if group else 0, bounds[group]):
                if _has(rays_of[row], ray):
                    rows[count], count = row, count + 1
                    for word in range(len(near)):
                        either[word] |= rays_of[row, word]
            for word in range(len(near)):
                near[word], either[word] = near[word] & either[word] if group else near[word], 0
        for word in range(len(near)):
            for other in range(64 * word, 64 * word + 64 if near[word] & many[word] else 0):
                if _has(near, other) and _has(many, other) and _only_two(rays_of, rows[:count], near, other):
                    ends.append(ray)
                    ends.append(other)
    return ends


@lean_kernel
def _only_two(rays_of: Words, rows: Integers, near: Words, other: int) -> bool:
    """Whether just two of the rays in `near` are in all those of `rows` that `other` is in."""
    found = 0
    for word in range(len(near)):
        face = near[word]
        for row in rows:
            if not face:
                break
            if _has(rays_of[row], other):
                face &= rays_of[row, word]
        while face:
            face, found = face & face - np.uint64(1), found + 1
        if found > 2:
            return False
    return True


@lean_kernel
def _inherit(rays_of: Words, ones: Integers, others: Integers, first: int) -> None:
    """Put each new ray in the rows that both of its parents are in."""
    for words in rays_of:
        for place in range(len(ones)):
            if _has(words, ones[place]) and _has(words, others[place]):
                words[(first + place) >> 6] |= np.uint64(1) << np.uint64((first + place) & 63)
