"""The `tree_dp` method: the dynamic program of the paper's Section VI, over a nice tree decomposition.

An arc is decided, for all pairs at once, when the first of its ends is forgotten. Its load is then final, so of the
partial routings with the same contracts only the least congested is kept.
"""

import itertools
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from engine.kernels.arrays import Integers
from engine.run.results import Reason
from engine.run.solver import Run
from engine.weights.bounds import widest_path_bound
from engine.weights.exact.contracts import Piece, Pieces
from engine.weights.exact.decomposition import Step, eliminate, nice_steps
from engine.weights.exact.pairs import Pairs, Routing
from engine.weights.exact.sizes import MOST_WIDTH
from engine.weights.exact.steps import begin, least_delay_routing, no_routing, weigh
from engine.weights.inverse.fit import Conflict
from engine.weights.problem import WeightsProblem

#: With the pieces that they refer to, this many entries in a table take under 1 GB.
MOST_ENTRIES = 300_000


class _LimitReached(Exception):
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

    def __init__(self, pairs: Pairs, run: Run[Integers], contract: bool, ceiling: float, sizes: list[int]) -> None:
        #: Receives the size of the table after each step.
        self._sizes = sizes
        self._pairs, self._run, self._ceiling = pairs, run, ceiling
        self._pieces = Pieces(pairs, contract)
        self._pinned_load = pairs.load(pairs.pins)
        self._utilization = cache(self._utilization_of)

    def solve(self, steps: Sequence[Step]) -> list[Entry]:
        """Whole routings, the least congested first."""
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
            self._sizes.append(stack[-1].size)
        return sorted(stack.pop(), key=lambda entry: entry.congestion)

    def _leaf(self) -> Table:
        table, empty = Table(frozenset()), (self._pieces.make(pair, frozenset()) for pair in self._pieces.free)
        pinned = float(self._pairs.utilization(self._pairs.pins).max(initial=0.0))
        self._store(table, Entry(pinned, tuple(piece for piece in empty if piece)))
        return table

    def _forget(self, child: Table, vertex: int) -> Table:
        table, graph = Table(child.bag - {vertex}), self._pairs.network.graph
        leaving = np.flatnonzero((graph.tail == vertex) & np.isin(graph.head, list(table.bag))).tolist()
        entering = np.flatnonzero((graph.head == vertex) & np.isin(graph.tail, list(table.bag))).tolist()
        extend = cache(lambda pair, piece: list(self._extensions(pair, piece, vertex, entering, leaving)))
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
            if pairs.usable_arcs[pair, added].all() and (longer := self._pieces.make(pair, piece.arcs.union(added))):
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
        table, trie = Table(left.bag), dict[object, dict]()
        for entry in right:
            branch = trie
            for key in (*entry.pieces, entry.congestion):
                branch = branch.setdefault(key, {})
        for entry in left:
            self._match(table, entry, trie, ())
        return table

    def _match(self, table: Table, entry: Entry, trie: dict, merged: tuple[Piece, ...]) -> None:
        """Merge an entry with those of the other side, pair by pair, so that a misfit rules out many at once."""
        self._watch(table)
        if len(merged) == len(entry.pieces):
            self._store(table, Entry(max(entry.congestion, min(trie, default=np.inf)), merged))
            return
        pair, own = self._pieces.free[len(merged)], entry.pieces[len(merged)]
        for other, rest in trie.items():
            piece = self._pieces.make(pair, own.arcs | other.arcs)
            if piece and all(self._pieces.agree(piece, earlier) for earlier in merged):
                self._match(table, entry, rest, (*merged, piece))

    def _store(self, table: Table, entry: Entry) -> None:
        if entry.congestion <= self._ceiling:
            table.add(self._pieces.routing_contract(entry.pieces, table.bag), entry)

    def _watch(self, table: Table) -> None:
        if self._run.deadline.flag[0] or table.size + self._pieces.remembered > MOST_ENTRIES:
            raise _LimitReached

    def _utilization_of(self, arc: int, users: tuple[int, ...]) -> float:
        load = float((self._pinned_load[arc] + self._pairs.volume[list(users)].sum(axis=0)).max())
        return load and load / float(self._pairs.network.capacity[arc])


def solve_tree_dp(problem: WeightsProblem, run: Run[Integers]) -> None:
    if (pairs := begin(problem, run, "tree_dp")) is None:
        return
    bags = eliminate(problem.network.graph, MOST_WIDTH) or {}
    steps, sizes = nice_steps(bags), list[int]()
    if start := least_delay_routing(pairs):
        weigh(pairs, run, start, run.deadline)
    run.raise_bound(max(widest_path_bound(problem.network, traffic) for traffic in problem.matrices))
    try:
        # Contracts stand for real weights. Where symmetry or the range of weights rules out more, nothing is merged.
        if problem.symmetric or not _search(pairs, run, steps, sizes, contract=True):
            _search(pairs, run, steps, sizes, contract=False)
    except _LimitReached:
        if not run.deadline.expired:
            run.explain(Reason("limit_reached", f"a table of tree_dp passed {MOST_ENTRIES:,} entries; use two_phase"))
    kinds = Counter(step.kind for step in steps)
    counts = {f"{kind}_steps": kinds[kind] for kind in ("insert", "forget", "join")}
    tables = {"largest_table": max(sizes, default=0), "table_entries": sum(sizes)}
    run.note(decomposition={"width": max(map(len, bags.values())), **counts, **tables})


def _search(pairs: Pairs, run: Run[Integers], steps: list[Step], sizes: list[int], contract: bool) -> bool:
    """Try whole routings from the least congested up. False if merged entries may hide the answer."""
    conflicts: list[Conflict] = []
    for congestion, routing in _candidates(pairs, run, steps, sizes, contract):
        run.raise_bound(congestion)
        admissible = all(pairs.admits(pair, path) for pair, path in routing.items())
        found = next((one for one in conflicts if one.lies_in(routing)), None)
        if admissible and found is None:
            weighed = weigh(pairs, run, routing, run.deadline)
            if not isinstance(weighed, Conflict):
                return True
            conflicts.append(found := weighed)
        if contract and not (found and found.at_any_scale):
            return False
    run.prove_infeasible(no_routing(pairs, all(one.at_any_scale for one in conflicts)))
    return True


def _candidates(
    pairs: Pairs, run: Run[Integers], steps: list[Step], sizes: list[int], contract: bool
) -> Iterator[tuple[float, Routing]]:
    """The root's entries, from passes under a rising ceiling: a low one keeps the tables small."""
    free, tail = [pair for pair in range(len(pairs)) if pair not in pairs.pins], pairs.network.graph.tail.tolist()
    known = np.inf if run.objective is None else run.objective
    for ceiling in sorted({min(known, (run.lower_bound or 0.0) * factor) for factor in (1, 1.5, 3)} | {known}):
        program = TreeProgram(pairs, run, contract, ceiling * (1 + 1e-9), sizes)
        for congestion, pieces in program.solve(steps):
            if run.deadline.expired:
                raise _LimitReached
            ways = zip(free, ({tail[arc]: arc for arc in piece.arcs} for piece in pieces), strict=True)
            yield congestion, pairs.pins | {pair: pairs.follow(pair, way) for pair, way in ways}
