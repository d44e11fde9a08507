"""The lists worth considering, each as a column: what it changes on every arc, against its demand's base list."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.kernels.arrays import Floats, Indices, Integers, Mask
from engine.kernels.compiled import kernel, signed
from engine.segments.market import Market
from engine.segments.trees import Tally, Trees, follow, new_tally


class Pool(NamedTuple):
    """Columns, in the order of their demands."""

    demand: Indices
    codes: Indices
    #: What it adds to the number of policies: 1, or 0 for a demand that has one in any case.
    toll: Floats
    #: Equal for the columns of a demand that have the same effect.
    mark: Floats
    #: Column c adds `change[i]` to the utilization of `arc[i]`, for i from `start[c]` to `start[c + 1]`.
    start: Integers
    arc: Indices
    change: Floats


def make_pool(market: Market, demands: Indices | Integers, codes: Indices) -> Pool:
    traffic, tally = market.problem.traffic, new_tally(market.trees, codes.shape[1])
    lists = traffic.source[demands], market.base[demands], codes, traffic.volume[demands]
    start, arc, change, mark = _changes(market.trees, *lists, market.per_mbps, tally)
    return Pool(demands.astype(np.int32), codes, np.where(market.forced[demands], 0.0, 1.0), mark, start, arc, change)


def merge(pool: Pool, keep: Mask, new: Pool) -> tuple[Pool, Integers]:
    """Some old columns and the new ones that differ from them. Also the place of each in `pool`, or -1."""
    start = np.r_[pool.start[:-1], new.start + pool.start[-1]]
    both = Pool(*(np.r_[old, more] for old, more in zip(pool, new, strict=True)))._replace(start=start)
    order = np.flatnonzero(np.r_[keep, np.diff(new.start) > 0])
    order = order[np.argsort(both.demand[order], kind="stable")]
    order = order[_is_first(both.demand[order], both.mark[order], order < len(keep))]
    fields = both.demand[order], both.codes[order], both.toll[order], both.mark[order]
    return Pool(*fields, *_gather(both, order)), np.where(order < len(keep), order, -1)


def carried_over(values: NDArray[Any], places: Integers) -> NDArray[Any]:
    """The old columns' values after a merge, with 0 for the new."""
    return np.r_[values, np.zeros(1, values.dtype)][places]


def groups_of(pool: Pool) -> Integers:
    """Where each demand's columns start, and then where the last end."""
    return np.flatnonzero(np.diff(pool.demand, prepend=-1, append=-2))


@kernel
def column_costs(pool: Pool, prices: Floats) -> Floats:
    costs = np.zeros(len(pool.demand))
    for column in range(len(costs)):
        for i in range(pool.start[column], pool.start[column + 1]):
            costs[column] += prices[pool.arc[i]] * pool.change[i]
    return costs


@kernel
def utilization_with(pool: Pool, base: Floats, amounts: Floats) -> Floats:
    used = base.copy()
    for column, amount in enumerate(amounts):
        for i in range(pool.start[column], pool.start[column + 1] if amount else 0):
            used[pool.arc[i]] += amount * pool.change[i]
    return used


@kernel
def _changes(
    trees: Trees, source: Indices, base: Indices, codes: Indices, volume: Floats, per_mbps: Floats, tally: Tally
) -> tuple[Integers, Indices, Floats, Floats]:
    start, mark = np.zeros(len(source) + 1, np.int64), np.zeros(len(source))
    arcs, changes, count = np.empty(0, np.int32), np.empty(0), 0
    for row in range(len(source)):
        touched = follow(trees, signed(source[row]), base[row], -1.0, tally, signed(0))
        touched = follow(trees, signed(source[row]), codes[row], 1.0, tally, touched)
        if count + touched > len(arcs):
            arcs = np.concatenate((arcs, np.empty(count + touched, np.int32)))
            changes = np.concatenate((changes, np.empty(count + touched)))
        for arc in tally.touched[:touched]:
            if abs(tally.amount[arc]) > 1e-13:
                arcs[count], changes[count] = arc, tally.amount[arc] * volume[row] * per_mbps[arc]
                mark[row] += tally.amount[arc] * np.sin(1.0 + arc * (arc + 0.5))
                count += 1
            tally.amount[arc] = 0.0
        start[row + 1] = count
    return start, arcs[:count], changes[:count], mark


@kernel
def _is_first(demand: Indices, mark: Floats, is_old: Mask) -> Mask:
    first = np.ones(len(demand), np.bool_)
    for column in range(len(demand)):
        other = column - 1
        while not is_old[column] and other >= 0 and demand[other] == demand[column]:
            first[column] &= abs(mark[other] - mark[column]) > 1e-11
            other -= 1
    return first


@kernel
def _gather(pool: Pool, order: Integers) -> tuple[Integers, Indices, Floats]:
    start = np.zeros(len(order) + 1, np.int64)
    for place, column in enumerate(order):
        start[place + 1] = start[place] + pool.start[column + 1] - pool.start[column]
    arcs, changes = np.empty(start[-1], np.int32), np.empty(start[-1])
    for place, column in enumerate(order):
        for i in range(start[place + 1] - start[place]):
            arcs[start[place] + i] = pool.arc[pool.start[column] + i]
            changes[start[place] + i] = pool.change[pool.start[column] + i]
    return start, arcs, changes
