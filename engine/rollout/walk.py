"""One greedy walk from one end of a rollout to the other."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from engine.kernels.arrays import Integers
from engine.rollout.problem import Step
from engine.rollout.trial import UNSAFE, Trial
from engine.run.deadline import Deadline

Arcs = tuple[int, ...]

# Two arcs that must move together can leapfrog for thousands of steps. After this many intermediate steps, for each
# arc and besides, a walk stops waiting for room.
_STRIDES_EACH, _STRIDES_BESIDES = 4, 24


class Tried(NamedTuple):
    peak: float
    step: Step


class Walk:
    """Takes safe steps toward `goal`, and raises `ceiling` only where no step fits under it."""

    def __init__(self, trial: Trial, goal: Integers, order: Sequence[Arcs], ceiling: float, takes_turns: bool) -> None:
        self.steps: list[Step] = []
        self.ceiling = ceiling
        #: The highest utilization after any step.
        self.peak = 0.0
        #: The announcements that could not be made whole.
        self.troubled: dict[Arcs, None] = {}
        self._trial, self._goal, self._waiting = trial, goal.tolist(), deque(order)
        self._takes_turns = takes_turns
        self._strides_left = _STRIDES_EACH * sum(map(len, order)) + _STRIDES_BESIDES

    def run(self, limit: float, most_steps: float, hurry: Deadline, deadline: Deadline) -> bool:
        """Whether the goal was reached within the limits. Once `hurry` expires, utilization no longer counts."""
        while self._waiting:
            if deadline.expired or len(self.steps) + len(self._waiting) > most_steps:
                return False
            chosen = self._press_on() if hurry.expired or self._strides_left <= 0 else self._choose(hurry)
            if chosen is None or chosen.peak > limit:
                return False
            self._take(chosen)
        return True

    def _take(self, chosen: Tried) -> None:
        """The step is of the first announcement that waits."""
        self._trial.take(chosen.step)
        self.steps.append(chosen.step)
        self.peak = max(self.peak, chosen.peak)
        if not self._pending(self._waiting[0]):
            self._waiting.popleft()
        else:
            self._strides_left -= 1
            self.troubled[self._waiting[0]] = None
            self._waiting.rotate(-(self._takes_turns and self._strides_left > 0))
        self.ceiling = max(self.ceiling, chosen.peak)

    def _in_turn(self) -> Iterator[Arcs]:
        """The pending arcs of each announcement, which is the first that waits for as long as it is looked at."""
        for _ in range(len(self._waiting)):
            yield self._pending(self._waiting[0])
            self._waiting.rotate(-1)

    def _choose(self, hurry: Deadline) -> Tried | None:
        """A whole announcement, or else a longest safe stride, or else a shorter one, or else the least excess."""
        for arcs in self._in_turn():
            if (whole := self._try(arcs, None)).peak <= self.ceiling:
                return whole
        too_high: list[tuple[Arcs, Tried]] = []
        for arcs in self._in_turn():
            for longest in self._safe_strides(arcs):
                if longest.peak <= self.ceiling:
                    return self._widened(longest, arcs)
                too_high.append((self._waiting[0], longest))
            if hurry.expired:
                return self._press_on()
        for announcement, longest in too_high[:]:
            fitting, beyond = self._bisect(longest, self.ceiling)
            if fitting:
                return self._widened(fitting, self._turn_to(announcement))
            too_high.append((announcement, beyond))
        if not too_high:
            return None
        announcement, least = min(too_high, key=lambda one: one[1].peak)
        self.troubled[announcement] = None
        self._turn_to(announcement)
        return least

    def _press_on(self) -> Tried | None:
        return next((longest for arcs in self._in_turn() for longest in self._safe_strides(arcs)), None)

    def _turn_to(self, announcement: Arcs) -> Arcs:
        self._waiting.rotate(-self._waiting.index(announcement))
        return self._pending(announcement)

    def _pending(self, announcement: Arcs) -> Arcs:
        return tuple(arc for arc in announcement if self._trial.weights[arc] != self._goal[arc])

    def _try(self, arcs: Arcs, stride: int | None) -> Tried:
        """Move each arc toward its goal: all the way, or by no more than `stride`."""
        old, new = tuple(self._trial.weights[arc] for arc in arcs), tuple(self._goal[arc] for arc in arcs)
        if stride is not None:
            new = tuple(min(max(end, now - stride), now + stride) for now, end in zip(old, new, strict=True))
        step = Step(arcs, old, new)
        return Tried(self._trial.peak(step), step)

    def _safe_strides(self, arcs: Arcs) -> Iterator[Tried]:
        """The longest of all the arcs together, and then of each alone, for which a stride of 1 cannot loop."""
        for group in [arcs, *((arc,) for arc in arcs if len(arcs) > 1)]:
            whole = self._try(group, None)
            if longest := whole if whole.peak < UNSAFE else self._bisect(whole, UNSAFE)[0]:
                yield longest

    def _bisect(self, beyond: Tried, ceiling: float) -> tuple[Tried | None, Tried]:
        """Shorten a step that does not fit. Returns a stride that does, if one was met, and the next, which does not.

        For one arc, every stride shorter than a safe one is safe. So with no ceiling, this finds the longest.
        """
        arcs, old, new = beyond.step
        fitting, low, high = None, 0, max(abs(after - before) for before, after in zip(old, new, strict=True))
        while high - low > 1:
            middle = (low + high) // 2
            tried = self._try(arcs, middle)
            if tried.peak <= ceiling and tried.peak < UNSAFE:
                fitting, low = tried, middle
            else:
                beyond, high = tried, middle
        return fitting, beyond

    def _widened(self, tried: Tried, arcs: Arcs) -> Tried:
        """A router's step, with as many of its arcs brought to their goal as still fit."""
        for arc in arcs if len(arcs) > 1 else ():
            weights = dict(zip(tried.step.arcs, tried.step.new, strict=True))
            if weights.get(arc) != self._goal[arc]:
                weights[arc] = self._goal[arc]
                step = Step(tuple(weights), tuple(self._trial.weights[one] for one in weights), tuple(weights.values()))
                if (peak := self._trial.peak(step)) <= self.ceiling:
                    tried = Tried(peak, step)
        return tried
