"""One thread's local search: its own pool of lists, which it renews between bursts, and its weights on the arcs."""

from typing import NamedTuple

import numpy as np

from engine.kernels.arrays import Floats, Indices, Mask
from engine.segments.pool import carried_over, column_costs, groups_of, make_pool, merge, utilization_with
from engine.segments.relaxation import Relaxation
from engine.segments.swaps import HELD, Plan, index_reliefs, walk

#: The part of the relaxation's prices that the search heeds, and every arc's first weight, as a part of the highest.
_PRICE_SHARE, _LEAST_WEIGHT = 0.9, 0.1
_STEPS_IN_A_BURST = 2000
_LISTS_IN_A_RENEWAL = 100
_POOL_SIZE = 6000
#: A source takes a step for each pair of nodes, so on a large network a renewal prices only some.
_PRICING_STEPS = 4e7


class Found(NamedTuple):
    """The demands that leave their base lists."""

    peak: float
    #: Not counting the demands that need one in any case.
    policies: int
    demands: Indices
    codes: Indices


class Walker:
    def __init__(self, relaxation: Relaxation, rng: np.random.Generator) -> None:
        self._relaxation, self._market, self._base, self._rng = relaxation, relaxation.market, relaxation.base, rng
        self._pool = relaxation.pool
        self._chosen: Mask = np.zeros(len(self._pool.demand), np.bool_)
        prices, self._toll = relaxation.prices[:-1], float(relaxation.prices[-1])
        self._prices: Floats = prices if prices.any() else np.ones(len(prices))
        self._weight = self._first_weight = self._prices + _LEAST_WEIGHT * self._prices.max()

    def start_from(self, demands: Indices, codes: Indices) -> None:
        given = make_pool(self._market, demands, codes)
        self._pool, places = merge(given, np.diff(given.start) > 0, self._pool)
        self._chosen, self._weight = places >= 0, self._first_weight

    def start_from_relaxation(self) -> None:
        """Each demand takes one of its lists, with the odds that the relaxation gives it."""
        pool, amounts = self._relaxation.pool, self._relaxation.amounts
        groups, total = groups_of(pool), np.cumsum(amounts)
        drawn = np.repeat(
            np.r_[0.0, total][groups[:-1]] + self._rng.uniform(0.2, 0.8, len(groups) - 1), np.diff(groups)
        )
        taken = (np.r_[0.0, total[:-1]] <= drawn) & (drawn < total)
        self.start_from(pool.demand[taken], pool.codes[taken])

    def burst(self, target: float, limit: int, thin: bool, record: float) -> Found | None:
        """See `swaps.walk`."""
        pool, arcs, columns = self._pool, len(self._base), len(self._pool.demand)
        costs = column_costs(pool, self._prices)
        self._weight = self._first_weight * np.sqrt(np.minimum(self._weight / self._first_weight, 1e6))
        plan = Plan(
            np.full(len(self._market.base), -1, np.int32), np.empty(columns, np.int32), np.empty(columns, np.int32),
            np.empty(arcs, np.int32), np.full(arcs, -1, np.int32), np.zeros(3, np.int64), self._base.copy(),
            self._weight, _PRICE_SHARE * self._prices, target,
        )  # fmt: skip
        # Columns that are close to being worth their while come first, whether they are chosen or not.
        doubt = np.where(self._chosen, np.abs(costs + self._toll), self._regret(costs))
        reliefs, first = index_reliefs(pool, np.argsort(doubt), arcs), np.flatnonzero(self._chosen)
        first = first[np.argsort(costs[first])]
        steps, seed = _STEPS_IN_A_BURST + 4 * len(first), int(self._rng.integers(2**31))
        best, peak = walk(pool, reliefs, plan, first, limit, thin, record, steps, seed, self._market.deadline.flag)
        self._chosen[:] = False
        self._chosen[plan.held[: plan.counts[HELD]]] = True
        return Found(peak, int(pool.toll[best].sum()), pool.demand[best], pool.codes[best]) if peak < np.inf else None

    def renew(self, target: float) -> None:
        """Add lists that suit the present loads, for some policies and for some demands on the arcs that are over."""
        market, pool, rng, traffic = self._market, self._pool, self._rng, self._market.problem.traffic
        used, steered = utilization_with(pool, self._base, self._chosen.astype(np.float64)), pool.demand[self._chosen]
        weight = np.minimum(self._weight, 30 * self._first_weight)
        nodes = market.problem.network.node_count
        able = market.movable & (rng.random(nodes) < _PRICING_STEPS / nodes**3)[traffic.source]
        pain = market.base_costs(market.per_mbps * (weight * (used > target) + 0.01 * self._prices))
        # Large demands save policies, and small ones fill gaps.
        pain = np.where(able, pain, 0.0) * (traffic.volume if rng.random() < 0.7 else 1.0)
        wanted = np.zeros(len(traffic))
        wanted[np.argsort(-pain * rng.uniform(0.3, 1, len(pain)))[:_LISTS_IN_A_RENEWAL]] = np.inf
        wanted[rng.permutation(steered[able[steered]])[:_LISTS_IN_A_RENEWAL]] = np.inf
        wanted[~able] = 0.0

        # An arc is dear if a demand of the size of some policy's would not fit on it.
        size = market.per_mbps * (traffic.volume[rng.choice(steered)] if len(steered) else traffic.volume.max())
        crowded = np.clip(np.divide(used + size - target, size, out=np.zeros(len(size)), where=size > 0), 0.0, 1.0)
        detours = 1e-3 * self._prices.max() * (0.02 + used / target) ** 2
        menu = market.menu(market.lengths(self._prices + weight * crowded * rng.random() ** 2 + detours), rng)
        depth = int(rng.integers(market.problem.max_segments)) + 1 if rng.random() < 0.3 else None
        if quotes := market.quote(menu, wanted, wanted, depth):
            found = np.flatnonzero(np.isfinite(quotes.cost))
            self._pool, places = merge(pool, self._worth_keeping(), make_pool(market, found, quotes.codes[found]))
            self._chosen = carried_over(self._chosen, places)

    def _worth_keeping(self) -> Mask:
        count = len(self._chosen)
        room = _POOL_SIZE + 8 * int(self._chosen.sum())
        if count <= room:
            return np.ones(count, np.bool_)
        regret = self._regret(column_costs(self._pool, self._prices)) * self._rng.random(count)
        return self._chosen | (regret <= np.partition(regret, room)[room])

    def _regret(self, costs: Floats) -> Floats:
        """By column: how much more it costs than the best choice for its demand."""
        best = np.full(len(self._market.base), -self._toll)
        np.minimum.at(best, self._pool.demand, costs)
        return costs - best[self._pool.demand]
