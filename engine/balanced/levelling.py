"""Local search for networks with too many paths to list: reroute one path at a time towards a common cost."""

import numpy as np

from engine.balanced.incumbent import Incumbent
from engine.balanced.listing import nearest_path
from engine.balanced.problem import Paths
from engine.balanced.start import NEGOTIATION_ROUNDS, negotiate
from engine.run.deadline import Deadline

_STEPS_A_REROUTE = 20_000


class Levelling:
    def __init__(self, incumbent: Incumbent, shortest: Incumbent, least_longest: float, seed: int) -> None:
        self._best = incumbent
        self._shortest = shortest
        self._least_longest = least_longest
        self._layout = incumbent.layout
        self._rng = np.random.default_rng(seed)

    def improve(self, deadline: Deadline, patience: int) -> None:
        """Try until so many attempts in a row have brought nothing."""
        idle = 0
        while idle < patience and not deadline.expired:
            if self._best.settled and self._best.longest <= self._least_longest:
                return
            paths = self._origin(deadline)
            idle = 0 if paths and self._attempt(paths, deadline) else idle + 1

    def _origin(self, deadline: Deadline) -> Paths | None:
        """The best answer, the shortest one, or fresh paths over randomly stretched costs."""
        layout, rng = self._layout, self._rng
        if known := (self._best.paths, self._shortest.paths, None)[rng.integers(3)]:
            return known
        targets = list(map(layout.target_of, self._best.paths or ())) or list(layout.problem.targets)
        if layout.problem.pairing == "any" and rng.random() < 0.5:
            i, j = rng.integers(len(targets), size=2)
            targets[i], targets[j] = targets[j], targets[i]
        stretch = rng.lognormal(0, rng.uniform(0.1, 1.5), len(layout.cost))
        fresh = negotiate(layout, tuple(targets), stretch, NEGOTIATION_ROUNDS, deadline)
        self._shortest.offer(fresh)
        return fresh

    def _attempt(self, origin: Paths, deadline: Deadline) -> bool:
        layout, rng = self._layout, self._rng
        paths, costs = list(origin), layout.costs(origin)
        if self._best.settled:
            goal = rng.uniform(self._least_longest, self._best.longest)
        else:
            goal = (min(costs), max(costs), max(costs) * (1 + rng.exponential(0.1)))[rng.integers(3)]
        goal = min(float(int(goal)), layout.cost_ceiling)
        improved = self._best.offer(origin)
        # The dearest path goes first, as it has the least choice; the others then aim at what it reached.
        order = np.argsort(costs)[::-1].tolist()
        for turn, i in enumerate([*order, order[0]]):
            paths[i] = self._reroute(paths, i, goal, deadline) or paths[i]
            improved |= self._best.offer(tuple(paths))
            if turn == 0:
                goal = layout.costs((paths[i],))[0]
            elif turn == len(order) - 1:
                goal = max(layout.costs(tuple(paths[j] for j in order[1:])))
        self._shortest.offer(tuple(paths))
        return improved

    def _reroute(self, paths: list[tuple[int, ...]], i: int, goal: float, deadline: Deadline) -> tuple[int, ...] | None:
        if deadline.expired:
            return None
        layout = self._layout
        lane = layout.lane(layout.problem.sources[i], [layout.target_of(paths[i])])
        taken = np.zeros(layout.claim_count + 1, np.bool_)
        taken[layout.claims_of(paths[:i] + paths[i + 1 :])] = True
        lane.length[taken[layout.claim]] = np.inf
        shuffled = np.argsort(lane.graph.tail + self._rng.random(len(lane.length)) / 2).astype(np.int32)
        lane = lane._replace(graph=lane.graph._replace(out_arcs=shuffled))
        return nearest_path(lane, goal, _STEPS_A_REROUTE + len(lane.length), deadline)
