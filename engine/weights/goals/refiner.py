"""One thread's walk under the ceiling. Its problem has capacities scaled so that the ceiling is a utilization of 1."""

import time

import numpy as np

from engine.forwarding.state import Demands
from engine.kernels.arrays import Floats, Integers
from engine.run.deadline import Deadline
from engine.weights.goals.refine import Spell, refine
from engine.weights.problem import WeightsProblem
from engine.weights.search.walk import BEST, CEILING, PENALTY
from engine.weights.search.walker import Walker

# Loads that are equal differ by less than this, however they were summed.
_CEILING = 1 + 1e-11
_PROHIBITIVE = 1e100


class Refiner(Walker):
    """`best` are the allowed weights of least score since `begin`, and `objective` is that score."""

    def __init__(self, problem: WeightsProblem, demands: Demands, tariff: Floats, seed: int) -> None:
        super().__init__(problem, demands, seed)
        self._whole_walk.tariff[:] = tariff
        self._whole_walk.levels[CEILING] = _CEILING

    def begin(self, weights: Integers, price: float, penalty: float) -> None:
        self.best, self.objective = None, np.inf
        self._load(weights)
        self._walk.stress[:], self._walk.levels[PENALTY] = price, penalty

    def cast(self, spell: Spell, deadline: Deadline, most_changes: int | None = None, top: int | None = None) -> None:
        """Walk on, with no more than so many changes and, where there is a choice, no weight over `top`."""
        walk = self._walk
        walk = walk._replace(
            max_changes=walk.max_changes if most_changes is None else min(walk.max_changes, most_changes),
            high=walk.high if top is None else np.clip(top, np.minimum(walk.low + 1, walk.high), walk.high),
        )
        walk.levels[BEST] = self.objective
        started, before = time.monotonic(), self.moves
        refine(self._forwarding, walk, spell, deadline.flag)
        self._time_moves(spell.moves, before, started)
        if walk.levels[BEST] < self.objective:
            found = walk.best.copy()
            if self._examine(found, _CEILING, deadline) <= _CEILING:
                self.best, self.objective = found, float(walk.levels[BEST])

    def prune(self, weights: Integers, spell: Spell, deadline: Deadline) -> tuple[Integers, bool]:
        """Undo each change of allowed weights that gains nothing. Tells whether that was done by the deadline."""
        sweep = spell._replace(moves=len(weights), temperature=0.0, pruning=True)
        while not deadline.expired:
            self.begin(weights, _PROHIBITIVE, _PROHIBITIVE)
            watched = list(self._watched)
            self.cast(sweep, deadline)
            if deadline.expired or np.array_equal(self.weights, weights):
                return weights if self.best is None else self.best, not deadline.expired
            if self.best is not None and not np.array_equal(self.best, weights):
                weights = self.best
            elif watched == self._watched:
                break
        return weights, False
