"""The dynamic program of the paper's Section VI, over a nice tree decomposition.

An arc is decided, for all pairs at once, when the first of its ends is forgotten. Its load is then final, so of the
partial routings with the same contracts only the least congested is kept.
"""

import itertools
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from engine.run.deadline import Deadline
from engine.weights.exact.pairs import Pairs, Routing
from engine.weights.exact.tree.contracts import Piece, Pieces
from engine.weights.exact.tree.decomposition import Step
from engine.weights.exact.tree.outlook import Outlook

#: With the pieces that they refer to, this many entries in a table take under 1 GB.
MOST_ENTRIES = 300_000


class LimitReached(Exception):
    """The deadline came, or a table outgrew its limit."""


class Entry(NamedTuple):
    congestion: float
    #: One for each free pair.
    pieces: tuple[Piece, ...]

    def dominates(self, other: "Entry") -> bool:
        """Whether it is no worse in congestion, nor in its delay contract."""
        spent = ((one.spent, two.spent) for one, two in zip(self.pieces, other.pieces, strict=True))
        return self.congestion <= other.congestion and all(a[0] <= b[0] and a[1] <= b[1] for a, b in spent)


@dataclass
class Table:
    """The subproblems of one node of the decomposition: by routing contract, the entries that none dominates."""

    bag: frozenset[int]
    forgotten: frozenset[int]
    entries: dict[Hashable, list[Entry]] = field(default_factory=dict)
    size: int = 0

    def __iter__(self) -> Iterator[Entry]:
        return itertools.chain.from_iterable(self.entries.values())

    def add(self, contract: Hashable, entry: Entry) -> None:
        rivals = self.entries.setdefault(contract, [])
        if not any(rival.dominates(entry) for rival in rivals):
            self.size -= len(rivals)
            rivals[:] = [*(rival for rival in rivals if not entry.dominates(rival)), entry]
            self.size += len(rivals)


class TreeProgram:
    """One pass from the leaves to the root, which drops whatever is more congested than `ceiling`."""

    def __init__(self, pairs: Pairs, fixed: Routing, contract: bool, ceiling: float, deadline: Deadline) -> None:
        #: The size of the table after each step.
        self.sizes: list[int] = []
        self._pairs, self._fixed, self._ceiling, self._deadline = pairs, fixed, ceiling, deadline
        self._pieces = Pieces(pairs, fixed, contract)
        self._pinned_load = pairs.load(fixed)
        self._utilization = cache(self._utilization_of)
        usable = pairs.usable_arcs & pairs.beside(fixed)
        self._usable = {
            pair: {arc for arc in np.flatnonzero(usable[pair]).tolist() if self._utilization(arc, (pair,)) <= ceiling}
            for pair in self._pieces.free
        }

    def solve(self, steps: Sequence[Step]) -> Iterator[tuple[float, Routing]]:
        """Whole routings with their congestion, the least congested first."""
        stack: list[Table] = []
        for kind, vertex in steps:
            if kind == "leaf":
                stack.append(self._leaf())
            elif kind == "insert":
                stack[-1].bag |= {vertex}  # It has no decided arc yet, so no contract changes.
            elif kind == "forget":
                stack.append(self._forget(stack.pop(), vertex))
            else:
                stack.append(self._join(stack.pop(), stack.pop()))
            self.sizes.append(stack[-1].size)
        tail = self._pairs.network.graph.tail.tolist()
        for congestion, pieces in sorted(stack.pop(), key=lambda entry: entry.congestion):
            if self._deadline.expired:
                raise LimitReached
            ways = zip(self._pieces.free, ({tail[arc]: arc for arc in piece.arcs} for piece in pieces), strict=True)
            yield congestion, {**self._fixed, **{pair: self._pairs.follow(pair, way) for pair, way in ways}}

    def _leaf(self) -> Table:
        table, empty = (
            Table(frozenset(), frozenset()),
            (self._pieces.make(pair, frozenset()) for pair in self._pieces.free),
        )
        pinned = float(self._pairs.utilization(self._fixed).max(initial=0.0))
        self._store(table, Entry(pinned, tuple(piece for piece in empty if piece)))
        return table

    def _forget(self, child: Table, vertex: int) -> Table:
        table, graph = Table(child.bag - {vertex}, child.forgotten | {vertex}), self._pairs.network.graph
        leaving = np.flatnonzero((graph.tail == vertex) & np.isin(graph.head, list(table.bag))).tolist()
        entering = np.flatnonzero((graph.head == vertex) & np.isin(graph.tail, list(table.bag))).tolist()
        outlook = Outlook(self._pairs, self._usable, table.forgotten)

        @cache
        def extend(pair: int, piece: Piece) -> list[tuple[Piece, list[int]]]:
            extensions = self._extensions(pair, piece, vertex, entering, leaving)
            return [(longer, added) for longer, added in extensions if outlook.can_finish(pair, longer)]

        for entry in child:
            choices = [extend(pair, piece) for pair, piece in zip(self._pieces.free, entry.pieces, strict=True)]
            self._combine(table, choices, Entry(entry.congestion, ()), {})
        return table

    def _extensions(
        self, pair: int, piece: Piece, vertex: int, entering: list[int], leaving: list[int]
    ) -> Iterator[tuple[Piece, list[int]]]:
        """The ways to leave a pair's path whole at a vertex that is being forgotten, each with its new arcs."""
        pairs = self._pairs
        has_in = vertex in piece.enters or vertex == pairs.source[pair]
        has_out = vertex in piece.leaves or vertex == pairs.target[pair]
        if not (has_in or has_out):
            yield piece, []
        needed = [arcs for arcs, has in ((entering, has_in), (leaving, has_out)) if not has]
        for added in map(list, itertools.product(*needed)):
            if self._usable[pair].issuperset(added) and (longer := self._pieces.make(pair, piece.arcs.union(added))):
                yield longer, added

    def _combine(
        self,
        table: Table,
        choices: list[list[tuple[Piece, list[int]]]],
        entry: Entry,
        users: dict[int, tuple[int, ...]],
    ) -> None:
        """Choose a piece for each remaining pair. `users` holds the pairs on each new arc so far."""
        self._watch(table)
        chosen = len(entry.pieces)
        if chosen == len(choices):
            self._store(table, entry)
            return
        for piece, added in choices[chosen]:
            if all(self._pieces.agree(piece, other) for other in entry.pieces):
                joined = {arc: (*users.get(arc, ()), self._pieces.free[chosen]) for arc in added}
                congestion = max([entry.congestion, *itertools.starmap(self._utilization, joined.items())])
                if congestion <= self._ceiling:
                    self._combine(table, choices, Entry(congestion, (*entry.pieces, piece)), users | joined)

    def _join(self, left: Table, right: Table) -> Table:
        """The two sides decided different arcs, so congestion is the higher of theirs."""
        table, trie = Table(left.bag, left.forgotten | right.forgotten), dict[object, dict]()
        for entry in right:
            branch = trie
            for key in (*entry.pieces, entry.congestion):
                branch = branch.setdefault(key, {})
        outlook = Outlook(self._pairs, self._usable, table.forgotten)
        others = [{entry.pieces[place] for entry in right} for place in range(len(self._pieces.free))]

        @cache
        def unions(place: int, own: Piece) -> dict[Piece, Piece]:
            pair = self._pieces.free[place]
            made = ((other, self._pieces.make(pair, own.arcs | other.arcs)) for other in others[place])
            return {other: union for other, union in made if union and outlook.can_finish(pair, union)}

        for entry in left:
            self._match(table, entry.congestion, list(itertools.starmap(unions, enumerate(entry.pieces))), trie, ())
        return table

    def _match(
        self, table: Table, congestion: float, unions: list[dict[Piece, Piece]], trie: dict, merged: tuple[Piece, ...]
    ) -> None:
        """Merge an entry with those of the other side, pair by pair, so that a misfit rules out many at once."""
        self._watch(table)
        if len(merged) == len(unions):
            self._store(table, Entry(max(congestion, min(trie, default=np.inf)), merged))
            return
        fitting = unions[len(merged)]
        for other, rest in trie.items():
            if (piece := fitting.get(other)) and all(self._pieces.agree(piece, earlier) for earlier in merged):
                self._match(table, congestion, unions, rest, (*merged, piece))

    def _store(self, table: Table, entry: Entry) -> None:
        if entry.congestion <= self._ceiling:
            table.add(self._pieces.routing_contract(entry.pieces, table.bag), entry)

    def _watch(self, table: Table) -> None:
        if self._deadline.flag[0] or table.size + self._pieces.remembered > MOST_ENTRIES:
            raise LimitReached

    def _utilization_of(self, arc: int, users: tuple[int, ...]) -> float:
        load = float((self._pinned_load[arc] + self._pairs.volume[list(users)].sum(axis=0)).max())
        return load and load / float(self._pairs.network.capacity[arc])
