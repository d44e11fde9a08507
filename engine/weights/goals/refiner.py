"""One thread's walk under the ceiling. Its problem has capacities scaled so that the ceiling is a utilization of 1."""

import time
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from engine.forwarding.state import Demands
from engine.kernels.arrays import Floats, Integers
from engine.run.deadline import Deadline
from engine.weights.goals.refine import PRUNE, STRIDES, TEMPER, Spell, refine
from engine.weights.problem import WeightsProblem
from engine.weights.search.walk import BEST, CEILING, PEAK, PENALTY, Walk
from engine.weights.search.walker import Walker

# Loads that are equal differ by less than this, however they were summed.
_CEILING = 1 + 1e-11
_PROHIBITIVE = 1e100
# Weights that must keep close to each other come down by turns, which can take thousands of sweeps.
_MOST_SWEEPS = 200
_MOST_TOGETHER = 24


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
        sweep = spell._replace(moves=len(weights), temperature=0.0, task=PRUNE)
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

    def temper(self, weights: Integers, deadline: Deadline) -> Integers:
        """Make the changes of allowed weights smaller, where the peak gets no higher, as far as time allows."""
        levels, peak = self._whole_walk.levels, self._peak(weights, deadline)
        if peak > _CEILING:
            return weights
        levels[CEILING] = min(_CEILING, _CEILING * peak)
        for _ in range(_MOST_SWEEPS):
            refine(self._forwarding, self._walk, Spell(STRIDES * len(weights), task=TEMPER), deadline.flag)
            if not np.array_equal(self.weights, weights):
                if self._examine(self.weights, levels[CEILING], deadline) <= levels[CEILING]:
                    weights = self.weights
                else:
                    self.begin(weights, _PROHIBITIVE, _PROHIBITIVE)
                continue
            lowered = takewhile(lambda _: not deadline.expired, _lowered_together(self._walk, weights))
            if (found := next((one for one in lowered if self._peak(one, deadline) <= levels[CEILING]), None)) is None:
                break
            weights = found
        levels[CEILING] = _CEILING
        return weights

    def _peak(self, weights: Integers, deadline: Deadline) -> float:
        """Begin at some weights. Returns their peak, or anything over the ceiling if they are not allowed."""
        self.begin(weights, _PROHIBITIVE, _PROHIBITIVE)
        refine(self._forwarding, self._walk, Spell(0), deadline.flag)
        seen = np.inf if self.broken_rules else float(self._walk.levels[PEAK])
        return seen if seen > self._walk.levels[CEILING] else self._examine(weights, seen, deadline)


def _lowered_together(walk: Walk, weights: Integers) -> Iterator[Integers]:
    """Huge weights that hold each other up can still come down as one: the two greatest rises, then three, and on."""
    rise = weights - walk.today
    for least in np.unique(rise[rise > walk.today.max()])[::-1][:_MOST_TOGETHER].tolist():
        together = rise >= least
        together[walk.twin[together & (walk.twin >= 0)]] = True
        for stride in (least, least - 1, least // 2, least // 4, least // 8) if together.sum() > 1 else ():
            lowered = weights - stride * together
            if stride and (lowered >= walk.low).all() and (lowered >= walk.today)[together].all():
                yield lowered
