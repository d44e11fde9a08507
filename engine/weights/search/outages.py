"""The highest utilization under each failure of a problem.

A demand whose every way left has an arc of capacity 0 counts as cut off, since no weights could help it. Every other
demand goes where routers send it, and so must be kept off such arcs.
"""

import numpy as np

from engine.forwarding.build import rebuild
from engine.forwarding.splits import find_splits
from engine.forwarding.state import DOWN, Demands, allocate
from engine.forwarding.sweep import FailureSweep
from engine.kernels.arrays import Floats, Integers, Mask
from engine.run.deadline import Deadline
from engine.weights.problem import WeightsProblem


class Outages:
    def __init__(self, problem: WeightsProblem, demands: Demands) -> None:
        self._problem, self._demands = problem, demands
        #: For the failures that strand traffic behind capacity 0: by destination and source, what is still served.
        self._served = self._find_served() if not problem.network.capacity.all() else {}
        self._plain = [failure for failure in range(len(problem.failures)) if failure not in self._served]
        self._sweep = FailureSweep(problem.network, demands, [problem.failures[failure] for failure in self._plain])
        self._forwarding = allocate(problem.network, demands, arcs_at_once=0) if self._served else None

    def served(self, failure: int) -> Demands | None:
        """The traffic that counts under a failure, if it is less than all that has a route."""
        if failure not in self._served:
            return None
        return self._demands._replace(supply=self._demands.supply * self._served[failure][:, :, None])

    def peaks(self, weights: Integers, deadline: Deadline) -> Floats | None:
        """Infinite where traffic crosses capacity 0. None if the deadline came first."""
        outcome, capacity = self._sweep.run(weights, deadline), self._problem.network.capacity
        if outcome is None:
            return None
        peaks = np.zeros(len(self._problem.failures))
        peaks[self._plain] = np.where(outcome.overrun, np.inf, outcome.utilization)
        for failure in self._served:
            if deadline.expired or self._forwarding is None:
                return None
            forwarding = self._forwarding._replace(demands=self.served(failure) or self._demands)
            forwarding.weight[0] = weights
            forwarding.weight[0, self._problem.failures[failure].arcs] = DOWN
            rebuild(forwarding)
            load = forwarding.load[0].max(axis=1)
            loaded = load > self._demands.idle_units
            with np.errstate(divide="ignore"):
                peaks[failure] = (load[loaded] * self._demands.unit_mbps / capacity[loaded]).max(initial=0.0)
        return peaks

    def _find_served(self) -> dict[int, Mask]:
        network, failures = self._problem.network, self._problem.failures
        senders = self._demands.supply.max(axis=2, keepdims=True) > self._demands.idle_units
        counted = self._demands._replace(supply=senders.astype(np.int64), bounded=False, pinned=False, unique=False)
        sweep, never = FailureSweep(network, counted, failures), Deadline(1e9)
        with_capacity = np.where(network.capacity > 0, network.hops, DOWN)
        anyhow, narrowly = sweep.run(network.hops, never), sweep.run(with_capacity, never)
        served = {}
        for failure in np.flatnonzero(narrowly.lost > anyhow.lost).tolist() if anyhow and narrowly else ():
            left = with_capacity.copy()
            left[failures[failure].arcs] = DOWN
            served[failure] = find_splits(network, left, counted.destination).distance < DOWN
        return served
