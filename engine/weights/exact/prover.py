"""The exact half of `auto`: it tries to close the gap, and otherwise to narrow it from either side."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from engine.kernels.arrays import Integers, Mask
from engine.run.deadline import Deadline
from engine.run.solver import Run
from engine.weights.exact.pairs import Pairs
from engine.weights.exact.steps import worth_finding
from engine.weights.exact.two_phase import TwoPhase

# A freed pair may take a path this many hops longer than the one it has.
_DETOUR_HOPS = 2
_WATCH_S = 0.01


class Prover:
    """Works in turns beside the search, and keeps what it has learnt from one turn to the next."""

    def __init__(self, pairs: Pairs, run: Run[Integers]) -> None:
        self.phases = TwoPhase(pairs, run)
        self._pairs, self._run = pairs, run
        self._rng = np.random.default_rng(abs(run.options.seed))
        #: The share of the gap that the next attempt on the bound goes for.
        self._stride = 0.2
        #: How many arcs have their pairs freed in the next neighbourhood.
        self._reach = 2

    def close(self, deadline: Deadline) -> None:
        """Ask whether anything beats the best answer, until nothing does."""
        while not (deadline.expired or self._run.closed):
            if self._decide(worth_finding(self._run), deadline, deadline.remaining_s) is False:
                return

    def lift_bound(self, deadline: Deadline) -> None:
        """Refute utilizations just above the bound, which is far easier than near the optimum."""
        patience = deadline.remaining_s / 2
        while self._open(deadline):
            low = self._run.lower_bound or 0.0
            decided = self._decide(low + self._stride * (worth_finding(self._run) - low), deadline, patience)
            if not deadline.expired:
                self._stride = min(0.5, 1.3 * self._stride) if decided else max(0.01, self._stride / 3)

    def improve(self, deadline: Deadline) -> None:
        """Look for a better answer that moves only the pairs on some busy arcs."""
        patience = deadline.remaining_s / 3
        while self._open(deadline) and self._run.best is not None:
            within = self._neighbourhood(self._run.best)
            decided = self._decide(worth_finding(self._run), deadline, patience, within)
            if not deadline.expired:
                self._reach = max(1, self._reach + (1 if decided else -1))

    def _open(self, deadline: Deadline) -> bool:
        return self._run.best is not None and not (deadline.expired or self._run.closed)

    def _decide(
        self, utilization: float, deadline: Deadline, seconds: float, within: Mask | None = None
    ) -> bool | None:
        """Whether the question was answered; None if the search made it pointless."""
        with deadline.within(seconds) as phase, self._until_reached(utilization, phase):
            decided = self.phases.decide(utilization, phase, within)
        self.phases.report()
        return None if not decided and self._reached(utilization) else decided

    def _reached(self, utilization: float) -> bool:
        return self._run.closed or (self._run.objective is not None and self._run.objective <= utilization)

    @contextmanager
    def _until_reached(self, utilization: float, phase: Deadline) -> Iterator[None]:
        """Stop the phase once the search finds what it is looking for."""
        over = threading.Event()

        def watch() -> None:
            while not over.wait(_WATCH_S):
                if self._reached(utilization):
                    phase.stop()

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            yield
        finally:
            over.set()
            watcher.join()

    def _neighbourhood(self, weights: Integers) -> Mask:
        """By pair and arc: its own path, or if it crosses one of the chosen arcs, any path that is not much longer."""
        pairs = self._pairs
        routing = pairs.routing(weights)
        used, taken = pairs.utilization(routing), np.zeros(pairs.usable_arcs.shape, np.bool_)
        for pair, path in routing.items():
            taken[pair, list(path)] = True
        drawn = np.argsort(-used * self._rng.uniform(0.5, 1, len(used)))[: self._reach - 1]
        free = taken[:, np.union1d(drawn, np.flatnonzero(used > worth_finding(self._run)))].max(axis=1, initial=False)
        near = pairs.through(np.ones(len(used))) <= taken.sum(axis=1, keepdims=True) + _DETOUR_HOPS
        return taken | (near & free[:, None])
