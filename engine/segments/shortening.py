"""The last step: the search cares only for room, so each policy now takes the shortest list for which there is some."""

import numpy as np

from engine.kernels.arrays import Floats
from engine.segments.market import Market
from engine.segments.pool import make_pool, utilization_with
from engine.segments.trees import list_sums, pair_sums
from engine.segments.walker import Found


def shorten(market: Market, base: Floats, found: Found) -> Found:
    """By delay, or by weight if a delay is unknown. The longest detours come first, until the deadline."""
    network, traffic = market.problem.network, market.problem.traffic
    length = market.problem.weights.astype(np.float64) if np.isnan(network.delay).any() else network.delay
    demands, codes, sums = found.demands, found.codes.copy(), pair_sums(market.trees, length, False)
    now, direct = (
        list_sums(market.trees, sums, length, traffic.source[demands], one) for one in (codes, market.base[demands])
    )
    used = utilization_with(make_pool(market, demands, codes), base, np.ones(len(demands)))
    peak = used.max(initial=0.0)
    for place in np.argsort(direct - now).tolist():
        if market.deadline.expired:
            break
        own = demands[place : place + 1]
        without = utilization_with(make_pool(market, own, codes[place : place + 1]), used, -np.ones(1))
        # `without` still has the demand on its base list.
        others = without - market.base_utilization(own)
        fits = (others + traffic.volume[own] * market.per_mbps <= peak) & (market.per_mbps > 0)
        wanted = np.zeros(len(traffic))
        wanted[own] = now[place]
        quotes = market.quote(market.menu(np.where(fits, length, np.inf)), wanted, wanted)
        if quotes and np.isfinite(quotes.cost[own[0]]):
            after = utilization_with(make_pool(market, own, quotes.codes[own]), without, np.ones(1))
            if after.max() <= peak * (1 + 1e-14):
                used, codes[place] = after, quotes.codes[own[0]]
    kept = (codes != market.base[demands]).any(axis=1)
    return Found(float(used.max(initial=0.0)), int((kept & ~market.forced[demands]).sum()), demands[kept], codes[kept])
