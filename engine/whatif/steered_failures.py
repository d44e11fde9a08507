"""What each failure does to the steered demands. Only those that used a failed arc are followed again."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.forwarding.shares import pair_shares
from engine.kernels.arrays import Floats
from engine.model.demands import allowed_delay
from engine.model.failures import Failure
from engine.run.deadline import Deadline
from engine.whatif.problem import FailuresProblem
from engine.whatif.steered import Steps, divide, follow, policy_names, select, steps_of


class SteeredOutcome(NamedTuple):
    lost_mbps: float = 0.0
    #: The demands over their delay bound.
    late: Sequence[int] = ()
    broken: Sequence[str] = ()


class SteeredSweep:
    def __init__(self, problem: FailuresProblem) -> None:
        network, self._problem = problem.network, problem
        self._numbers = divide(problem.traffic, problem.steered)[1]
        self._traffic = select(problem.traffic, self._numbers)
        self._steps = steps_of(network, problem.traffic, problem.steered)
        nothing = np.zeros(network.arc_count, np.bool_)
        self._intact, self._broken = follow(network, self._traffic, self._steps, problem.weights, nothing)
        owner, start, code = self._steps.without(self._broken, self._traffic)
        is_leg, shape = code >= 0, (network.arc_count, len(self._traffic))
        legs = pair_shares(
            network, problem.weights, start[is_leg].astype(np.int32), code[is_leg].astype(np.int32)
        ).tocoo()
        places = np.r_[legs.row, ~code[~is_leg]], np.r_[owner[is_leg][legs.col], owner[~is_leg]]
        #: By arc and steered demand, with nothing down.
        self._shares = sparse.csr_array((np.r_[legs.data, np.ones((~is_leg).sum())], places), shape)

    def run(self, failures: Sequence[Failure], deadline: Deadline) -> tuple[Floats, list[SteeredOutcome]] | None:
        """The steered load by failure and arc, and the rest of each outcome. None if the deadline came first."""
        load, outcomes = np.empty((len(failures), self._problem.network.arc_count)), []
        for row, failure in zip(load, failures, strict=True):
            if deadline.expired:
                return None
            outcomes.append(self._fail(failure, row))
        return load, outcomes

    def _fail(self, failure: Failure, load: Floats) -> SteeredOutcome:
        problem, traffic = self._problem, self._traffic
        hit = np.zeros(len(traffic), np.bool_)
        hit[self._shares[failure.arcs].indices] = True
        load[:] = self._shares @ (traffic.volume * ~hit)
        paths, delay, broken = self._intact.paths.copy(), self._intact.delay.copy(), self._broken.copy()
        if hit.any():
            down = np.zeros(len(load), np.bool_)
            down[failure.arcs] = True
            owner, start, code = (column[hit[self._steps.owner]] for column in self._steps)
            steps = Steps((np.cumsum(hit) - 1)[owner], start, code)
            after, broken[hit] = follow(
                problem.network, select(traffic, np.flatnonzero(hit)), steps, problem.weights, down
            )
            load += after.load
            paths[hit], delay[hit] = after.paths, after.delay
        late = self._numbers[delay > allowed_delay(traffic)].tolist()
        return SteeredOutcome(float(traffic.volume[paths == 0].sum()), late, policy_names(problem.steered, broken))
