"""The compact model of Benhamiche and Chopin, (1)-(25), as sparse arrays. Comments give the paper's numbers."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from engine.kernels.arrays import Floats, Indices, Mask
from engine.run.programs import Program
from engine.weights.exact.pairs import Pairs, Routing
from engine.weights.inverse.fit import Conflict
from engine.weights.inverse.problem import Arcs

#: Rows: their matrix for each group of variables that they use, and their lower and upper bounds.
Rows = tuple[dict[str, Any], Any, Any]

# A coefficient is cut off at this many times its row's unit. That only relaxes the row, and keeps the solver stable.
_LARGEST = 1e5


@dataclass(frozen=True)
class WeightScale:
    """The model's weights run from 1 to `top`, but for locked ones, for which the model adds to the big-M."""

    top: float
    big_m: float


class CompactModel:
    """The paper's variables: x, a free pair takes an arc; u, an arc leads to a destination; w, weights; r, potentials;
    L, the highest utilization. Ours: y, the sum of x into a node, which keeps (19) and (20) short; c, a weight changes.
    """

    def __init__(self, pairs: Pairs, fixed: Routing) -> None:
        self.pairs, self.fixed = pairs, fixed
        self.free = np.setdiff1d(np.arange(len(pairs)), list(fixed))
        network, self._destinations = pairs.network, pairs.problem.destinations
        self._arcs, self._nodes = network.arc_count, network.node_count
        self._leaves = _select(network.graph.tail, self._nodes).T
        self._enters = _select(network.graph.head, self._nodes).T
        count = len(self._destinations)
        self._sizes = {
            "x": len(self.free) * self._arcs,
            "y": len(self.free) * self._nodes,
            "u": count * self._arcs,
            "w": self._arcs,
            "r": count * self._nodes,
            "c": 0 if pairs.limits.max_changes is None else self._arcs,
            "L": 1,
        }
        #: By free pair and arc, the arcs that it may take.
        self.allowed: Mask = (pairs.simple_arcs & pairs.beside(fixed))[self.free]
        #: The arcs whose utilization L must cover.
        self.counted: Mask = network.capacity > 0
        self._forbidden: list[Rows] = []
        self._locked_total = int(pairs.limits.low[~pairs.limits.free].sum())

    def program(self, scale: WeightScale | None, unit: float, levels: tuple[float, float] = (0, np.inf)) -> Program:
        """The model, with L counted in `unit` and kept between two levels. With no scale it has no rows on weights."""
        on_weights, top = ([*self._distances(scale), *self._rules(scale)], scale.top) if scale else ([], 1)
        rows = [*self._routing_rows, *self._loads(unit, levels[1]), *on_weights, *self._forbidden]
        matrices, lows, highs = zip(*map(self._spread, rows), strict=True)
        reach = (self._destinations[:, None] != np.arange(self._nodes)) * (self._nodes * top + self._locked_total)
        limits = self.pairs.limits
        heaviest = np.where(limits.free, np.minimum(top, limits.high), limits.high)
        tops = {"x": self.allowed.ravel(), "y": 1, "u": 1, "w": heaviest, "r": reach.ravel(), "c": 1}
        return Program(
            cost=self._by_variable(L=1.0),
            matrix=sparse.vstack(matrices),
            row_low=np.concatenate(lows),
            row_high=np.concatenate(highs),
            low=self._by_variable(u=self._fixed_trees, w=limits.low, L=levels[0]),
            high=self._by_variable(**tops, L=levels[1]),
            integer=self._by_variable(x=True, u=True, c=True),
        )

    def routing(self, values: Floats) -> dict[int, Arcs]:
        tail, routing = self.pairs.network.graph.tail, dict(self.fixed)
        for pair, taken in zip(self.free.tolist(), values[: self._sizes["x"]].reshape(-1, self._arcs), strict=True):
            arcs = np.flatnonzero(taken > 0.5)
            routing[pair] = self.pairs.follow(pair, dict(zip(tail[arcs].tolist(), arcs.tolist(), strict=True)))
        return routing

    def forbid(self, routing: Routing) -> None:
        """These pairs may not all take these paths."""
        taken = np.zeros((len(self.pairs), self._arcs))
        for pair, path in routing.items():
            taken[pair, list(path)] = 1
        row = taken[self.free].reshape(1, -1)
        self._forbidden.append(({"x": sparse.csr_array(row)}, -np.inf, row.sum() - 1))

    def forbid_conflict(self, conflict: Conflict) -> None:
        """The pairs that own a conflict's stretches may not all take them."""
        stretches: dict[int, Arcs] = {}
        for (stretch, _), owner in conflict.rivalries.items():
            stretches[owner] = (*stretches.get(owner, ()), *stretch)
        self.forbid(stretches)

    def _spread(self, rows: Rows) -> tuple[Any, Floats, Floats]:
        blocks, low, high = rows
        height = next(iter(blocks.values())).shape[0]
        parts = [sparse.csr_array(blocks.get(name, (height, size))) for name, size in self._sizes.items()]
        return sparse.hstack(parts), np.broadcast_to(low, height), np.broadcast_to(high, height)

    def _by_variable(self, **values: Any) -> Floats:
        return np.concatenate([np.broadcast_to(values.get(name, 0.0), size) for name, size in self._sizes.items()])

    @cached_property
    def _fixed_trees(self) -> Floats:
        """(24) and (25): with u set along the fixed paths, (13) and (14) keep them shortest."""
        trees = np.zeros((len(self._destinations), self._arcs))
        for pair, path in self.fixed.items():
            trees[np.searchsorted(self._destinations, self.pairs.target[pair]), list(path)] = 1
        return trees.ravel()

    @cached_property
    def _routing_rows(self) -> list[Rows]:
        families = {"subpath": self._subpath_consistency, "precedence": self._node_precedence}
        chosen = dict.fromkeys(self.pairs.problem.inequalities)
        return [*self._paths(), *self._trees(), *(rows for name in chosen for rows in families[name]())]

    def _paths(self) -> Iterator[Rows]:
        pairs, each, nodes = self.pairs, sparse.eye_array(len(self.free)), np.arange(self._nodes)
        supply = (1.0 * (pairs.source[self.free, None] == nodes) - (pairs.target[self.free, None] == nodes)).ravel()
        passes = -sparse.eye_array(self._sizes["y"])
        yield {"x": _kron(each, self._enters), "y": passes}, 0.0, 0.0
        yield {"x": _kron(each, self._leaves), "y": passes}, supply, supply  # (7)
        hops = np.where(pairs.max_hops < self._nodes, pairs.max_hops, np.inf)
        for length, most in ((pairs.delay, pairs.max_delay[self.free]), (np.ones(self._arcs), hops[self.free])):
            whole = np.maximum(most, 1e-300)[:, None]
            shares = np.minimum(length, _LARGEST * whole) / whole
            sums = _kron(each, np.ones((1, self._arcs))) * shares.ravel()
            yield {"x": sums.tocsr()[np.isfinite(most)]}, -np.inf, 1.0  # (9)

    def _trees(self) -> Iterator[Rows]:
        count = len(self._destinations)
        rows = np.searchsorted(self._destinations, self.pairs.target[self.free])
        tree_of = _kron(_select(rows, count), sparse.eye_array(self._arcs))
        yield {"u": _kron(sparse.eye_array(count), self._leaves)}, -np.inf, 1.0  # (10)
        yield {"x": sparse.eye_array(self._sizes["x"]), "u": -tree_of}, -np.inf, 0.0  # (11)
        yield {"u": sparse.eye_array(self._sizes["u"]), "x": -tree_of.T}, -np.inf, self._fixed_trees  # (12)

    def _loads(self, unit: float, highest: float) -> Iterator[Rows]:
        """(8), or with fixed pairs (23)."""
        room = self.pairs.network.capacity[self.counted] * unit
        per_unit = sparse.diags_array(1 / room) @ _select(np.flatnonzero(self.counted), self._arcs)
        for volume, fixed in zip(self.pairs.volume[self.free].T, self.pairs.load(self.fixed).T, strict=True):
            used = _kron(volume[None, :], per_unit)
            used.data = np.minimum(used.data, 2 * highest if np.isfinite(highest) else _LARGEST * 100)
            yield {"x": used, "L": sparse.csr_array(-np.ones((len(room), 1)))}, -np.inf, -(per_unit @ fixed)

    def _distances(self, scale: WeightScale) -> Iterator[Rows]:
        count, each = len(self._destinations), sparse.eye_array(self._arcs)
        slack = {
            "w": _kron(np.ones((count, 1)), each),
            "r": _kron(sparse.eye_array(count), (self._enters - self._leaves).T),
        }
        # A margin is due only where a path leaves by another arc: ties that no demand meets are harmless.
        siblings = _kron(sparse.eye_array(count), self._leaves.T @ self._leaves - each)
        yield slack | {"u": -siblings}, 0.0, np.inf  # (13)
        big_m = scale.big_m + 2 * self._locked_total
        yield slack | {"u": big_m * sparse.eye_array(self._sizes["u"])}, -np.inf, big_m  # (14)

    def _rules(self, scale: WeightScale) -> Iterator[Rows]:
        network, limits, each = self.pairs.network, self.pairs.limits, sparse.eye_array(self._arcs)
        if limits.symmetric:
            paired = np.flatnonzero(limits.twin > np.arange(self._arcs))
            yield {"w": _select(paired, self._arcs) - _select(limits.twin[paired], self._arcs)}, 0.0, 0.0
        if limits.max_changes is not None:
            today = np.where(limits.free, np.minimum(network.weight, scale.top + 1), limits.low)
            yield {"w": each, "c": -scale.top * each}, -np.inf, today
            yield {"w": each, "c": scale.top * each}, today, np.inf
            forced = int((~limits.free & (limits.low != network.weight)).sum())
            yield {"c": sparse.csr_array(np.ones((1, self._arcs)))}, -np.inf, limits.max_changes - forced

    def _subpath_consistency(self) -> Iterator[Rows]:
        """(19) and (20): a pair that passes the far end of another pair, with the same near end, takes its path."""
        source, target, count = self.pairs.source[self.free], self.pairs.target[self.free], len(self.free)
        each, size = sparse.eye_array(self._arcs), self._sizes["y"]
        for shared, other in ((source, target), (target, source)):
            whole, part = np.nonzero((shared[:, None] == shared) & (other[:, None] != other))
            needed = self.allowed[part].ravel()
            passes = _select(np.repeat(whole * self._nodes + other[part], self._arcs)[needed], size)
            yield {"x": _kron(_select(part, count) - _select(whole, count), each)[needed], "y": passes}, -np.inf, 1.0

    def _node_precedence(self) -> Iterator[Rows]:
        """(21) and (22): an arc needs one after it, and one before it, with which the delay bound can still be met."""
        pairs, graph, size = self.pairs, self.pairs.network.graph, self._sizes["x"]
        first, then = (self._enters.T @ self._leaves).nonzero()
        onward = graph.tail[first] != graph.head[then]
        first, then = first[onward], then[onward]
        before, after = (table[self.free] for table in pairs.distances(pairs.delay))
        least = before[:, graph.tail[first]] + pairs.delay[first] + pairs.delay[then] + after[:, graph.head[then]]
        row, turn = np.nonzero(least <= pairs.max_delay[self.free, None])
        places = row * self._arcs + first[turn], row * self._arcs + then[turn]
        follows = sparse.csr_array((np.ones(len(row)), places), shape=(size, size))
        for near, node, end in ((follows, graph.head, pairs.target), (follows.T, graph.tail, pairs.source)):
            inner = (node != end[self.free, None]) & self.allowed
            yield {"x": (sparse.eye_array(size) - near).tocsr()[inner.ravel()]}, -np.inf, 0.0


def _select(columns: Indices | Any, width: int) -> Any:
    """The matrix whose rows pick these columns."""
    return sparse.csr_array((np.ones(len(columns)), (np.arange(len(columns)), columns)), shape=(len(columns), width))


def _kron(left: Any, right: Any) -> Any:
    return sparse.kron(sparse.csr_array(left), sparse.csr_array(right), format="csr")
