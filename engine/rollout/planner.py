"""Many walks, from both ends and in changing orders: the lowest peak wins, and then the fewest steps."""

import itertools
import math
import random

from engine.rollout.problem import RolloutProblem, Step
from engine.rollout.shorten import shorten
from engine.rollout.trial import Trial
from engine.rollout.walk import Arcs, Walk
from engine.run.deadline import Deadline
from engine.run.solver import Options

# Peaks this close, relatively, are the same.
_SAME = 1 + 1e-9
# The search ends after so many walks without a gain: fewer once only the number of steps is left to improve.
_PATIENCE_OVER_CAP, _PATIENCE = 400, 60
# It also ends after this many trials for each second of the time limit, so that a seed repeats its plan.
_WORK_A_SECOND = 1200
# Parts of the time limit: for the walks, for shortening the best, and before the first walk stops minding utilization.
# The rest is the checker's.
_WALKING_SHARE, _SHORTENING_SHARE, _CAREFUL_SHARE = 0.5, 0.1, 0.7


def find_steps(problem: RolloutProblem, options: Options, deadline: Deadline) -> list[Step] | None:
    """None if no walk reached its end.

    References
    ----------
    Francois, Shand and Bonaventure, "Disruption Free Topology Reconfiguration in OSPF Networks".
    Clad and others, "Graceful Convergence in Link-State IP Networks".
    """
    search = _Search(problem, options.seed)
    with (
        deadline.within(_WALKING_SHARE * deadline.remaining_s) as walking,
        deadline.within(_CAREFUL_SHARE * deadline.remaining_s) as careful,
    ):
        search.walk(0, careful, deadline)
        for turn in itertools.count(1):
            if search.is_done(options) or walking.expired:
                break
            search.walk(turn, walking, walking)
    if search.steps is None:
        return None
    with deadline.within(_SHORTENING_SHARE * options.time_limit_s) as phase:
        return shorten(problem, search.trial, search.steps, search.peak * _SAME, phase)


class _Search:
    def __init__(self, problem: RolloutProblem, seed: int) -> None:
        self.trial = Trial(problem)
        self.steps: list[Step] | None = None
        #: Of those steps, and never below the cap.
        self.peak = math.inf
        self._problem, self._rng, self._idle = problem, random.Random(seed), 0
        #: What gave trouble in the last walk from each end.
        self._troubled: list[list[Arcs]] = [[], []]

    def is_done(self, options: Options) -> bool:
        fits = self.peak * (1 - options.gap) <= self.trial.cap * _SAME
        if fits and self.steps is not None and len(self.steps) == len(self._problem.announcements):
            return True
        patience = _PATIENCE if fits else _PATIENCE_OVER_CAP
        return self._idle >= patience or self.trial.work >= _WORK_A_SECOND * options.time_limit_s

    def walk(self, turn: int, hurry: Deadline, deadline: Deadline) -> None:
        """A plan undone is a plan, so every other walk starts from the end."""
        problem, rng, backward = self._problem, self._rng, turn % 2
        origin, goal = (problem.end, problem.network.weight) if backward else (problem.network.weight, problem.end)
        order = rng.sample(problem.announcements, len(problem.announcements))
        first = {one for one in self._troubled[backward] if rng.random() < 0.7}
        order.sort(key=lambda one: one not in first)
        # Over the cap, most walks seek a lower peak, and the others fewer steps at this one.
        for_steps = self.steps is not None and (self.peak <= self.trial.cap * _SAME or turn % 8 >= 6)
        ceiling = (self.peak if for_steps else self.trial.cap) * _SAME
        most_steps = len(self.steps or ()) - 1 if for_steps else math.inf

        self.trial.reset(origin)
        walk = Walk(self.trial, goal, order, ceiling, takes_turns=turn > 1 and rng.random() < 0.5)
        arrived = walk.run(self.peak * _SAME, most_steps, hurry, deadline)
        self._troubled[backward], self._idle = list(walk.troubled), self._idle + 1
        peak = max(walk.peak, self.trial.cap)
        if arrived and (self.steps is None or peak * _SAME < self.peak or len(walk.steps) < len(self.steps)):
            self.steps = [step.undone() for step in reversed(walk.steps)] if backward else walk.steps
            self.peak, self._idle = peak, 0
