"""The first goal: the highest utilization, part by part, with no part pressed lower than is of use."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from engine.forwarding.impact import carry
from engine.kernels.arrays import Integers
from engine.run.deadline import Deadline
from engine.run.results import Reason, Result, Status
from engine.run.solver import Run
from engine.weights.bounds import quick_bound
from engine.weights.check import check_weights
from engine.weights.goals.blocks import Part
from engine.weights.goals.levels import block_bounds, bridge_levels
from engine.weights.goals.ties import repair_ties
from engine.weights.limits import usable_arcs
from engine.weights.problem import WeightsProblem
from engine.weights.reasons import find_infeasibility
from engine.weights.search.driver import Search

Method = Callable[[WeightsProblem, Run[Integers]], None]

_MORE_ROUNDS, _LEAST_SHARE = 2, 0.04
_BLOCK_BOUNDS_SHARE = 0.15
# First answers get this many seconds times the square of the arcs, and no less than the second. Past that, there may
# well be none, which only the method can prove.
_FIRST_S, _LEAST_FIRST_S = 1 / 5000, 0.1


def shares(parts: Sequence[Part]) -> Iterator[float]:
    """For each part in turn, its share of the time that is then left."""
    sizes = np.array([len(part.arcs) ** 1.5 + 1 for part in parts])
    sizes = np.maximum(sizes, sizes.max(initial=0.0) * _LEAST_SHARE)
    return iter((sizes / np.cumsum(sizes[::-1])[::-1]).tolist())


@dataclass
class _Standing:
    """What is known of one part."""

    part: Part
    best: Integers | None = None
    objective: float = np.inf
    bound: float = 0.0
    #: Whether its method may gain from another turn.
    is_open: bool = True
    reason: Reason | None = None
    notes: dict[str, Any] = field(default_factory=dict)


class Peak:
    """Gives each part runs of its own, and offers the whole run their answers put together."""

    def __init__(self, problem: WeightsProblem, parts: list[Part], run: Run[Integers]) -> None:
        self.parts = parts
        #: How long the last check took.
        self.check_s = 0.0
        self._problem, self._run, self._options = problem, run, run.options
        self._standings = [_Standing(part) for part in parts]

    def lower(self, method: Method, named: bool, seconds: float, gap: float = 0.0) -> None:
        """`named`: the method brings its own first answer. Past `seconds`, it goes on only to find any answer.

        A part is left once it is within `gap` of its bound, or within the run's own.
        """
        run, ends_at = self._run, time.monotonic() + seconds
        self._options = replace(run.options, gap=max(gap, run.options.gap))
        if not named:
            first_s = _LEAST_FIRST_S + _FIRST_S * self._problem.network.arc_count**2
            self._take_turns(self._standings, _first_answer, min(seconds / 2, first_s))
        self._first_bounds(seconds * _BLOCK_BOUNDS_SHARE)
        self._take_turns(self._waiting(), method, ends_at - time.monotonic(), named)
        for _ in range(_MORE_ROUNDS):
            if lacking := [one for one in self._standings if one.best is None and one.is_open]:
                self._take_turns(lacking, method, 0.95 * run.deadline.remaining_s, named)
            elif ends_at - time.monotonic() > seconds / 10:
                self._take_turns(self._waiting(again=True), method, ends_at - time.monotonic(), named)
        if not self._standings:
            self._offer_together()
        self._report()

    def _waiting(self, again: bool = False) -> list[_Standing]:
        """The parts that are worth a turn. `again`: each has had one, so the busiest is unlikely to fall far."""
        busiest = max((one.objective for one in self._standings if again), default=0.0) * (1 - 1e-9)
        return [one for one in self._standings if one.is_open and one.objective > self._enough(busiest)]

    def _enough(self, beside: float = 0.0) -> float:
        """A part need go no lower, if another cannot go below `beside`."""
        target, least = self._problem.target_utilization, max(beside, self._run.lower_bound or 0.0)
        return (min(1.0, least) if target is None else target) * (1 + 1e-12)

    def _first_bounds(self, seconds: float) -> None:
        problem, run = self._problem, self._run
        load = carry(problem.network, problem.matrices, problem.nearest_to_today).load
        run.raise_bound(float(bridge_levels(problem, load).max(initial=0.0)))
        with run.deadline.within(seconds) as phase:
            for one in self._standings:
                bounds = block_bounds(one.part.problem, phase, only_if_several=True)
                one.bound = max(one.bound, quick_bound(one.part.problem), bounds.max(initial=0.0))
                run.raise_bound(one.bound)
                if len(one.part.arcs) == usable_arcs(problem.network).sum():
                    one.bound = run.lower_bound or 0.0

    def _take_turns(self, standings: list[_Standing], method: Method, seconds: float, afresh: bool = False) -> None:
        stuck = 0.0
        with self._run.deadline.within(max(seconds, 0.0)) as phase:
            for one, share in zip(standings, shares([one.part for one in standings]), strict=True):
                if self._run.result().status is Status.INFEASIBLE:
                    return
                if one.objective > self._enough(stuck) and not self._run.deadline.expired:
                    with phase.within(share * phase.remaining_s) as turn:
                        self._take_turn(one, method, self._enough(stuck), afresh, turn)
                    stuck = max(stuck, one.objective if one.best is not None and method is not _first_answer else 0.0)

    def _take_turn(self, one: _Standing, method: Method, enough: float, afresh: bool, deadline: Deadline) -> None:
        problem, alone = one.part.problem, len(one.part.arcs) == self._problem.network.arc_count
        known = None if afresh else one.best

        def check(weights: Integers) -> float:
            if weights is known:
                return one.objective
            return self._timed(self._run.offer if alone else partial(check_weights, problem), weights)

        def hear(result: Result[Integers]) -> None:
            if result.lower_bound is not None and result.lower_bound > one.bound:
                one.bound = result.lower_bound
                self._run.raise_bound(one.bound)
            if result.objective is not None and result.objective < one.objective:
                one.best, one.objective = result.answer, result.objective
                if not alone:
                    self._offer_together()

        inner = Run(replace(self._options, time_limit_s=deadline.remaining_s), deadline, check, hear)
        # A named method is not cut short by a bound on its own part: it proves that itself.
        is_own = afresh and self._problem.target_utilization is None and one.bound * (1 + 1e-9) >= enough
        inner.enough = -np.inf if is_own else enough
        if known is not None:
            inner.offer(known)
        if not afresh:
            inner.raise_bound(one.bound)
        if problem.has_no_choice:
            _take_the_only_choice(problem, inner)
        elif not inner.closed:
            method(problem, inner)
        result = inner.result()
        one.notes |= result.notes
        # Under a budget, the first turn is the one that tells by how much it falls short.
        one.reason = one.reason if one.reason and problem.limits_changes else result.reason
        # A named method that ends of its own accord would only do the same again.
        inner.enough = -np.inf
        one.is_open = not inner.closed and (not afresh or deadline.expired or one.objective <= enough)
        if result.status is Status.INFEASIBLE and result.reason:
            self._run.prove_infeasible(result.reason)

    def _offer_together(self) -> None:
        weights = self._problem.nearest_to_today.copy()
        for one in self._standings:
            if one.best is None:
                return
            weights[one.part.arcs] = one.best
        if self._run.best is None or not np.array_equal(weights, self._run.best):
            self._timed(self._run.offer, weights)

    def _timed(self, check: Callable[[Integers], float], weights: Integers) -> float:
        started = time.monotonic()
        objective = check(weights)
        self.check_s = time.monotonic() - started
        return objective

    def _report(self) -> None:
        """What a method says of itself is what it said of the busiest part."""
        for one in sorted(self._standings, key=lambda one: one.objective):
            self._run.note(**one.notes)
            if one.best is None and one.reason:
                self._run.explain(one.reason)


def _first_answer(problem: WeightsProblem, run: Run[Integers]) -> None:
    if problem.limits_changes:
        repair_ties(problem, run)
    else:
        Search(problem, run).improve(run.deadline, until_answer=True)


def _take_the_only_choice(problem: WeightsProblem, run: Run[Integers]) -> None:
    if reason := find_infeasibility(problem):
        run.prove_infeasible(reason)
    else:
        run.raise_bound(run.offer(problem.nearest_to_today))
