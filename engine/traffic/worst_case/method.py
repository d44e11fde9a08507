"""Each arc's load is linear in the matrix, so its worst is one linear program over the set."""

import threading
from typing import Any

import numpy as np

from engine.forwarding.shares import pair_shares
from engine.kernels.arrays import Floats
from engine.run.results import OPTIMALITY_TOLERANCE, Reason
from engine.run.solver import Run
from engine.traffic.problem import Matrix, WorstCase, WorstCaseProblem
from engine.traffic.worst_case.regions import Maximizer, NoMatrix, Region, region_of


def find_worst_case(problem: WorstCaseProblem, run: Run[WorstCase]) -> None:
    """Arcs are taken by falling bound, so the highest utilization is known long before each arc's own worst."""
    region = region_of(problem.network, problem.traffic)
    shares = pair_shares(problem.network, problem.weights, region.source, region.target)
    if reason := region.why_unbounded():
        run.explain(reason)
        return
    sweep = _Sweep(problem, region, shares)
    try:
        run.together(*[lambda: sweep.work(region.maximizer(run.deadline))] * run.options.threads)
    except NoMatrix:
        detail = "no matrix fits every counter: raise the tolerance, or leave out those that an estimate job suspects"
        run.prove_infeasible(Reason("contradictory_counters", detail))
        return
    if sweep.volume is None:
        run.explain(Reason("limit_reached", "the job stopped before it had found any matrix in the set"))
        return
    matrix = Matrix(region.source, region.target, sweep.volume)
    reached = run.offer(WorstCase(matrix, sweep.load, sweep.exact, int((shares.sum(axis=0) == 0).sum())))
    if (sweep.load * sweep.per_mbps).max(initial=0.0) <= reached * (1 + OPTIMALITY_TOLERANCE):
        run.raise_bound(reached)


class _Sweep:
    """What the threads share."""

    def __init__(self, problem: WorstCaseProblem, region: Region, shares: Any) -> None:
        capacity = problem.network.capacity
        self.per_mbps = np.divide(1.0, capacity, out=np.zeros(len(capacity)), where=capacity > 0)
        self.load = region.ceilings(shares)
        self.exact = self.load == 0
        self.volume: Floats | None = None
        self._shares, self._highest = shares, -1.0
        order = np.argsort(-self.load * self.per_mbps, kind="stable")
        self._queue = iter(order[~self.exact[order]].tolist() or [-1])
        self._lock = threading.Lock()

    def work(self, maximize: Maximizer) -> None:
        shares = self._shares
        for arc in self._queue:
            # With no arc that can be loaded, any matrix of the set is the worst.
            row = slice(shares.indptr[arc], shares.indptr[arc + 1]) if arc >= 0 else slice(0)
            if (volume := maximize(shares.indices[row], shares.data[row])) is None:
                continue
            load = float(volume[shares.indices[row]] @ shares.data[row])
            with self._lock:
                used = 0.0
                if arc >= 0:
                    self.load[arc], self.exact[arc], used = load, True, load * self.per_mbps[arc]
                if used > self._highest:
                    self.volume, self._highest = volume, used
