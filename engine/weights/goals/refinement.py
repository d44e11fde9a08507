"""The third goal: among weights that keep every arc under its ceiling, those that `prefer` asks for."""

import math
import threading
from dataclasses import replace
from functools import partial

import numpy as np

from engine.forwarding.impact import carry
from engine.forwarding.state import pack_demands
from engine.kernels.arrays import Floats, Integers
from engine.run.deadline import Deadline
from engine.run.solver import Run
from engine.weights.exact.shrink import shrink
from engine.weights.goals.refine import Spell
from engine.weights.goals.refiner import Refiner
from engine.weights.problem import WeightsProblem
from engine.weights.today import with_capacity

#: A ceiling that no load comes near.
UNLIMITED = 1e100

_FIRST = 20
_GROWTH = 1.3
_TEMP = 0.25
_RISE = 1.05
_FALL = 0.99
_CHEAPEST = 3.0
_REVISITS = 0.5
_SLACK = 2
_TODAY = 0.5
_PATIENCE = 100
_AGAIN = 100.0
_COOL = 1.0
_SPELL_S = 0.02


class Refinement:
    """Annealing cycles on every thread of a run, some from today's weights and some from the best so far."""

    def __init__(self, problem: WeightsProblem, ceiling: Floats, run: Run[Integers]) -> None:
        network = problem.network
        self._problem, self._run, self._ceiling = problem, run, ceiling
        self._scaled = replace(problem, network=with_capacity(network, network.capacity * ceiling))
        self._demands = pack_demands(network, problem.matrices, problem.single_path)
        self._tariff = np.zeros((network.arc_count, 2))
        self._spell = Spell(0)
        self._best: Integers | None = None
        self._score = math.inf
        #: Moves on all threads: in all, and when the best was found.
        self._moves = self._moves_to_best = 0
        #: So few changes end the walk.
        self._few_enough = 0
        self._lock = threading.Lock()

    def refine(self, weights: Integers, deadline: Deadline) -> tuple[Integers, bool]:
        """Improve on allowed weights. Tells whether each change that remains was shown to be needed."""
        problem = self._problem
        self._set_prices(weights)
        first = self._refiner(0)
        self._best = weights
        for start in (weights, problem.nearest_to_today):
            self._try(first, start, deadline)
        if problem.prefer == "small_weights":
            with deadline.within(deadline.remaining_s / 2) as phase:
                self._try(first, shrink(problem, weights, phase), deadline)
        # Today's weights have been tried, so if they are not the best, one change is the least.
        forced = self._changes(problem.nearest_to_today)
        self._few_enough = forced or (2 if (problem.limits.twin >= 0).all() else 1)
        left_s = deadline.remaining_s
        with deadline.within(left_s / 2) as phase:
            pruned, finished = first.prune(self._best, self._spell, phase)
        kept_s = min(left_s / 3, 0.02 * left_s + 0.01 + 1.5 * (left_s - deadline.remaining_s))
        self._try(first, pruned, deadline)
        with deadline.within(deadline.remaining_s - kept_s) as phase:
            self._walk_together(first, phase)
        if finished and np.array_equal(self._best, pruned):
            return pruned, True
        return first.prune(self._best, self._spell, deadline)

    def reach(self, changes: int, deadline: Deadline) -> Integers | None:
        """Allowed weights near today's: with no more than so many changes, or else the fewest found."""
        self._few_enough = changes
        self._walk_together(self._refiner(0), deadline)
        return self._best

    def _set_prices(self, weights: Integers) -> None:
        """Scaled so that a typical move changes the energy by about 1."""
        problem, network = self._problem, self._problem.network
        if problem.prefer == "few_changes":
            return
        self._spell = Spell(0, change_price=0.0, weight_price=float(problem.prefer == "small_weights"))
        limited = (self._ceiling < UNLIMITED) & (network.capacity > 0)
        room = np.where(limited, self._scaled.network.capacity, 0.0)
        if problem.prefer == "low_delay":
            self._tariff[:, 0] = room * network.delay
        elif problem.prefer == "balance":
            self._tariff[:, 1] = np.where(limited, self._ceiling, 0.0) ** 4
        used = carry(network, problem.matrices, weights).load / np.where(limited, room, np.inf)[:, None]
        if total := float(self._tariff[:, 0] @ used.sum(axis=1) + self._tariff[:, 1] @ (used**4).sum(axis=1)):
            self._tariff *= 10 * limited.sum() / total

    def _refiner(self, number: int) -> Refiner:
        seed = np.random.default_rng([abs(self._run.options.seed), number]).integers(2**62)
        return Refiner(self._scaled, self._demands, self._tariff, int(seed))

    def _changes(self, weights: Integers) -> int:
        return int((weights != self._problem.network.weight).sum())

    def _try(self, refiner: Refiner, weights: Integers | None, deadline: Deadline) -> None:
        if weights is not None:
            refiner.begin(weights, 1.0, 1.0)
            refiner.cast(self._spell, deadline)
            self._post(refiner, 0)

    def _post(self, refiner: Refiner, moves: int) -> None:
        with self._lock:
            self._moves += moves
            if refiner.objective < self._score:
                self._best, self._score, self._moves_to_best = refiner.best, refiner.objective, self._moves

    def _is_over(self) -> bool:
        """Whether nothing better can be found, or nothing has been for long."""
        if self._best is None:
            return False
        arcs = self._problem.network.arc_count
        changes = self._changes(self._best) if self._problem.prefer == "few_changes" else arcs
        is_least = self._problem.prefer == "few_changes" and changes <= self._few_enough
        return is_least or self._moves > 2 * self._moves_to_best + _PATIENCE * max(arcs, 20) * changes

    def _walk_together(self, first: Refiner, deadline: Deadline) -> None:
        if not (self._is_over() or deadline.expired):
            others = (partial(self._walk, None, number, deadline) for number in range(1, self._run.options.threads))
            self._run.together(partial(self._walk, first, 0, deadline), *others)

    def _walk(self, refiner: Refiner | None, number: int, deadline: Deadline) -> None:
        refiner, rng = refiner or self._refiner(number), np.random.default_rng([abs(self._run.options.seed), number])
        length = float(_FIRST * max(self._problem.network.arc_count, 20))
        while not (self._is_over() or deadline.expired):
            self._cycle(refiner, int(length), rng, deadline)
            length *= _GROWTH

    def _cycle(self, refiner: Refiner, length: int, rng: np.random.Generator, deadline: Deadline) -> None:
        problem, best, top = self._problem, self._best, None
        spell = self._spell._replace(rise=_RISE, fall=_FALL, cheapest=_CHEAPEST, revisits=_REVISITS)
        few = problem.prefer == "few_changes"
        if best is not None and problem.prefer == "small_weights" and not problem.limits_changes:
            largest = int(best[problem.limits.free].max())
            top = max(1, math.ceil(largest * rng.uniform(0.4, 1.1)) - 1)
            refiner.begin(problem.limits.nearest(np.rint(best * min(1.0, top / largest))), _AGAIN, 1.0)
            spell = spell._replace(weight_price=4 / top)
        elif best is None or rng.random() < (_TODAY if few else 0.2):
            refiner.begin(problem.nearest_to_today, _CHEAPEST, 0.1)
        else:
            refiner.begin(best, _AGAIN, 1.0)
        hottest, cooling = (_TEMP, _COOL) if few else (0.3 * 2 ** rng.uniform(-2, 1), 100.0)
        done, seconds = 0, deadline.remaining_s
        while done < length and not (self._is_over() or deadline.expired):
            progress = max(done / length, 1 - deadline.remaining_s / seconds)
            moves = max(1, min(length // 16, int(max(_SPELL_S, 2 * refiner.examine_s) / refiner.move_s)))
            most = self._changes(self._best) + _SLACK if few and self._best is not None else None
            most = None if most is None else max(most, self._changes(refiner.weights))
            refiner.cast(spell._replace(moves=moves, temperature=hottest / cooling**progress), deadline, most, top)
            self._post(refiner, moves)
            done += moves
