"""The order of work: bound the utilization, come down to the bound, and then get there with fewer policies."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from engine.run.deadline import Deadline
from engine.run.solver import Run
from engine.segments.board import Board
from engine.segments.market import Market
from engine.segments.problem import Policies, SegmentsProblem
from engine.segments.relaxation import Relaxation
from engine.segments.shortening import shorten
from engine.segments.start import find_start
from engine.segments.walker import Walker

#: Utilization is pursued to within this of its bound, unless `gap` is more: the rest would cost many policies.
_CLOSE_ENOUGH = 1e-3
_ROUNDING = 1e-13
_MOST_ROUNDS = 60
#: Of the time limit, kept for the last step.
_SHORTENING_SHARE = 0.06
#: Bursts without a gain, after which a walker starts afresh.
_RESTART = 25


def solve_segments(problem: SegmentsProblem, run: Run[Policies]) -> None:
    market = Market(problem, run.deadline)
    if reason := find_start(market):
        (run.explain if reason.code == "limit_reached" else run.prove_infeasible)(reason)
    else:
        _Search(market, run).solve()


class _Search:
    def __init__(self, market: Market, run: Run[Policies]) -> None:
        self._market, self._run = market, run
        self._base = market.base_utilization()
        self._board = Board(market, run, float(self._base.max(initial=0.0)))
        most = market.problem.max_policies
        self._budget = math.inf if most is None else most - self._board.forced
        if self._budget == 0:
            market.movable &= market.forced
            self._budget = math.inf
        self._rng = np.random.default_rng(run.options.seed)
        self._relaxation = Relaxation(market, self._base, run.together, run.options.threads)

    def solve(self) -> None:
        """Each phase may take a share of the time that is left, and ends sooner if it can."""
        run, board, target = self._run, self._board, self._market.problem.target_utilization
        board.offer()
        run.raise_bound(0.0)
        if board.best.peak == 0:
            return
        self._phase(0.45, self._bound_utilization)
        self._aim_at(max(self._lowest_aim(), float(self._relaxation.utilization.max()) * (1 + 1e-4)))
        self._in_threads(0.7, self._reach)
        if board.best.peak > board.aim:
            self._aim_at(board.best.peak * (1 + _ROUNDING))
        self._in_threads(0.95, self._thin)
        if target is None or board.best.peak > target * (1 + _ROUNDING):
            self._in_threads(1.0, self._polish)
        board.best = shorten(self._market, self._base, board.best)
        board.offer()

    def _lowest_aim(self) -> float:
        bound, target = self._run.lower_bound or 0.0, self._market.problem.target_utilization
        if target is not None and target >= bound:
            return target * (1 + _ROUNDING)
        return bound * (1 + max(_CLOSE_ENOUGH, self._run.options.gap))

    def _phase(self, share: float, work: Callable[[Deadline], None]) -> None:
        left_s = self._run.deadline.remaining_s - _SHORTENING_SHARE * self._run.options.time_limit_s
        with self._run.deadline.within(share * left_s) as phase:
            work(phase)

    def _in_threads(self, share: float, work: Callable[[Walker, np.random.Generator, Deadline], None]) -> None:
        rngs = self._rng.spawn(self._run.options.threads)
        tasks = [partial(work, Walker(self._relaxation, rng), rng) for rng in rngs]
        self._phase(share, lambda phase: self._run.together(*(partial(task, phase) for task in tasks)))

    def _price(self, spread: float) -> None:
        if certificate := self._relaxation.add_columns(spread):
            self._board.certify(certificate)
            self._run.raise_bound(certificate.utilization(self._budget))

    def _bound_utilization(self, phase: Deadline) -> None:
        run, relaxation = self._run, self._relaxation
        for turn in range(_MOST_ROUNDS):
            self._price(0.3 * 0.3**turn + 1e-9)
            relaxation.lower_peak(self._budget, self._rng)
            fits = relaxation.policies <= self._budget * 1.01
            if phase.expired or (fits and relaxation.utilization.max() <= (run.lower_bound or 0.0) * (1 + 5e-5)):
                break
        self._price(1e-9)

    def _aim_at(self, aim: float) -> None:
        self._board.aim = aim
        if self._base.max() > aim:
            self._phase(0.4, self._bound_policies)

    def _bound_policies(self, phase: Deadline) -> None:
        board, relaxation = self._board, self._relaxation
        relaxation.count_policies(board.aim)
        for turn in range(_MOST_ROUNDS):
            relaxation.lower_count(board.aim, self._rng)
            self._price(0.01 * 0.3**turn + 1e-9)
            floor, fits = board.floor(board.aim), relaxation.utilization.max() <= board.aim * (1 + 1e-4)
            if phase.expired or (fits and abs(relaxation.policies - floor) <= 0.05 + 0.002 * floor):
                return

    def _patience(self) -> int:
        """Bursts without a gain, after which a phase ends before its time."""
        return 40 + int(self._market.movable.sum()) // 4

    def _reach(self, walker: Walker, rng: np.random.Generator, phase: Deadline) -> None:
        """Round the relaxation and mend it, with ever more policies to spare. If that fails, lower the best."""
        board, fewest = self._board, math.ceil(self._relaxation.policies)
        walker.start_from_relaxation()
        for spare in (0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.3, 0.5, 1.0):
            if phase.expired or board.best.peak <= board.aim:
                return
            limit = int(min(fewest * (1 + spare) + 20 * spare, self._budget))
            board.post(walker.burst(board.aim, limit, True, board.best.peak))
            walker.renew(board.aim)
        self._lower(walker, rng, phase, int(min(self._budget, len(self._market.base))), board.aim, self._patience())

    def _polish(self, walker: Walker, rng: np.random.Generator, phase: Deadline) -> None:
        """Spend no more policies, but take what they can give."""
        walker.start_from(self._board.best.demands, self._board.best.codes)
        self._lower(walker, rng, phase, self._board.best.policies, (self._run.lower_bound or 0.0) * (1 + 1e-7), 6)

    def _lower(
        self, walker: Walker, rng: np.random.Generator, phase: Deadline, limit: int, aim: float, patience: int
    ) -> None:
        board, idle = self._board, 0
        while not phase.expired and board.best.peak > aim and idle < patience:
            peak = board.best.peak
            target = peak - (peak - aim) * rng.choice([1.0, 0.3, 0.1, 0.01])
            idle = 0 if board.post(walker.burst(target, limit, False, peak)) else idle + 1
            self._go_on(walker, rng, idle, target)

    def _thin(self, walker: Walker, rng: np.random.Generator, phase: Deadline) -> None:
        board, idle = self._board, 0
        walker.start_from(board.best.demands, board.best.codes)
        while not phase.expired and board.best.policies > math.ceil(board.floor(board.aim)) and idle < self._patience():
            idle = 0 if board.post(walker.burst(board.aim, board.best.policies - 1, True, 0.0)) else idle + 1
            self._go_on(walker, rng, idle, board.aim)

    def _go_on(self, walker: Walker, rng: np.random.Generator, idle: int, target: float) -> None:
        if idle and idle % _RESTART == 0:
            if rng.random() < 0.5:
                walker.start_from_relaxation()
            else:
                walker.start_from(self._board.best.demands, self._board.best.codes)
        walker.renew(target)
