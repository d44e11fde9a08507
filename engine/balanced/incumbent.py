"""The best answer so far, in the methods' whole units and with the tie-break."""

import math

from engine.balanced.layout import Layout
from engine.balanced.problem import Paths
from engine.run.results import Reason
from engine.run.solver import Run


class Incumbent:
    """Ranks answers by spread, then by their longest path. Without a `run` it ranks by the longest path alone."""

    def __init__(self, layout: Layout, run: Run[Paths] | None = None) -> None:
        self.layout = layout
        self.run = run
        self.paths: Paths | None = None
        self.spread = math.inf if run else 0.0
        self.longest = math.inf
        #: When the spread was proved, in seconds from the start.
        self.settled_s: float | None = None

    @property
    def settled(self) -> bool:
        """Whether only the longest path is left to improve."""
        return self.run is None or self.run.closed

    def offer(self, paths: Paths | None) -> bool:
        """Keep disjoint paths if they are within `max_cost` and better than the best. Returns whether they were."""
        if paths is None:
            return False
        costs = self.layout.costs(paths)
        rank = (max(costs) - min(costs) if self.run else 0.0, max(costs))
        if max(costs) > self.layout.problem.cost_limit or rank >= (self.spread, self.longest):
            return False
        self.paths, (self.spread, self.longest) = paths, rank
        if self.run:
            self.run.offer(paths)
            self._note_settling(self.run)
        return True

    def rule_out_below(self, spread: float) -> None:
        """Record that no answer better than the best has a smaller spread than this. Infinity: there is none."""
        if self.run is None:
            return
        bound = max(min(spread, self.spread), 0.0)
        if bound == math.inf:
            self.run.prove_infeasible(self._exhausted())
        else:
            self.run.raise_bound(bound / self.layout.problem.scale)
            self._note_settling(self.run)

    def _note_settling(self, run: Run[Paths]) -> None:
        if self.settled_s is None and run.closed:
            self.settled_s = run.result().solve_time_s
            run.note(spread_proved_s=self.settled_s)

    def _exhausted(self) -> Reason:
        problem = self.layout.problem
        starts, ends = ([problem.network.node_ids[v] for v in side] for side in (problem.sources, problem.targets))
        between = f"from {', '.join(starts)} to {', '.join(ends)}"
        if problem.max_cost is None:
            detail = f"no cut is too small, yet in every choice of paths {between}, two share a {problem.disjoint}"
            return Reason("not_disjoint", detail)
        detail = f"no {problem.disjoint}-disjoint paths {between} all cost at most {problem.max_cost:g}"
        return Reason("cost_bound", detail)
