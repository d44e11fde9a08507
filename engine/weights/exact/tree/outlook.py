"""Whether a partial path can still be finished. Most that a table would hold cannot, and their product is vast."""

from collections.abc import Mapping
from functools import cache

from engine.weights.exact.pairs import Pairs
from engine.weights.exact.tree.contracts import Piece

# The question is one of disjoint paths, so it gets a short search, and a piece gets the benefit of any doubt.
_MOST_STEPS = 300


class Outlook:
    """The arcs that are still to be decided once some vertices are forgotten."""

    def __init__(self, pairs: Pairs, usable: Mapping[int, set[int]], forgotten: frozenset[int]) -> None:
        tail, head = pairs.network.graph.tail.tolist(), pairs.network.graph.head.tolist()
        self._pairs, self._forgotten, self._joins_up = pairs, forgotten, cache(self._search)
        self._onward: dict[int, dict[int, set[int]]] = {pair: {} for pair in usable}
        for pair, arcs in usable.items():
            for arc in arcs:
                if tail[arc] not in forgotten and head[arc] not in forgotten:
                    self._onward[pair].setdefault(tail[arc], set()).add(head[arc])

    def can_finish(self, pair: int, piece: Piece) -> bool:
        ends = tuple((nodes[0], nodes[-1]) for nodes in piece.stretches)
        return self._joins_up(pair, ends, piece.enters - self._forgotten)

    def _search(self, pair: int, ends: tuple[tuple[int, int], ...], entered: frozenset[int]) -> bool:
        """Look for a simple path that takes every stretch, depth first."""
        target, jump, onward = int(self._pairs.target[pair]), dict(ends), self._onward[pair]
        source = int(self._pairs.source[pair])
        stack = [(source, entered | {source}, len(jump))]
        for _ in range(_MOST_STEPS):
            if not stack:
                return False
            node, taken, left = stack.pop()
            if node in jump:
                node, left = jump[node], left - 1
            if node != target:
                stack += [(step, taken | {step}, left) for step in onward.get(node, ()) if step not in taken]
            elif left == 0:
                return True
        return True
