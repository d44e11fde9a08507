"""Bley's method: a master picks paths, and a linear program finds their weights or a conflict for it to forbid."""

from typing import Any

import numpy as np

from engine.kernels.arrays import Integers, Mask
from engine.run.deadline import Deadline
from engine.run.solver import Run
from engine.weights.bounds import raise_bounds
from engine.weights.exact.ceiling import Ceiling
from engine.weights.exact.master import Master
from engine.weights.exact.pairs import Pairs, Routing
from engine.weights.exact.path_bound import Prices, raise_path_bound
from engine.weights.exact.steps import begin, least_delay_routing, no_routing, weigh, worth_finding
from engine.weights.inverse.fit import Conflict, WeightFit
from engine.weights.problem import WeightsProblem

# Each routing is searched for this many conflicts, since the master starts afresh every time.
_CONFLICTS_A_ROUND = 8


class TwoPhase:
    """Answers the question "are there weights with at most this utilization?", and remembers its conflicts."""

    def __init__(self, pairs: Pairs, run: Run[Integers]) -> None:
        self.pairs, self.run = pairs, run
        self.prices: Prices | None = None
        self.conflicts: list[Conflict] = []
        self.master_solves = 0

    def raise_bound(self, deadline: Deadline) -> None:
        self.prices = raise_path_bound(self.pairs, self.run, deadline)

    def decide(self, utilization: float, deadline: Deadline, within: Mask | None = None, **parameters: Any) -> bool:
        """Offer such weights, or prove that there are none; False if the deadline came first.

        `within` keeps each pair to some arcs, and then nothing is claimed if there are none.
        """
        ceiling = Ceiling.at(self.pairs, utilization) if np.isfinite(utilization) else None
        master = self._master(ceiling, within, deadline)
        while isinstance(routing := master.solve(deadline, **parameters), dict):
            self.master_solves += 1
            if strays := {pair: path for pair, path in routing.items() if not self.pairs.admits(pair, path)}:
                master.forbid_paths(dict([strays.popitem()]))
                continue
            found = weigh(self.pairs, self.run, routing, deadline)
            if found is None:
                return False
            if isinstance(found, Conflict):
                self._learn(master, found, routing, deadline)
            elif self.pairs.utilization(routing).max(initial=0.0) <= utilization * (1 + 1e-9):
                return True
            else:
                master.forbid_paths(routing)  # It fitted only because loads were rounded down.
        self.master_solves += routing
        if routing and within is None:
            self._conclude(ceiling)
        return routing

    def report(self) -> None:
        self.run.note(master_solves=self.master_solves, conflicts_found=len(self.conflicts))

    def _master(self, ceiling: Ceiling | None, within: Mask | None, deadline: Deadline) -> Master:
        usable = ceiling.usable_arcs(self.pairs, self.prices) if ceiling else self.pairs.usable_arcs
        master = Master(self.pairs, usable if within is None else usable & within, deadline)
        if not deadline.expired:
            for conflict in self.conflicts:
                master.forbid(conflict.stretches)
            if ceiling:
                master.limit(ceiling, self.prices)
        return master

    def _learn(self, master: Master, conflict: Conflict, routing: Routing, deadline: Deadline) -> None:
        """Forbid a conflict, and others that remain once the paths with its longest stretch are left out."""
        rest = dict(routing)
        for _ in range(_CONFLICTS_A_ROUND):
            self.conflicts.append(conflict)
            master.forbid(conflict.stretches)
            longest = max(conflict.stretches, key=len)
            rest = {pair: path for pair, path in rest.items() if not set(longest) <= set(path)}
            found = WeightFit(self.pairs.network, self.pairs.limits, rest, deadline).solve_at_any_scale()
            if not isinstance(found, Conflict):
                return
            conflict = found

    def _conclude(self, ceiling: Ceiling | None) -> None:
        if ceiling:
            self.run.raise_bound(ceiling.beyond)
        else:
            self.run.prove_infeasible(no_routing(self.pairs, all(one.at_any_scale for one in self.conflicts)))


def solve_two_phase(problem: WeightsProblem, run: Run[Integers]) -> None:
    """Halve the distance between bound and answer, until it is short enough to ask for any better answer."""
    if (pairs := begin(problem, run, "two_phase")) is None:
        return
    phases = TwoPhase(pairs, run)
    if start := least_delay_routing(pairs):
        weigh(pairs, run, start, run.deadline)
    with run.deadline.within(run.deadline.remaining_s / 4) as phase:
        raise_bounds(problem, run, phase)
        phases.raise_bound(phase)
    share, patience = 0.5, 2.0 + pairs.usable_arcs.sum() / 10_000
    while not run.done:
        low, high = run.lower_bound or 0.0, worth_finding(run)
        with run.deadline.within(patience) as phase:
            if not phases.decide(high if high < low * 1.005 else low + share * (high - low), phase):
                # The question was too near the optimum: ask one on either side of it, with more time.
                share, patience = {0.5: 0.85, 0.85: 0.15}.get(share, 0.5), patience * 1.5
    phases.report()
