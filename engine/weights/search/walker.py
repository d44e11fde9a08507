"""One thread's evaluator, and the failures that it keeps an eye on.

Repairing the trees of every failure at each move would be too slow, and few failures ever come out worst. So a walk
sees only the failures that have, and each new best is then examined under all of them.
"""

import time

import numpy as np

from engine.forwarding.build import rebuild
from engine.forwarding.state import DOWN, Demands, Forwarding, allocate, tree_bytes
from engine.kernels.arrays import Floats, Integers
from engine.run.deadline import Deadline
from engine.weights.problem import WeightsProblem
from engine.weights.search.anneal import anneal
from engine.weights.search.outages import Outages
from engine.weights.search.walk import BEST, BROKEN, MOST_IN_MOVE, MOVES, Stint, start_walk

_BYTES_FOR_FAILURES = 256 * 2**20
_MOST_WATCHED = 48
_ADDED_AT_ONCE = 3


class Walker:
    """A walk through weights. `best` are the best that it has met since `restart`, and `objective` their peak."""

    def __init__(self, problem: WeightsProblem, demands: Demands, seed: int) -> None:
        self.best: Integers | None = None
        self.objective = np.inf
        #: Recent times of one move, and of one look at every failure.
        self.move_s, self.examine_s = 1e-4, 0.0
        self._failures = problem.failures
        self._room = min(len(self._failures), _MOST_WATCHED, max(1, _BYTES_FOR_FAILURES // tree_bytes(demands)))
        self._watched: list[int] = []
        self._outages = Outages(problem, demands) if self._failures else None
        self._whole = allocate(problem.network, demands, 1 + self._room, MOST_IN_MOVE)
        self._whole_walk = start_walk(problem, self._whole, seed)
        self._forwarding, self._walk = self._whole, self._whole_walk

    @property
    def weights(self) -> Integers:
        return self._forwarding.weight[0].copy()

    @property
    def broken_rules(self) -> float:
        return float(self._walk.levels[BROKEN])

    @property
    def moves(self) -> int:
        return int(self._walk.counts[MOVES])

    def restart(self, weights: Integers, deadline: Deadline) -> None:
        self.best, self.objective = None, np.inf
        # Other weights have other weak points, so the failures that were least bad make room.
        del self._watched[2 * len(self._watched) // 3 :]
        self._load(weights)
        self._walk.stress[:] = 1.0
        self.step(Stint(0), deadline)

    def measure(self, weights: Integers) -> Floats:
        """Each arc's utilization in the intact network, at its highest over the matrices. `restart` must follow."""
        self._load(weights, intact_only=True)
        return self._forwarding.load[0].max(axis=1) * self._walk.per_unit

    def step(self, stint: Stint, deadline: Deadline) -> None:
        levels = self._walk.levels
        levels[BEST] = self.objective
        started, before = time.monotonic(), self.moves
        anneal(self._forwarding, self._walk, stint, deadline.flag)
        self._time_moves(stint.moves, before, started)
        if levels[BEST] < self.objective:
            found = self._walk.best.copy()
            objective = self._examine(found, float(levels[BEST]), deadline)
            if objective < self.objective:
                self.best, self.objective = found, objective

    def _time_moves(self, moves: int, before: int, started: float) -> None:
        if 0 < moves == self.moves - before:
            self.move_s = (self.move_s * max(time.monotonic() - started, 1e-6) / moves) ** 0.5

    def _load(self, weights: Integers, intact_only: bool = False) -> None:
        """Route from nothing, intact and under the watched failures."""
        watched = [] if intact_only else self._watched
        whole, walk, cases = self._whole, self._whole_walk, 1 + len(watched)
        self._forwarding = _cases(whole, 0, cases)
        self._walk = walk._replace(heat=walk.heat[: cases * len(weights)])
        whole.weight[:cases] = weights
        for case, failure in enumerate(watched, 1):
            whole.weight[case, self._failures[failure].arcs] = DOWN
        rebuild(self._forwarding)
        for case, failure in enumerate(watched, 1):
            if self._outages and (served := self._outages.served(failure)):
                rebuild(_cases(whole, case, case + 1)._replace(demands=served, counts=whole.counts.copy()))

    def _examine(self, weights: Integers, seen: float, deadline: Deadline) -> float:
        """The peak over all failures, of which the walk has `seen` the watched. Watches those that are worse."""
        if self._outages is None:
            return seen
        started = time.monotonic()
        peaks = self._outages.peaks(weights, deadline)
        self.examine_s = time.monotonic() - started
        if peaks is None:
            return np.inf
        worst = np.argsort(-peaks)[: min(_ADDED_AT_ONCE, self._room)].tolist()
        if missed := [failure for failure in worst if peaks[failure] > seen and failure not in self._watched]:
            self._watched = missed + sorted(self._watched, key=lambda f: -peaks[f])[: self._room - len(missed)]
            self._load(self.weights)
            self._walk.stress[1:] = self._walk.stress[0].min()
        return max(seen, float(peaks.max()))


def _cases(whole: Forwarding, first: int, last: int) -> Forwarding:
    """A view of some of the cases."""
    trees = slice(first * len(whole.demands.destination), last * len(whole.demands.destination))
    return whole._replace(
        weight=whole.weight[first:last], table=whole.table[trees], real=whole.real[trees], load=whole.load[first:last]
    )
