"""Partial routings of the part of a network that the dynamic program has passed, and their contracts."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache

from engine.weights.exact.pairs import Pairs, Routing
from engine.weights.inverse.problem import Arcs


@dataclass(frozen=True, eq=False)
class Piece:
    """What is decided of one pair's path: stretches that share no node. Equal pieces are the same object."""

    arcs: frozenset[int]
    #: The nodes of each stretch, in order.
    stretches: tuple[tuple[int, ...], ...]
    leaves: frozenset[int]
    enters: frozenset[int]
    #: For two nodes of a stretch, the arc that starts the way from one to the other.
    ways: dict[tuple[int, int], int] = field(repr=False)
    #: Delay and hops so far, each 0 if it is not bounded.
    spent: tuple[float, int]


class Pieces:
    """Makes the pieces of the free pairs, and knows which can stand together and beside the pinned paths."""

    def __init__(self, pairs: Pairs, fixed: Routing, contract: bool) -> None:
        """Without `contract`, every partial routing is its own contract."""
        self._pairs, self._contract = pairs, contract
        self.free = [pair for pair in range(len(pairs)) if pair not in fixed]
        self._tail, self._head = pairs.network.graph.tail.tolist(), pairs.network.graph.head.tolist()
        self._pinned_ways = {ends: arc for path in fixed.values() for ends, arc in self._ways(path)}
        self._landmarks = {node for ends in self._pinned_ways for node in ends}
        self._landmarks |= {*pairs.source.tolist(), *pairs.target.tolist()}
        self.make, self.agree = cache(self._make), lru_cache(2**20)(self._agree)
        #: How many sets of arcs `make` remembers.
        self.remembered = 0

    def _make(self, pair: int, arcs: frozenset[int]) -> Piece | None:
        """None if the arcs branch, loop, pass a bound, or part from a pinned path and meet it again."""
        pairs = self._pairs
        self.remembered += 1
        leave_by, enters = {self._tail[arc]: arc for arc in arcs}, frozenset(self._head[arc] for arc in arcs)
        if not len(leave_by) == len(enters) == len(arcs):
            return None
        paths = [self._walk(leave_by, node) for node in sorted(leave_by.keys() - enters)]
        stretches = tuple((self._tail[path[0]], *(self._head[arc] for arc in path)) for path in paths)
        ways = {ends: arc for path in paths for ends, arc in self._ways(path)}
        delay = float(pairs.delay[list(arcs)].sum()) if pairs.max_delay[pair] < float("inf") else 0.0
        hops = len(arcs) if pairs.max_hops[pair] < pairs.network.node_count else 0
        has_loop = sum(map(len, paths)) < len(arcs)
        has_stray = (pairs.source[pair], pairs.target[pair]) in ways and len(paths) > 1
        too_long = delay > pairs.max_delay[pair] or hops > pairs.max_hops[pair]
        if has_loop or has_stray or too_long or _differ(ways, self._pinned_ways):
            return None
        return Piece(arcs, stretches, frozenset(leave_by), enters, ways, (delay, hops))

    @staticmethod
    def _agree(one: Piece, other: Piece) -> bool:
        """Whether two pieces are free of conflict, by the paper's Definition 6."""
        return not _differ(one.ways, other.ways)

    def routing_contract(self, pieces: Sequence[Piece], bag: frozenset[int]) -> Hashable:
        """Each pair's stretches without their transit nodes, and with the other passed nodes numbered as they come.

        A transit node has two neighbours on the paths, and neither ends a demand nor lies on a pinned path. Partial
        routings with one contract have real weights, or lack them, together: however they are completed.
        """
        if not self._contract:
            return tuple(pieces)
        near: dict[int, set[int]] = {}
        for piece in pieces:
            for stretch in piece.stretches:
                for before, node, after in zip(stretch, stretch[1:], stretch[2:], strict=False):
                    near.setdefault(node, set()).update((before, after))
        names = {node: node for node in bag | self._landmarks}
        contract = []
        for piece in pieces:
            kept = ([node for node in nodes if node in names or len(near[node]) > 2] for nodes in piece.stretches)
            contract.append(tuple(tuple(names.setdefault(node, -len(names) - 1) for node in nodes) for nodes in kept))
        return tuple(contract)

    def _walk(self, leave_by: dict[int, int], node: int) -> Arcs:
        path = []
        while node in leave_by:
            path.append(leave_by[node])
            node = self._head[path[-1]]
        return tuple(path)

    def _ways(self, path: Arcs) -> Iterable[tuple[tuple[int, int], int]]:
        return (((self._tail[arc], self._head[later]), arc) for i, arc in enumerate(path) for later in path[i:])


def _differ(ways: dict[tuple[int, int], int], others: dict[tuple[int, int], int]) -> bool:
    return any(others.get(ends, arc) != arc for ends, arc in ways.items())
