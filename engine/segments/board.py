"""The best answer so far, which threads share, and what is proved about it."""

import math
import threading
import time

import numpy as np

from engine.run.solver import Run
from engine.segments.bounds import Certificate
from engine.segments.market import Market
from engine.segments.problem import Policies
from engine.segments.walker import Found

#: Checking answers takes at most this share of a thread's time.
_CHECKING_SHARE = 0.1
_CERTIFICATES_KEPT = 12


class Board:
    def __init__(self, market: Market, run: Run[Policies], peak: float) -> None:
        self._market, self._run = market, run
        self.forced = int(market.forced.sum())
        self.best = Found(peak, 0, np.empty(0, np.int32), market.base[:0])
        #: Among answers of this utilization or lower, fewer policies are better.
        self.aim = 0.0
        self._certificates: list[Certificate] = []
        self._lock = threading.RLock()
        self._next_offer = 0.0

    def post(self, found: Found | None) -> bool:
        """Keep it if it is better, and say so."""
        with self._lock:
            if found is None or self._rank(found) >= self._rank(self.best):
                return False
            self.best = found
            if time.monotonic() >= self._next_offer:
                self.offer()
            return True

    def _rank(self, found: Found) -> tuple[float, int, float]:
        # Equal peaks come out a little different from different sums.
        peak = float(np.float32(found.peak))
        return (0.0 if found.peak <= self.aim else peak), found.policies, peak

    def certify(self, certificate: Certificate) -> None:
        self._certificates.append(certificate)
        self._certificates.sort(key=lambda one: -one.policies(self.aim))
        del self._certificates[_CERTIFICATES_KEPT:]

    def floor(self, utilization: float) -> float:
        """The policies, beyond the forced ones, that this utilization is proved to take."""
        return max((one.policies(utilization) for one in self._certificates), default=0.0)

    def offer(self) -> None:
        started, best, codes = time.monotonic(), self.best, self._market.base.copy()
        codes[best.demands] = best.codes
        demands = np.union1d(best.demands, np.flatnonzero(self._market.forced)).astype(np.int32)
        floor = self.forced + math.ceil(self.floor(best.peak))
        self._run.offer(Policies(demands, codes[demands], floor), even_if_worse=True)
        self._next_offer = started + (time.monotonic() - started) / _CHECKING_SHARE
