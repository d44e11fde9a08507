"""The best weights that the threads of a search know of, and when to offer them."""

import threading
import time

import numpy as np

from engine.kernels.arrays import Integers
from engine.run.results import OPTIMALITY_TOLERANCE
from engine.run.solver import Run

# Checking takes no more than about this share of one thread's time.
_CHECKING_SHARE = 0.1
_LEAST_PAUSE_S = 0.05


class Board:
    """Holds the best weights, and offers them to the run as often as the checker's speed allows. Thread-safe."""

    def __init__(self, run: Run[Integers]) -> None:
        #: How long the last offer took.
        self.check_s = 0.0
        self._run = run
        self._weights: Integers | None = None
        self._objective = np.inf
        self._offered = True
        self._next_offer = 0.0
        self._lock = threading.Lock()

    @property
    def enough(self) -> float:
        """A peak that would close the run."""
        gap = max(self._run.options.gap, OPTIMALITY_TOLERANCE / 2)
        return max(self._run.enough, (self._run.lower_bound or 0.0) / max(1 - gap, 1e-12))

    @property
    def best(self) -> Integers | None:
        """The better of the search's own and the run's, which another method may have found."""
        theirs = self._run.objective
        return self._run.best if theirs is not None and theirs < self._objective * (1 - 1e-9) else self._weights

    def post(self, weights: Integers | None, objective: float) -> None:
        with self._lock:
            if weights is not None and objective < self._objective:
                self._weights, self._objective, self._offered = weights, objective, False
        if time.monotonic() >= self._next_offer or self._objective <= self.enough:
            self.flush()

    def flush(self) -> None:
        with self._lock:
            if self._offered or self._weights is None:
                return
            weights, self._offered, self._next_offer = self._weights, True, np.inf
        started = time.monotonic()
        self._run.offer(weights)
        self.check_s = time.monotonic() - started
        self._next_offer = started + max(_LEAST_PAUSE_S, self.check_s / _CHECKING_SHARE)
