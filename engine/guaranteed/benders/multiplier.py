"""The inner loop: the best λ for a fixed least rate (section 4), and the primal heuristic that rides on it."""

import math
from typing import NamedTuple

from engine.guaranteed.lagrange import relax
from engine.guaranteed.model import LENIENCY, Model
from engine.guaranteed.problem import RatedPath
from engine.guaranteed.rates import price_path
from engine.kernels.arrays import Floats, Indices
from engine.run.solver import Run

_ACCURACY = 1e-8
_MOST_PRICES = 200


class Support(NamedTuple):
    """A path with rates. At any least rate up to its own, `cost + λ β` lies above the dual function."""

    cost: float  # α
    delay: float  # without the burst's
    least_rate: float


class Dual(NamedTuple):
    """The relaxation, solved at one least rate and one λ."""

    rate: float
    price: float
    value: float
    path: Indices
    distance: Floats


class InnerLoop:
    """Maximizes the dual at one least rate after another, and offers the run the best path that it meets."""

    def __init__(self, model: Model, run: Run[RatedPath], start: Indices) -> None:
        self._model, self._run = model, run
        self._supports: list[Support] = []
        self._priced: set[bytes] = set()
        self.cost, self.least_rate, self._price = math.inf, math.nan, 0.0
        self._consider(start)

    def _consider(self, path: Indices) -> None:
        if path.tobytes() in self._priced:
            return
        self._priced.add(path.tobytes())
        cost, rates, price = price_path(self._model, path)
        if cost < self.cost:
            self.cost, self.least_rate, self._price = cost, float(rates.min()), price
            self._run.offer(RatedPath(tuple(path.tolist()), tuple(rates.tolist())))

    def _evaluate(self, rate: float, price: float, spare: float) -> tuple[Dual, Support]:
        path, cost, delay, least, distance = relax(self._model, self._model.graph, price, rate)
        self._consider(path)
        return Dual(rate, price, cost + price * (delay - spare), path, distance), Support(cost, delay, least)

    def _reusable(self, rate: float, spare: float) -> tuple[Support | None, Support | None]:
        """Of the earlier supports that hold at this rate (section 4.2), the best rising and the best falling one."""
        valid = [one for one in self._supports if one.least_rate >= rate]
        valid.sort(key=lambda one: one.cost + self._price * one.delay)
        return next((s for s in valid if s.delay > spare), None), next((s for s in valid if s.delay <= spare), None)

    def maximize(self, rate: float) -> Dual:
        """Intersect a rising and a falling supergradient until their peak is the dual's (section 4.1)."""
        spare = self._model.deadline * LENIENCY - self._model.burst / rate
        best, at_zero = self._evaluate(rate, 0.0, spare)
        if at_zero.delay <= spare:
            return best
        rise, fall = self._reusable(rate, spare)
        rise, price = rise or at_zero, (self._price or self.cost / self._model.deadline) / 2
        for _ in range(_MOST_PRICES):
            if fall is None:
                price *= 2
            else:
                price = max(0.0, (fall.cost - rise.cost) / (rise.delay - fall.delay))
                if fall.cost + price * (fall.delay - spare) <= best.value * (1 + _ACCURACY):
                    break
            dual, support = self._evaluate(rate, price, spare)
            best = max(best, dual, key=lambda one: one.value)
            rise, fall = (support, fall) if support.delay > spare else (rise, support)
            # A dual far above a known cost need not be followed to its peak, which may be at infinity.
            if best.value > 2 * self.cost or self._run.deadline.expired:
                break
        self._supports += [rise] if fall is None else [rise, fall]
        return best
