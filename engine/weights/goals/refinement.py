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

# The first cycle's moves for each arc, and how much longer each cycle is than the last.
_FIRST_MOVES, _GROWTH = 20, 1.25
# The walk ends once this many moves for each arc and change have gained nothing. Past the second figure, more changes
# buy no more patience.
_PATIENCE, _MOST_COUNTED = 400, 20
# The walk may have this many changes more than the best.
_SPARE_CHANGES = 2
# The first prices of overload and of a broken rule: low from today's weights, so that the changes which gain most come
# first, and high from allowed weights, so that they are not thrown away.
_FROM_TODAY, _FROM_ALLOWED = (3.0, 0.1), (100.0, 1.0)
# Between spells the thread reads the clock and posts what it has found.
_SPELL_S, _LEAST_SPELLS = 0.02, 16


class Refinement:
    """Annealing cycles on every thread of a run, some from today's weights and some from the best so far."""

    def __init__(self, problem: WeightsProblem, ceiling: Floats, run: Run[Integers]) -> None:
        network = problem.network
        self._problem, self._run, self._ceiling = problem, run, ceiling
        self._scaled = replace(problem, network=with_capacity(network, network.capacity * ceiling))
        self._demands = pack_demands(network, problem.matrices, problem.single_path)
        self._tariff = np.zeros((network.arc_count, 2))
        self._spell = Spell(0, cheapest=_FROM_TODAY[0])
        #: Where cycles start afresh, and at what prices.
        self._origin = problem.nearest_to_today, _FROM_TODAY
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
        kept_s = min(left_s / 3, 0.03 * left_s + 0.01 + 3 * (left_s - deadline.remaining_s))
        self._try(first, pruned, deadline)
        with deadline.within(deadline.remaining_s - kept_s) as phase:
            self._walk_together(first, phase)
        if not (finished and np.array_equal(self._best, pruned)):
            pruned, finished = first.prune(self._best, self._spell, deadline)
        return (self._temper(first, pruned, deadline), True) if finished else (pruned, False)

    def reach(self, changes: int, deadline: Deadline) -> Integers | None:
        """Allowed weights near today's: with no more than so many changes, or else the fewest found."""
        self._few_enough = changes
        self._walk_together(self._refiner(0), deadline)
        return self._best

    def one_change_from(self, weights: Integers, deadline: Deadline) -> tuple[Integers, bool] | None:
        """As `refine`, for weights that are just over the ceiling, with one change more. None if they are not over it,
        or if that is not found to be enough."""
        problem, self._few_enough = self._scaled, self._changes(weights)
        budget = self._few_enough + (self._few_enough != problem.max_changes)
        self._scaled, self._origin = replace(problem, max_changes=budget), (weights, _FROM_ALLOWED)
        first = self._refiner(0)
        self._try(first, weights, deadline)
        if self._best is not None:
            return None
        with deadline.within(0.8 * deadline.remaining_s) as phase:
            self._walk_together(first, phase)
        found = None if self._best is None else first.prune(self._best, self._spell, deadline)
        return (self._temper(first, found[0], deadline), True) if found and found[1] else None

    def _temper(self, refiner: Refiner, weights: Integers, deadline: Deadline) -> Integers:
        """Needed changes, made smaller: a huge weight acts as a drain in a failure, and is slower to roll out."""
        while self._problem.prefer == "few_changes" and self._changes(weights) and not deadline.expired:
            with deadline.within(deadline.remaining_s / 2) as phase:
                tempered = refiner.temper(weights, phase)
            if np.array_equal(tempered, weights):
                break
            pruned, finished = refiner.prune(tempered, self._spell, deadline)
            weights = pruned if finished else weights
            if not finished or np.array_equal(pruned, tempered):
                break
        return weights

    def _set_prices(self, weights: Integers) -> None:
        """Scaled so that a typical move changes the energy by about 1."""
        problem, network = self._problem, self._problem.network
        if problem.prefer == "few_changes":
            return
        self._spell = self._spell._replace(change_price=0.0, weight_price=float(problem.prefer == "small_weights"))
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
        changes = self._few_enough + 1 if self._best is None else self._changes(self._best)
        if self._problem.prefer != "few_changes":
            changes = _MOST_COUNTED
        elif changes <= self._few_enough:
            return True
        patience = _PATIENCE * max(self._problem.network.arc_count, 20) * min(changes, _MOST_COUNTED)
        return self._moves > 2 * self._moves_to_best + patience

    def _walk_together(self, first: Refiner, deadline: Deadline) -> None:
        if not (self._is_over() or deadline.expired):
            others = (partial(self._walk, None, number, deadline) for number in range(1, self._run.options.threads))
            self._run.together(partial(self._walk, first, 0, deadline), *others)

    def _walk(self, refiner: Refiner | None, number: int, deadline: Deadline) -> None:
        refiner, rng = refiner or self._refiner(number), np.random.default_rng([abs(self._run.options.seed), number])
        length = float(_FIRST_MOVES * max(self._problem.network.arc_count, 20))
        while not (self._is_over() or deadline.expired):
            self._cycle(refiner, int(length), rng, deadline)
            length *= _GROWTH

    def _cycle(self, refiner: Refiner, length: int, rng: np.random.Generator, deadline: Deadline) -> None:
        """No one setting suits every network, so each cycle draws its own."""
        few, rise = self._problem.prefer == "few_changes", 1 + 0.1 * 2 ** rng.uniform(-1.3, 1.3)
        spell = self._spell._replace(rise=rise, fall=rise**-0.18, revisits=rng.uniform(0.25, 0.55))
        top = self._begin(refiner, rng)
        spell = spell if top is None else spell._replace(weight_price=4 / top)
        hottest, cooling = (rng.uniform(0.15, 0.3), 1.0) if few else (0.3 * 2 ** rng.uniform(-2, 1), 100.0)
        done, seconds = 0, deadline.remaining_s
        while done < length and not (self._is_over() or deadline.expired):
            temperature = hottest / cooling ** max(done / length, 1 - deadline.remaining_s / seconds)
            # A spell that finds better weights pays for a look at every failure, so it must outlast one.
            moves = max(1, min(length // _LEAST_SPELLS, int(max(_SPELL_S, 2 * refiner.examine_s) / refiner.move_s)))
            most = None
            if few and self._best is not None:
                most = max(self._changes(self._best) + _SPARE_CHANGES, self._changes(refiner.weights))
            refiner.cast(spell._replace(moves=moves, temperature=temperature), deadline, most, top)
            self._post(refiner, moves)
            done += moves

    def _begin(self, refiner: Refiner, rng: np.random.Generator) -> int | None:
        """Choose a cycle's start. For small weights it is the best scaled down, and this returns their new top."""
        problem, best = self._problem, self._best
        if best is not None and problem.prefer == "small_weights" and not problem.limits_changes:
            largest = int(best[problem.limits.free].max())
            top = max(1, math.ceil(largest * rng.uniform(0.4, 1.1)) - 1)
            refiner.begin(problem.limits.nearest(np.rint(best * min(1.0, top / largest))), *_FROM_ALLOWED)
            return top
        if problem.prefer == "few_changes" and refiner.moves and refiner.best is None and rng.random() < 0.75:
            return None  # The last cycle never got under the ceiling, but is nearer than a new one would be.
        afresh = rng.random() < (0.5 if problem.prefer == "few_changes" else 0.2)
        weights, prices = self._origin if afresh or best is None else (best, _FROM_ALLOWED)
        refiner.begin(weights, *prices)
        return None
