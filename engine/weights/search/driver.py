"""Run the search as a phase of a solve."""

import functools
import threading

import numpy as np

from engine.errors import CheckFailed
from engine.forwarding.state import pack_demands
from engine.kernels.arrays import Integers
from engine.run.deadline import Deadline
from engine.run.results import Reason
from engine.run.solver import Run
from engine.weights.check import check_weights
from engine.weights.problem import WeightsProblem
from engine.weights.search.board import Board
from engine.weights.search.cycles import Cycles

# The search ends this long before its deadline, and the time of a few checks more, to hand over its best in time.
_HANDOVER_S = 0.02
_HANDOVER_CHECKS = 2.5


class Search:
    """Local search that offers its answers to `run`. The problem must have passed `find_infeasibility`.

    Each call of `improve` goes on from where the last ended, and takes up any better answer that the run has from
    elsewhere. Several threads may call it at once.
    """

    def __init__(self, problem: WeightsProblem, run: Run[Integers]) -> None:
        self._problem, self._run, self._board = problem, run, Board(run)
        self._demands = pack_demands(problem.network, problem.matrices, problem.single_path)
        self._seeds = np.random.SeedSequence(abs(run.options.seed))
        self._idle: list[Cycles] = []
        self._lock = threading.Lock()

    def improve(
        self, deadline: Deadline, threads: int = 1, start: Integers | None = None, until_answer: bool = False
    ) -> None:
        """Search until `deadline`, until the run is closed, or if so asked until it has an answer.

        `start` may break the rules on paths, such as that of no ties.
        """
        problem = self._problem
        if len(problem.destinations) == 0:
            self._run.offer(problem.nearest_to_today)
            return
        if start is not None:
            start = problem.limits.nearest(start)
            if problem.limits_changes and (start != problem.network.weight).sum() > (problem.max_changes or 0):
                start = None
        work = functools.partial(self._work, deadline, start, until_answer)
        self._run.together(*[work] * max(1, threads))

    def _work(self, deadline: Deadline, start: Integers | None, until_answer: bool) -> None:
        run, board = self._run, self._board
        handover_s = min(_HANDOVER_S, deadline.remaining_s / 10)

        def seconds_left() -> float:
            if run.closed or (until_answer and run.best is not None):
                return 0.0
            return max(0.0, deadline.remaining_s - handover_s - _HANDOVER_CHECKS * board.check_s)

        with self._lock:
            cycles = self._idle.pop() if self._idle else None
            seed = self._seeds.spawn(1)[0]
        cycles = cycles or Cycles(self._problem, self._demands, board, seed)
        cycles.run(deadline, seconds_left, start)
        walker = cycles.walker
        if board.best is None and walker.moves:
            self._explain(walker.weights)
        board.flush()
        with self._lock:
            self._idle.append(cycles)

    def _explain(self, weights: Integers) -> None:
        """Say what was still wrong with the last weights tried."""
        try:
            check_weights(self._problem, weights, intact_only=True)
        except CheckFailed as complaint:
            detail = f"the search found no weights that keep every rule; under the last that it tried, {complaint}"
            self._run.explain(Reason("limit_reached", detail))
