"""One thread's search: annealing cycles that grow longer, each from fresh weights or from the best known."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from engine.arrays import Integers
from engine.deadline import Deadline
from engine.weights.problem import WeightsProblem
from engine.weights.search.board import Board
from engine.weights.search.starts import fresh_start, safest_start, with_room
from engine.weights.search.walk import Stint
from engine.weights.search.walker import Walker
from engine.whatif.state import Demands

K = dict(
    heat=0.4, lo=0.5, hi=2.0, cool=8.0, growth=1.4, first=10, fresh=0.5, reheat=0.6, p=1.0, draws=16, s0=3, s1=6, pen=10
)

_STINT_S = 0.02
_LEAST_STINTS = 32


class Cycles:
    def __init__(self, problem: WeightsProblem, demands: Demands, board: Board, seed: np.random.SeedSequence) -> None:
        self._problem, self._board = problem, board
        self._rng = np.random.default_rng(seed)
        self.walker = Walker(problem, demands, int(self._rng.integers(2**62)))
        self._length = K["first"] * problem.network.arc_count
        self._count = 0
        self._move_s = 1e-3

    def run(self, deadline: Deadline, seconds_left: Callable[[], float], start: Integers | None) -> None:
        """Search while `seconds_left` is above 0."""
        problem, walker = self._problem, self.walker
        if self._count == 0 and self._board.best is None and not deadline.expired:
            # If today's weights keep the rules, no answer is worse than they are.
            walker.restart(problem.nearest_allowed(problem.network.weight), deadline)
            self._board.post(walker.best, walker.objective)
        while seconds_left() > 0:
            weights, heat = (
                (with_room(problem, start), K["reheat"]) if start is not None else self._choose(seconds_left())
            )
            walker.restart(weights, deadline)
            self._mend(deadline, seconds_left)
            if walker.best is not None:
                self._cool(heat, deadline, seconds_left)
            if seconds_left() > 0:
                self._length *= K["growth"]
            self._count, start = self._count + 1, None

    def _choose(self, seconds_left: float) -> tuple[Integers, float]:
        """Where a cycle starts, and how hot."""
        problem, rng, best = self._problem, self._rng, self._board.best
        if best is None:
            if self._count % 3 == 1:
                return with_room(problem, problem.nearest_allowed(problem.network.weight)), 1.0
            return (fresh_start if self._count % 3 else safest_start)(problem, rng), 1.0
        can_finish = self._length * self._move_s < seconds_left
        if self._count == 0 or (can_finish and rng.random() < K["fresh"]):
            return fresh_start(problem, rng), 1.0
        return with_room(problem, best), K["reheat"]

    def _mend(self, deadline: Deadline, seconds_left: Callable[[], float]) -> None:
        """Anneal on the broken rules alone, until there are none."""
        walker = self.walker
        for progress, moves in self._stints(seconds_left):
            if walker.best is not None:
                break
            walker.step(Stint(moves, 0.2 * 0.4**progress, enough=1e300), deadline)
        self._board.post(walker.best, walker.objective)

    def _cool(self, heat: float, deadline: Deadline, seconds_left: Callable[[], float]) -> None:
        """No one setting suits every network, so each cycle draws its own."""
        walker, rng = self.walker, self._rng
        hottest = (
            heat
            * K["heat"]
            / max(self._problem.network.arc_count, 40)
            * np.exp(rng.uniform(np.log(K["lo"]), np.log(K["hi"])))
        )
        pressure, draws = K["p"] * rng.choice([0.1, 0.3, 1.0]), int(K["draws"] * rng.uniform(0.5, 1.5))
        penalty = K["pen"] * hottest
        for progress, moves in self._stints(seconds_left):
            sharpness = int(K["s0"] + (K["s1"] - K["s0"]) * progress)
            temperature = hottest / K["cool"] ** progress
            walker.step(Stint(moves, temperature, sharpness, penalty, pressure, draws, self._board.enough), deadline)
            self._board.post(walker.best, walker.objective)
            # The walk may cross states that break rules, but should spend most of its time outside them.
            penalty = min(penalty * 1.6, 10.0) if walker.broken_rules else max(penalty / 1.2, temperature)

    def _stints(self, seconds_left: Callable[[], float]) -> Iterator[tuple[float, int]]:
        """A cycle in pieces: how far along it is and the moves to make. It hurries if time would run out."""
        done, seconds, progress = 0, seconds_left(), 0.0
        while progress < 1 and seconds > 0:
            moves = int(
                max(1, min(self._length / _LEAST_STINTS, min(_STINT_S, seconds / _LEAST_STINTS) / self._move_s))
            )
            started, before = time.monotonic(), self.walker.moves
            yield progress, moves
            if self.walker.moves - before == moves:
                self._move_s = (self._move_s * (time.monotonic() - started) / moves) ** 0.5
            done += moves
            progress = max(done / self._length, 1 - seconds_left() / seconds)
