"""A traffic set as seen from a block, in the columns and rows that `engine.capacity.design` lays down."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from engine.capacity.checks.request import Asked, Listed, NodeBounds
from engine.errors import require
from engine.kernels.arrays import Floats


@dataclass(frozen=True)
class Reading:
    given: Asked
    pairs: list[tuple[int, int]]
    #: By column and pair: the traffic in one unit of the column.
    volumes: Any
    #: By column and row.
    entries: Any
    limits: Floats
    ceiling: Floats

    @property
    def hose_sides(self) -> int:
        """How many bounds a node has: 1 in a hose, 2 in an asymmetric one, and 0 in any other set."""
        return 1 + (self.given.into is not None) if isinstance(self.given, NodeBounds) else 0

    def most_paid(self, lengths: Floats, prices: Floats) -> float:
        """By weak duality, a bound on the sum of length × volume in any matrix, whatever the prices."""
        require(prices.shape == self.limits.shape and (prices >= 0).all(), "a certificate has malformed prices")
        unpaid = np.maximum(self.volumes @ lengths - self.entries @ prices, 0.0)
        return float(prices @ self.limits + unpaid @ self.ceiling)


def read_set(given: Asked, place: Mapping[int, int], count: int, undirected: bool) -> Reading:
    """The set with each node's traffic moved to its place, of which there are `count`."""
    if isinstance(given, NodeBounds) and given.into is None:
        pooled = _pooled(_matched(given.out, given.out), place, count)
        bounds, sites = _matched(pooled, pooled), np.flatnonzero(_matched(pooled, pooled)).tolist()
        pairs = itertools.combinations(sites, 2) if undirected else itertools.permutations(sites, 2)
        return _hose(given, list(pairs), bounds, 0)
    if isinstance(given, NodeBounds):
        sent = _matched(given.out, np.asarray(given.into))
        received = _pooled(_matched(np.asarray(given.into), sent), place, count)
        out = _matched(_pooled(sent, place, count), received)
        into = _matched(received, out)
        ends = itertools.product(np.flatnonzero(out).tolist(), np.flatnonzero(into).tolist())
        return _hose(given, [(a, b) for a, b in ends if a != b], np.r_[out, into], count)
    moved = [(place[a], place[b]) for a, b in given.pairs]
    if isinstance(given, Listed):
        total, ones = max(map(math.fsum, given.volumes)) or 1.0, np.ones((len(given.volumes), 1))
        return Reading(given, moved, given.volumes / total, ones, np.array([total]), total * ones[:, 0])
    return Reading(given, moved, sparse.eye_array(len(moved)).tocsr(), given.rows.T, given.limits, given.ceiling)


def _pooled(bounds: Floats, place: Mapping[int, int], count: int) -> Floats:
    pooled = np.zeros(count)
    for node in np.flatnonzero(bounds).tolist():
        pooled[place[node]] += bounds[node]
    return pooled


def _matched(bounds: Floats, partners: Floats) -> Floats:
    """No node can exchange more than all the others can."""
    return np.array([bound and min(bound, np.delete(partners, node).sum()) for node, bound in enumerate(bounds)])


def _hose(given: Asked, pairs: list[tuple[int, int]], limits: Floats, receiving_row: int) -> Reading:
    rows = np.array(pairs, np.int64).reshape(-1, 2) + np.array([0, receiving_row])
    entries = sparse.csr_array(
        (np.ones(rows.size), rows.ravel(), 2 * np.arange(len(rows) + 1)), (len(rows), len(limits))
    )
    return Reading(given, pairs, sparse.eye_array(len(pairs)).tocsr(), entries, limits, limits[rows].min(axis=1))


def holds(load: Any, capacity: Any) -> bool:
    """Whether loads fit, but for rounding: one part in 10^8, and never as much as a tenth of a module."""
    return bool(np.all(load <= capacity + np.minimum(1e-8 * capacity, 0.09)))


@dataclass(frozen=True)
class Piece:
    """A biconnected block, with the traffic that enters and leaves it. Nodes and resources are its own, in order."""

    node_count: int
    #: Tail, head and resource.
    arcs: list[tuple[int, int, int]]
    capacity: Floats
    traffic: Reading
    undirected: bool

    @property
    def crossing(self) -> list[tuple[int, int]]:
        """The distinct pairs of nodes with traffic between them, as sent: if undirected, from the lesser."""
        return sorted({self.as_sent(pair) for pair in self.traffic.pairs if pair[0] != pair[1]})

    def as_sent(self, pair: tuple[int, int]) -> tuple[int, int]:
        return (min(pair), max(pair)) if self.undirected else pair
