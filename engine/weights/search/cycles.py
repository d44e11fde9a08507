"""One thread's search: annealing cycles, each from fresh weights or from the best known.

Where many small flows must balance, one long cycle does best. Where a few large ones must fall just right, many short
ones do. So half of the moves go to cycles that grow ever longer, and half to short ones.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from engine.forwarding.state import Demands
from engine.kernels.arrays import Integers
from engine.run.deadline import Deadline
from engine.weights.problem import WeightsProblem
from engine.weights.search.board import Board
from engine.weights.search.starts import balancing, fresh_start, pinned_start, safest_start, with_room
from engine.weights.search.walk import Stint
from engine.weights.search.walker import Walker

#: Tells the seconds that are left.
Clock = Callable[[], float]

# The first cycle's moves for each arc, and how much longer each long cycle is than the last.
_FIRST_MOVES, _GROWTH = 10, 1.5
# A cycle's first temperature times the number of arcs, since the more arcs share the load, the less one flow counts.
# It falls by the second figure over the cycle.
_HEAT, _COOLING = 0.4, 8.0
# The share of cycles that start afresh, and how hot the others start beside them.
_FRESH_IF_SHORT, _FRESH_IF_LONG, _REHEAT = 0.8, 0.4, 0.6
# Short cycles are run only while one takes less than this share of the time that is left.
_SHORT_SHARE = 0.03
# Between stints the thread reads the clock and posts what it has found.
_STINT_S, _LEAST_STINTS = 0.02, 32


class Cycles:
    """Keeps its place between calls of `run`."""

    def __init__(self, problem: WeightsProblem, demands: Demands, board: Board, seed: np.random.SeedSequence) -> None:
        self._problem, self._board = problem, board
        self._rng = np.random.default_rng(seed)
        self.walker = Walker(problem, demands, int(self._rng.integers(2**62)))
        self._short = self._long = float(_FIRST_MOVES * max(problem.network.arc_count, 20))
        #: The moves that short cycles are owed.
        self._credit = 0.0
        #: Halved each time that fresh weights cannot be brought to keep the rules.
        self._fresh_odds = 1.0
        self._temperature = _HEAT / max(problem.network.arc_count, 40)
        self._attempts = self._cycles = 0

    def run(self, deadline: Deadline, seconds_left: Clock, start: Integers | None) -> None:
        """Search while `seconds_left` is above 0."""
        problem, walker, board = self._problem, self.walker, self._board
        if self._attempts == 0 and board.best is None and not deadline.expired:
            # If today's weights keep the rules, no answer is worse than they are.
            walker.restart(problem.nearest_to_today, deadline)
            board.post(walker.best, walker.objective)
        if start is not None and seconds_left() > 0:
            self._cycle(with_room(problem, start), False, self._long, deadline, seconds_left)
        while seconds_left() > 0:
            before = walker.moves
            if board.best is None:
                self._mend(self._first_weights(deadline), self._long, deadline, seconds_left)
                self._long *= _GROWTH if board.best is None and seconds_left() > 0 else 1
            elif self._credit > 0 and self._short * walker.move_s < _SHORT_SHARE * seconds_left():
                length = self._short * 4 ** self._rng.random()
                self._cycle(*self._choose(length, _FRESH_IF_SHORT, seconds_left), length, deadline, seconds_left)
                self._credit -= max(length, walker.moves - before)
            else:
                self._cycle(*self._choose(self._long, _FRESH_IF_LONG, seconds_left), self._long, deadline, seconds_left)
                self._credit = min(self._credit, 0.0) + walker.moves - before
                self._long *= _GROWTH if seconds_left() > 0 else 1

    def _cycle(self, weights: Integers, fresh: bool, length: float, deadline: Deadline, seconds_left: Clock) -> None:
        self._mend(weights, length, deadline, seconds_left)
        if self.walker.best is not None:
            self._cool(fresh, length, deadline, seconds_left)
        if fresh:
            self._fresh_odds = self._fresh_odds / 2 if self.walker.best is None else 1.0
        self._cycles += 1

    def _first_weights(self, deadline: Deadline) -> Integers:
        """While there is no answer, each kind of start in turn."""
        problem = self._problem
        self._attempts += 1
        if self._attempts % 3 == 2:
            with deadline.within(deadline.remaining_s / 2) as phase:
                if (fitted := pinned_start(problem, self._rng, phase)) is not None:
                    return fitted
            return with_room(problem, problem.nearest_to_today)
        return (safest_start if self._attempts % 3 else fresh_start)(problem, self._rng)

    def _choose(self, length: float, fresh_share: float, seconds_left: Clock) -> tuple[Integers, bool]:
        """Where a cycle starts, and whether that is afresh."""
        problem, rng, best, seconds = self._problem, self._rng, self._board.best, seconds_left()
        can_finish = length * self.walker.move_s < seconds
        if best is not None and self._cycles and not (can_finish and rng.random() < fresh_share * self._fresh_odds):
            return with_room(problem, best), False
        weights = fresh_start(problem, rng)
        if problem.limits_changes or problem.bounded or (self._cycles and rng.random() < 0.5):
            return weights, True
        for balanced in balancing(problem, weights, self.walker.measure):
            weights = balanced
            if seconds_left() < 0.75 * seconds:
                break
        return weights, True

    def _mend(self, weights: Integers, length: float, deadline: Deadline, seconds_left: Clock) -> None:
        """Start from these weights, and anneal on the broken rules until there are none."""
        walker = self.walker
        walker.restart(weights, deadline)
        for progress, moves in self._stints(length, seconds_left):
            if walker.best is not None:
                break
            # At first load counts, so that a good start stays good. Soon only the rules do. Any peak is enough.
            penalty = (10 * self._temperature) ** max(0.0, 1 - 4 * progress)
            walker.step(Stint(moves, 0.2 * 0.4**progress * penalty, penalty=penalty, enough=1e300), deadline)
        self._board.post(walker.best, walker.objective)

    def _cool(self, fresh: bool, length: float, deadline: Deadline, seconds_left: Clock) -> None:
        """No one setting suits every network, so each cycle draws its own."""
        walker, rng = self.walker, self._rng
        hottest = (1.0 if fresh else _REHEAT) * self._temperature * 2 ** rng.uniform(-1, 1)
        pressure, draws, penalty = float(rng.choice([0.1, 0.3, 1.0])), int(rng.integers(8, 24)), 10 * hottest
        for progress, moves in self._stints(length, seconds_left):
            temperature, sharpness = hottest / _COOLING**progress, 3 + int(3 * progress)
            walker.step(Stint(moves, temperature, sharpness, penalty, pressure, draws, self._board.enough), deadline)
            self._board.post(walker.best, walker.objective)
            # The walk may cross states that break rules, but should spend most of its time outside them.
            penalty = min(penalty * 1.6, 10.0) if walker.broken_rules else max(penalty / 1.2, temperature)

    def _stints(self, length: float, seconds_left: Clock) -> Iterator[tuple[float, int]]:
        """A cycle in pieces: how far along it is and the moves to make. It hurries if time would run out."""
        walker, done, seconds, progress = self.walker, 0, seconds_left(), 0.0
        while progress < 1 and seconds > 0:
            usual_s = min(_STINT_S, min(seconds, length * walker.move_s) / _LEAST_STINTS)
            # A stint that finds better weights pays for a look at every failure, so it must outlast one.
            stint_s = min(max(usual_s, 2 * walker.examine_s), seconds_left() / 2)
            moves = max(1, math.ceil(stint_s / walker.move_s))
            yield progress, moves
            done += moves
            progress = max(done / length, 1 - seconds_left() / seconds)
