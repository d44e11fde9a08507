"""The exact search of `auto`: list the paths up to a cost, match them, and raise the cost until nothing is left.

Short answers come first, so the tie-break needs no search of its own. The end comes early if some lane has only cheap
paths: an answer has one of those, so none of its paths can be much dearer.
"""

import math

import numpy as np

from engine.balanced.incumbent import Incumbent
from engine.balanced.listing import EVERY, TAUT, Shelf, empty_shelf, list_paths, shelved_path
from engine.balanced.matching import Goal, Pool, claim_bits, match
from engine.kernels.arrays import Integers
from engine.run.deadline import Deadline

#: The most that one round's lists may take.
MEMORY_BYTES = 640 * 2**20
_ARCS_A_PATH = 32
_SMALL_ROUND_STEPS = 4000
_SINGLE_ROUND_STEPS = 20_000
_OVERFLOWS_ALLOWED = 3


class Deepening:
    """A search that can be taken up again, with more room or a better incumbent."""

    def __init__(self, incumbent: Incumbent, least_longest: float) -> None:
        self._incumbent = incumbent
        self._layout = layout = incumbent.layout
        #: Every answer that beats the incumbent has a path of at least this cost...
        self.least_longest = least_longest
        #: ...and one of at most this.
        self._most_shortest = layout.cost_ceiling
        self._dearest_seen = [-math.inf] * len(layout.all_lanes)
        self._stride = max(1.0, float(layout.cost.mean()) // 4)
        self._steps = _SMALL_ROUND_STEPS
        # Unless paths must balance, a shortcut that leaves out some nodes can only help.
        self._keep = TAUT if layout.by_node and incumbent.run is None else EVERY
        self._words = layout.claim_count // 64 + 1
        path_bytes = 4 * _ARCS_A_PATH + 16 * self._words + 4 * layout.problem.count + 64
        self._most_paths = MEMORY_BYTES // path_bytes

    @property
    def finished(self) -> bool:
        return self.least_longest > self._last_cost() or self.least_longest == math.inf

    def _last_cost(self) -> float:
        """The most that a path of a better answer can cost."""
        best = self._incumbent
        last = best.longest - 1 if best.settled else max(best.longest - 1, self._most_shortest + best.spread - 1)
        return min(last, self._layout.cost_ceiling)

    def advance(self, deadline: Deadline, most_steps: int) -> bool:
        """Go on until a round would take more than `most_steps`, or memory or time ends. Returns `finished`."""
        if not self.finished and self._steps == _SMALL_ROUND_STEPS:
            # On a small network, one round for everything costs less than several.
            self._round(self._last_cost(), min(most_steps, _SINGLE_ROUND_STEPS), deadline)
        overflows = 0
        while not self.finished and not deadline.expired and overflows < _OVERFLOWS_ALLOWED:
            if 3 * self._steps > 2 * most_steps:
                break
            cap = min(self.least_longest + self._stride - 1, self._last_cost())
            allowed = min(most_steps, 64 * self._steps << 2 * overflows)
            if not self._round(cap, allowed, deadline):
                if deadline.expired:
                    break
                overflows += 1
                self._stride = max(1.0, (cap - self.least_longest + 1) // 4)
            elif not self.finished and not self._incumbent.settled and self._incumbent.paths:
                self._probe(cap, deadline)
                self._incumbent.rule_out_below(self.least_longest - self._most_shortest)
        return self.conclude()

    def conclude(self) -> bool:
        """Record the proof if nothing is left to search, which a better incumbent from elsewhere can bring about."""
        if self.finished and not self._incumbent.settled:
            self._incumbent.rule_out_below(math.inf)
        return self.finished

    def _round(self, cap: float, most_steps: int, deadline: Deadline) -> bool:
        """Rule out or find the answers whose longest path costs up to `cap`. False if that was too much."""
        floor = self.least_longest - self._incumbent.spread if self._incumbent.run else 0.0
        room = min(self._most_paths, most_steps // 2)
        shelf = empty_shelf(room, room * _ARCS_A_PATH)
        steps, filled = 0, [0]
        for lane in self._layout.lanes:
            listed = list_paths(lane, floor, cap, self._keep, most_steps - steps, shelf, deadline)
            if not listed.complete:
                return False
            steps += listed.steps
            filled.append(int(shelf.filled[0]))
        sizes = np.diff(filled)
        has_news = sizes.all() and shelf.cost[: filled[-1]].max() >= self.least_longest
        if has_news and not self._match(shelf, sizes, deadline):
            return False
        # Aim at rounds that each take a few times the one before, so that the last is most of the work.
        if steps < _SMALL_ROUND_STEPS or steps < 2 * self._steps:
            self._stride *= 4 if _SMALL_ROUND_STEPS < steps < 1.3 * self._steps else 2
        elif steps > 8 * self._steps:
            self._stride = max(1.0, self._stride // 2)
        self.least_longest, self._steps = cap + 1, max(steps, _SMALL_ROUND_STEPS)
        return True

    def _match(self, shelf: Shelf, sizes: Integers, deadline: Deadline) -> bool:
        layout, best, count = self._layout, self._incumbent, len(sizes)
        order = np.argsort(shelf.cost[: sizes.sum()])
        groups = np.empty((len(order), 2), np.int32)
        groups[:, 0] = np.repeat(np.arange(count), sizes)[order]
        groups[:, 1] = shelf.arcs[shelf.start[order + 1] - 1] - layout.first_exit + count
        pool = Pool(shelf.cost[order], groups, claim_bits(shelf, order, layout.claim, self._words))
        need = np.array([1] * count + list(layout.targets.values()))
        goal = Goal(np.array([best.spread, best.longest]), np.full(count, -1, np.int32), best.run is not None)
        complete = match(pool, need, float(self.least_longest), goal, deadline.flag)
        if goal.picks[0] >= 0:
            best.offer(tuple(shelved_path(shelf, order[pick]) for pick in goal.picks))
        return complete

    def _probe(self, cap: float, deadline: Deadline) -> None:
        """Look for a lane with no path dearer than `cap`. With no room, a listing ends at the first such path."""
        no_room = empty_shelf(0, 0)
        for i, lane in enumerate(self._layout.all_lanes):
            if self._dearest_seen[i] <= cap and self._dearest_seen[i] < self._most_shortest:
                listed = list_paths(lane, cap + 1, math.inf, EVERY, self._steps, no_room, deadline)
                self._dearest_seen[i] = max(self._dearest_seen[i], listed.dearest)
                if listed.complete:
                    self._most_shortest = min(self._most_shortest, listed.dearest)
