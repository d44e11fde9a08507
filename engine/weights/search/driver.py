"""Run the search as a phase of a solve."""

import numpy as np

from engine.arrays import Integers
from engine.deadline import Deadline
from engine.solver import Run
from engine.weights.problem import WeightsProblem
from engine.weights.search.anneal import anneal
from engine.weights.search.walk import BEST, Stint, start_walk
from engine.whatif.build import rebuild
from engine.whatif.state import allocate, pack_demands


class Search:
    """Local search that offers its answers to `run`. Each call of `improve` goes on from where the last ended."""

    def __init__(self, problem: WeightsProblem, run: Run[Integers]) -> None:
        self._problem, self._run = problem, run
        self._demands = pack_demands(problem.network, problem.matrices, problem.single_path)
        self._seeds = np.random.SeedSequence(abs(run.options.seed))
        self._moves = 20 * problem.network.arc_count

    def improve(self, deadline: Deadline, threads: int = 1, start: Integers | None = None) -> None:
        """Search until `deadline` or until the run is closed. `start` may break rules, such as that of no ties."""
        if self._problem.network.arc_count == 0 or len(self._problem.destinations) == 0:
            self._run.offer(np.minimum(self._problem.network.weight, self._problem.max_weight))
            return
        self._run.together(
            *[lambda seed=seed: self._work(deadline, seed, start) for seed in self._seeds.spawn(threads)]
        )  # type: ignore[misc]

    def _work(self, deadline: Deadline, seed: np.random.SeedSequence, start: Integers | None) -> None:
        problem, run, rng = self._problem, self._run, np.random.default_rng(seed)
        network = problem.network
        forwarding = allocate(network, self._demands)
        walk = start_walk(problem, forwarding)
        offered = np.inf
        while not (deadline.expired or run.closed):
            length = np.nan_to_num(network.delay) + 1e-9 if problem.bounded else rng.uniform(0.5, 1, network.arc_count)
            fresh = np.where(
                network.capacity > 0, np.ceil(length / length.max() * problem.max_weight / 16), problem.max_weight
            )
            forwarding.weight[0] = fresh if start is None else start
            rebuild(forwarding)
            moves, start = self._moves, None
            self._moves = int(moves * 1.3)
            for temperature in np.geomspace(0.01, 0.0003, 50):
                penalty = 0.02 if offered < np.inf else 1.0
                enough = (run.lower_bound or 0.0) * (1 + 1e-7)
                anneal(
                    forwarding,
                    walk,
                    Stint(moves // 50, temperature, 5, penalty, enough, int(rng.integers(2**31))),
                    deadline.flag,
                )
                if walk.levels[BEST] < offered:
                    offered = walk.levels[BEST]
                    run.offer(walk.best.copy())
