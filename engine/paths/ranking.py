"""Simple paths in order of cost, by Yen's and Lawler's partition. Each part is solved under the bounds, exactly."""

import heapq
from itertools import count
from typing import NamedTuple

from engine.paths.flow import Path
from engine.paths.walks import Bans, Walk, Walks


class _Part(NamedTuple):
    """The walks that begin with the first `fixed` arcs of `walk` and obey `bans`. `walk` is the cheapest of them."""

    cost: float
    #: Falls, so that among equals the newest part comes first.
    serial: int
    walk: Walk
    fixed: int
    bans: Bans | None


class Ranking:
    def __init__(self, walks: Walks) -> None:
        self._walks = walks
        self._open: list[_Part] = []
        self._serials = count(0, -1)
        self._ranked: dict[Path, None] = {}

    def search(self, cheapest: Walk) -> None:
        """Rank as many paths as were asked for, or all that there are."""
        walks = self._walks
        self._keep(cheapest, 0, None)
        while self._open:
            _, _, walk, fixed, bans = heapq.heappop(self._open)
            if revisits := walks.revisits(walk):
                # The two halves overlap, so a path may come up twice.
                for arcs in walks.split(*revisits[0]):
                    self._solve(walk, fixed, Bans(arcs, bans))
                continue
            self._ranked[walks.path(walk)] = None
            if len(self._ranked) == walks.query.count:
                return
            for place in range(fixed, len(walk.arcs)):
                self._solve(walk, place, Bans(walk.arcs[place : place + 1], bans))

    @property
    def paths(self) -> list[Path]:
        """The ranked paths and, if the search was cut short, the cheapest others that it has come across."""
        found = dict(self._ranked)
        for part in heapq.nsmallest(2000, self._open) if len(found) < self._walks.query.count else ():
            if len(found) < self._walks.query.count and not self._walks.revisits(part.walk):
                found[self._walks.path(part.walk)] = None
        return list(found)

    def _solve(self, parent: Walk, fixed: int, bans: Bans) -> None:
        if walk := self._walks.cheapest(bans, parent.arcs[:fixed]):
            self._keep(walk, fixed, bans)

    def _keep(self, walk: Walk, fixed: int, bans: Bans | None) -> None:
        heapq.heappush(self._open, _Part(walk.cost, next(self._serials), walk, fixed, bans))
