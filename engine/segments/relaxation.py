"""The linear relaxation, in which a demand may be shared among lists: for prices, and for a pool of good lists.

It is solved by an augmented Lagrangian, one demand at a time, with columns from `pricing`. A step costs as little as
its two columns, whatever the number of demands, and no more than its prices is ever relied on.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from engine.kernels.arrays import Floats, Indices, Integers
from engine.kernels.compiled import inlined, is_raised, kernel, subroutine
from engine.segments.bounds import Certificate
from engine.segments.market import Market
from engine.segments.pool import Pool, carried_over, column_costs, groups_of, make_pool, merge, utilization_with

#: An arc's price grows by this many times itself, plus a share of the highest, if its use grows by the whole level.
_STIFFNESS, _LEAST_SHARE = 20.0, 0.1


class Relaxation:
    def __init__(self, market: Market, base: Floats, together: Callable[..., None], threads: int) -> None:
        self.market, self.base = market, base
        self._together, self._threads = together, threads
        self.pool = make_pool(market, np.empty(0, np.int64), market.base[:0])
        #: By column: the part of its demand that takes it.
        self.amounts: Floats = np.zeros(0)
        #: By arc, and last for the number of policies.
        self.prices: Floats = np.r_[np.exp(20 * (base / base.max(initial=1e-300) - 1)), 0.0]
        self.prices /= self.prices.sum() or 1.0

    @property
    def utilization(self) -> Floats:
        return utilization_with(self.pool, self.base, self.amounts)

    @property
    def policies(self) -> float:
        return float(self.amounts @ self.pool.toll)

    def add_columns(self, spread: float) -> Certificate | None:
        """Price every demand, and take in the lists that gain most. None at the deadline.

        Every arc costs a little, `spread` in all, and more if it is full, so that detours are short and keep clear.
        """
        market, pool, volume = self.market, self.pool, self.market.problem.traffic.volume
        used, toll = self.utilization, self.prices[-1]
        crowding = (0.02 + (used / used.max()) ** 4) * (market.per_mbps > 0)
        prices = self.prices[:-1] * (market.per_mbps > 0)
        prices = prices + crowding * (spread * (prices.sum() or 1.0) / crowding.sum())
        length = market.lengths(prices)
        today = np.where(market.movable, market.base_costs(length), 0.0)
        costs, best = column_costs(pool, prices) + toll * pool.toll, np.zeros(len(volume))
        np.minimum.at(best, pool.demand, costs)
        # A list that nearly pays for its policy is of use once demands may no longer be shared.
        hurdle = np.where(best < 0, best - toll * ~market.forced, -0.7 * toll * ~market.forced)
        beat = today + np.divide(hurdle, volume, out=np.zeros(len(volume)), where=volume > 0)
        quotes = market.quote(market.menu(length), today, beat, together=self._together, threads=self._threads)
        if quotes is None:
            return None
        found = np.flatnonzero(np.isfinite(quotes.cost))
        gain = (beat - quotes.cost)[found] * volume[found]
        found = found[np.argsort(-gain)[: 500 + 2 * int(np.count_nonzero(self.amounts))]]
        regret = costs - best[pool.demand]
        cutoff = np.sort(regret)[: 5000 + 4 * np.count_nonzero(self.amounts)].max(initial=0.0)
        keep = (self.amounts > 0) | (regret <= cutoff)
        self.pool, places = merge(pool, keep, make_pool(market, found, quotes.codes[found]))
        self.amounts = carried_over(self.amounts, places)
        return Certificate.of(prices, self.base, np.maximum(today - quotes.least, 0.0) * volume, market.forced)

    def lower_peak(self, budget: float, rng: np.random.Generator) -> None:
        """Move toward the lowest utilization that so many policies allow."""
        self._improve(np.nan, budget, rng)

    def count_policies(self, target: float) -> None:
        """Scale the prices to a policy's, which is 1 from here on."""
        if self.prices[-1] > 0:
            self.prices /= self.prices[-1]
        else:
            self.prices *= max(self.policies, 1.0) / (self.base.max() - target)
        self.prices[-1] = 1.0

    def lower_count(self, target: float, rng: np.random.Generator) -> None:
        """Move toward the fewest policies that reach a utilization."""
        self._improve(target, np.inf, rng)

    def _improve(self, target: float, budget: float, rng: np.random.Generator) -> None:
        used = np.r_[self.utilization, self.policies]
        groups = groups_of(self.pool)
        order = rng.permutation(len(groups) - 1)
        flag, rounds = self.market.deadline.flag, int(np.clip(4e5 / (len(self.amounts) + 1), 40, 300))
        _descend(self.pool, groups, order, self.amounts, used, self.prices, target, float(budget), rounds, flag)


@kernel
def _descend(
    pool: Pool, groups: Integers, order: Integers, amounts: Floats, used: Floats, prices: Floats, target: float,
    budget: float, rounds: int, flag: NDArray[np.uint8],
) -> None:  # fmt: skip
    """Minimize the policies under `target` or, if that is NaN, the highest utilization under `budget`.

    A row's price is max(0, pressure), and its pressure rises with its use, by a slope in proportion to its last price.
    """
    arcs = len(used) - 1
    pressure, slope, direction = np.empty(arcs + 1), np.zeros(arcs + 1), np.zeros(arcs + 1)
    touched, rest = np.empty(2 * arcs + 1, np.int32), np.zeros((len(order), 2), np.int32)
    level = target if target == target else used[:arcs].max()
    for _ in range(rounds):
        if is_raised(flag):
            return
        least = _LEAST_SHARE * max(prices[:arcs].max(), prices[arcs]) + 1e-300
        for arc in range(arcs):
            slope[arc] = _STIFFNESS * (prices[arc] + least) / level
            pressure[arc] = prices[arc] + slope[arc] * (used[arc] - level)
        pressure[arcs] = prices[arcs] if target == target else 0.0
        if budget < np.inf:
            slope[arcs] = (prices[arcs] + 1e-3 * level / budget) / budget
            pressure[arcs] = prices[arcs] + slope[arcs] * (used[arcs] - budget)
        if target != target:
            level += _level_off(pressure, slope)
        for group in order:
            # A demand that did not move is left alone for longer each time.
            rest[group, 0] -= 1
            if rest[group, 0] < 0:
                moved = _shift(
                    pool, groups[group], groups[group + 1], amounts, used, pressure, slope, direction, touched
                )
                rest[group, 0] = rest[group, 1] = 0 if moved else min(rest[group, 1] + 1, 8)
        if target != target:
            level += _level_off(pressure, slope)
        for row in range(arcs + 1):
            prices[row] = max(pressure[row], 0.0)


@subroutine
def _level_off(pressure: Floats, slope: Floats) -> float:
    """Raise the level that utilization is measured against until the arcs' prices add up to 1. Returns the rise."""
    rise = -np.inf
    for arc in range(len(pressure) - 1):
        rise = max(rise, (pressure[arc] - 1) / slope[arc])
    for _ in range(50):
        excess, fall = -1.0, 0.0
        for arc in range(len(pressure) - 1):
            if pressure[arc] > rise * slope[arc]:
                excess, fall = excess + pressure[arc] - rise * slope[arc], fall + slope[arc]
        if excess < 1e-12:
            break
        rise += excess / fall
    for arc in range(len(pressure) - 1):
        pressure[arc] -= rise * slope[arc]
    return rise


@inlined
def _shift(
    pool: Pool, first: int, last: int, amounts: Floats, used: Floats, pressure: Floats, slope: Floats,
    direction: Floats, touched: Indices,
) -> bool:  # fmt: skip
    """Move some of a demand from its dearest list in use to its cheapest. Column -1 is its base list."""
    count_row = len(used) - 1
    cheap, lowest, dear, highest, on_base = -1, 0.0, -1, -np.inf, 1.0
    for column in range(first, last):
        cost = pool.toll[column] * max(pressure[count_row], 0.0)
        for i in range(pool.start[column], pool.start[column + 1]):
            cost += max(pressure[pool.arc[i]], 0.0) * pool.change[i]
        if cost < lowest:
            cheap, lowest = column, cost
        if amounts[column] > 0 and cost > highest:
            dear, highest = column, cost
        on_base -= amounts[column]
    if on_base > 1e-12 and highest < 0:
        dear, highest = -1, 0.0
    if highest - lowest <= 1e-7 * abs(lowest):
        return False
    touched[0], size = count_row, 1
    for column, sign in ((cheap, 1.0), (dear, -1.0)):
        if column >= 0:
            direction[count_row] += sign * pool.toll[column]
            for i in range(pool.start[column], pool.start[column + 1]):
                if direction[pool.arc[i]] == 0:
                    touched[size], size = pool.arc[i], size + 1
                direction[pool.arc[i]] += sign * pool.change[i]
    step = _line_search(
        pressure, slope, direction, touched[:size], lowest - highest, on_base if dear < 0 else amounts[dear]
    )
    for row in touched[:size]:
        used[row] += step * direction[row]
        pressure[row] += step * direction[row] * slope[row]
        direction[row] = 0.0
    if cheap >= 0:
        amounts[cheap] += step
    if dear >= 0:
        amounts[dear] -= step
    return True


@subroutine
def _line_search(
    pressure: Floats, slope: Floats, direction: Floats, rows: Indices, descent: float, most: float
) -> float:
    """Where the cost stops falling, up to `most`: Newton's method, kept within a bracket."""
    low, high, step = 0.0, np.inf, 0.0
    for _ in range(8):
        derivative, curvature = 0.0, 1e-300
        for row in rows:
            price = pressure[row] + step * direction[row] * slope[row]
            if price > 0:
                derivative += price * direction[row]
                curvature += slope[row] * direction[row] ** 2
        if abs(derivative) < -0.05 * descent or (derivative < 0 and step == most):
            return step
        low, high = (step, high) if derivative < 0 else (low, step)
        step = min(step - derivative / curvature, most)
        if not low < step < high:
            step = (low + min(high, most)) / 2
    return low
