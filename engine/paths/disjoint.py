"""The cheapest set of disjoint simple paths under bounds, waypoints and shared risks.

A min-cost flow answers the plain case, and gives the others a lower bound and often an answer. What is left is NP-hard,
and goes to conflict-based search (Sharon, Stern, Felner and Sturtevant): route each path alone, and where two want the
same thing, branch on which of them must do without it.
"""

import heapq
import math
from collections import Counter
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from engine.kernels.arrays import Indices
from engine.paths.flow import Path, barred_first_arcs
from engine.paths.walks import Bans, Walk, Walks

#: Something that only one path may have: ("link", number), ("node", number) or ("srlg", name).
Risk = tuple[str, int | str]

# Sums of the same floats in another order differ by less than this, relatively.
_ROUNDING = 1e-12


class _Branch(NamedTuple):
    cost: float
    walks: tuple[Walk, ...]
    bans: tuple[Bans, ...]


class DisjointSearch:
    def __init__(self, walks: Walks) -> None:
        self._walks, self._query, self._network = walks, walks.query, walks.query.network
        #: The cheapest set so far.
        self.paths: list[Path] = []
        self._cost = math.inf
        self._open: dict[int, _Branch] = {}
        # Two queues over the open branches: the cheapest leads to the proof, the least conflicted to an early answer.
        self._by_cost: list[tuple[float, int]] = []
        self._by_conflicts: list[tuple[int, float, int]] = []
        self._serials = count(0, -1)
        self._arcs_at: dict[Risk, Indices] = {}

    def offer(self, paths: Sequence[Path]) -> None:
        """Keep walks through the stops if they happen to answer the query, and more cheaply than the best."""
        query, arcs = self._query, [list(path) for path in paths]
        cost = sum(float(query.length[path].sum()) for path in arcs)
        is_simple = all(len({query.stops[0], *self._network.graph.head[path].tolist()}) > len(path) for path in arcs)
        is_late = any(
            self._network.delay[path].sum() > query.delay_limit or self._network.hops[path].sum() > query.hop_limit
            for path in arcs
        )
        fits = is_simple and not is_late and all(map(query.depth.admits, arcs))
        if paths and cost < self._cost and fits and not self._shared(paths):
            self.paths, self._cost = list(paths), cost

    def search(self, lower_bound: float) -> None:
        """Run until `paths` is the cheapest set, or is empty because there is none."""
        if not self._may_improve(lower_bound):
            return
        self._open_root()
        for turn in count():
            queue = self._by_conflicts if turn % 2 and (not self.paths or turn % 8 == 1) else self._by_cost
            while queue and queue[0][-1] not in self._open:
                heapq.heappop(queue)  # type: ignore[misc]
            if not self._open or not self._may_improve(max(lower_bound, self._by_cost[0][0])):
                return
            branch = self._open.pop(heapq.heappop(queue)[-1])  # type: ignore[misc]
            if self._may_improve(branch.cost):
                self._divide(branch)

    def _may_improve(self, bound: float) -> bool:
        return bound < self._cost * (1 - _ROUNDING)

    def _open_root(self) -> None:
        walks, wanted = self._walks, self._query.count
        leaving = np.flatnonzero((walks.graph.tail == walks.start) & np.isfinite(walks.length))
        bans = tuple(Bans(barred_first_arcs(leaving, rank, wanted)) for rank in range(wanted))
        alone = [walk for walk in map(walks.cheapest, bans) if walk]
        if len(alone) == wanted:
            self._keep(tuple(alone), bans)

    def _divide(self, branch: _Branch) -> None:
        for i, arcs in self._alternatives(branch):
            bans = Bans(arcs, branch.bans[i])
            if walk := self._walks.cheapest(bans):
                before, after = slice(i), slice(i + 1, None)
                self._keep(
                    (*branch.walks[before], walk, *branch.walks[after]),
                    (*branch.bans[before], bans, *branch.bans[after]),
                )

    def _alternatives(self, branch: _Branch) -> list[tuple[int, Indices]]:
        """Two bans, each for one of the paths, such that every answer in the branch obeys one or the other."""
        for i, walk in enumerate(branch.walks):
            if revisits := self._walks.revisits(walk):
                return [(i, arcs) for arcs in self._walks.split(*revisits[0])]
        paths = [self._walks.path(walk) for walk in branch.walks]
        # A group or a node takes many arcs with it, and so moves the bound most.
        risk = max(self._shared(paths), key=lambda shared: len(self._staged_arcs(shared)))
        return [(i, self._staged_arcs(risk)) for i, path in enumerate(paths) if risk in self.risks(path)][:2]

    def _keep(self, walks: tuple[Walk, ...], bans: tuple[Bans, ...]) -> None:
        cost = sum(walk.cost for walk in walks)
        if not self._may_improve(cost):
            return
        paths = [self._walks.path(walk) for walk in walks]
        conflicts = len(self._shared(paths)) + sum(len(self._walks.revisits(walk)) for walk in walks)
        if conflicts == 0:
            self.paths, self._cost = paths, cost
            return
        serial = next(self._serials)
        self._open[serial] = _Branch(cost, walks, bans)
        heapq.heappush(self._by_cost, (cost, serial))
        heapq.heappush(self._by_conflicts, (conflicts, cost, serial))

    def risks(self, path: Path) -> dict[Risk, None]:
        """An ordered set, so that the search does not depend on how strings hash."""
        network, kind = self._network, self._query.disjoint
        links = network.link.take(path).tolist()
        risks: list[Risk] = [("link", link) for link in links]
        if kind == "node":
            risks += [("node", v) for v in network.graph.head.take(path).tolist() if v not in self._query.stops]
        if kind == "srlg":
            risks += [("srlg", name) for link in links for name in network.topology.links[link].srlgs]
        return dict.fromkeys(risks)

    def _shared(self, paths: Sequence[Path]) -> list[Risk]:
        holders = Counter(risk for path in paths for risk in self.risks(path)) if len(paths) > 1 else {}
        return [risk for risk, number in holders.items() if number > 1]

    def _staged_arcs(self, risk: Risk) -> Indices:
        if risk not in self._arcs_at:
            kind, which = risk
            if kind == "node":
                arcs = self._walks.entering(int(which))
            else:
                links = self._network.srlgs[str(which)] if kind == "srlg" else [int(which)]
                arcs = np.flatnonzero(np.isin(self._network.link, links)).astype(np.int32)
            self._arcs_at[risk] = self._walks.in_stages(arcs, range(self._walks.stage_count))
        return self._arcs_at[risk]

    def unavoidable(self, walk: Walk) -> Risk | None:
        """A risk of this walk that every walk within the bounds runs, so that no two can be disjoint."""
        risks = sorted(self.risks(self._walks.path(walk)), key=lambda risk: risk[0] == "link")
        return next((risk for risk in risks if not self._walks.cheapest(Bans(self._staged_arcs(risk)))), None)
