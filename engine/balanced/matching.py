"""Choosing one listed path for each source, all disjoint and close in cost: an exact cover over bit sets.

Each path belongs to two groups, its source's and its target's. The search branches on the group with the fewest paths
left, and after each choice keeps only the paths that are disjoint from it and near enough in cost.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.balanced.listing import Shelf
from engine.kernels.arrays import Floats, Indices, Integers
from engine.kernels.compiled import is_raised, kernel, lean_kernel

Bits = NDArray[np.int64]


class Pool(NamedTuple):
    """Paths in order of cost."""

    cost: Floats
    #: The two groups of each path. Those of sources come first, numbered like the answer's paths.
    groups: Indices
    claims: Bits


class Goal(NamedTuple):
    """What an answer must beat. The search writes each better one here."""

    #: The best spread and longest path.
    rank: Floats
    picks: Indices
    #: If not, only the longest path counts.
    balance: bool


class _Census(NamedTuple):
    """For each group: how many paths it has, their least and greatest cost, and the claims that all of them make."""

    size: Integers
    cheapest: Floats
    dearest: Floats
    common: Bits
    #: The union of `common` over the sources' groups, and over the targets'.
    reserved: Bits


@kernel
def claim_bits(shelf: Shelf, order: Integers, claim: Indices, words: int) -> Bits:
    """The claims of shelved paths, as a row of bits for each."""
    bits = np.zeros((len(order), words), np.int64)
    for row, number in enumerate(order):
        for arc in shelf.arcs[shelf.start[number] : shelf.start[number + 1]]:
            if claim[arc] >= 0:
                bits[row, claim[arc] >> 6] |= 1 << (claim[arc] & 63)
    return bits


@kernel
def match(pool: Pool, need: Integers, least_longest: float, goal: Goal, flag: NDArray[np.uint8]) -> bool:
    """Improve on the goal with `need[g]` paths of each group g. Returns whether the search was complete.

    Answers whose longest path is below `least_longest` may be missed.
    """
    count, groups, words = len(goal.picks), len(need), pool.claims.shape[1]
    census = _Census(
        np.empty(groups, np.int64), np.empty(groups), np.empty(groups), np.empty((groups, words), np.int64),
        np.empty((2, words), np.int64),
    )  # fmt: skip
    left, size = np.empty((count, len(pool.cost)), np.int32), np.zeros(count, np.int64)
    cursor, branch, trial = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    # At each depth, the shortest path will cost at most `low` and the longest at least `high`.
    low, high = np.empty(count), np.empty(count)
    for path in range(len(pool.cost)):
        left[0, path] = path
    size[0], branch[0], low[0], high[0] = _narrow(pool, left[0], need, np.inf, least_longest, goal, census)
    depth, holders = 0, _holders(pool, left[0, : size[0]])
    while not is_raised(flag):
        if cursor[depth] == size[depth]:
            if depth == 0:
                return True
            depth -= 1
            need[pool.groups[trial[depth], 0]] += 1
            need[pool.groups[trial[depth], 1]] += 1
            continue
        path = left[depth, cursor[depth]]
        cursor[depth] += 1
        if pool.groups[path, 0] != branch[depth] and pool.groups[path, 1] != branch[depth]:
            continue
        shortest, longest = min(low[depth], pool.cost[path]), max(high[depth], pool.cost[path])
        least, most = _window(shortest, longest, goal)
        if longest > most:
            continue
        trial[depth] = path
        if depth == count - 1:
            _record(pool, trial, goal)
            continue
        need[pool.groups[path, 0]] -= 1
        need[pool.groups[path, 1]] -= 1
        paths = left[depth, : size[depth]]
        if depth == 0:
            paths = left[1, : _clear_of(pool, paths, holders, path, least, most, left[1])]
        kept = _compatible(pool, paths, path, need, least, most, left[depth + 1])
        depth += 1
        cursor[depth] = 0
        size[depth], branch[depth], low[depth], high[depth] = _narrow(
            pool, left[depth, :kept], need, shortest, longest, goal, census
        )
    return False


@lean_kernel
def _window(shortest: float, longest: float, goal: Goal) -> tuple[float, float]:
    """The range of costs that a better answer can have, given bounds on its shortest and longest path."""
    if not goal.balance:
        return -np.inf, goal.rank[1] - 1
    spread = goal.rank[0] if longest < goal.rank[1] else goal.rank[0] - 1
    return longest - spread, min(shortest + spread, goal.rank[1] - 1 if goal.rank[0] == 0 else np.inf)


@lean_kernel
def _record(pool: Pool, trial: Integers, goal: Goal) -> None:
    shortest, longest = np.inf, 0.0
    for path in trial:
        shortest, longest = min(shortest, pool.cost[path]), max(longest, pool.cost[path])
        goal.picks[pool.groups[path, 0]] = path
    goal.rank[0], goal.rank[1] = longest - shortest if goal.balance else 0.0, longest


@lean_kernel
def _rank(pool: Pool, paths: Indices, cost: float) -> int:
    """How many of the paths are cheaper than this."""
    first, beyond = 0, len(paths)
    while first < beyond:
        middle = (first + beyond) >> 1
        first, beyond = (middle + 1, beyond) if pool.cost[paths[middle]] < cost else (first, middle)
    return first


@kernel
def _holders(pool: Pool, paths: Indices) -> Bits:
    """For each claim, a bit for each of the paths that makes it. The last row is scratch space."""
    holders = np.zeros((64 * pool.claims.shape[1] + 1, len(paths) // 64 + 1), np.int64)
    for place, path in enumerate(paths):
        for word in range(pool.claims.shape[1]):
            for bit in range(64 if pool.claims[path, word] else 0):
                holders[64 * word + bit, place >> 6] |= (pool.claims[path, word] >> bit & 1) << (place & 63)
    return holders


@lean_kernel
def _clear_of(pool: Pool, paths: Indices, holders: Bits, chosen: int, least: float, most: float, out: Indices) -> int:
    """A first cut for `_compatible`, 64 paths at a time, for the root, where the lists are longest."""
    first, beyond = _rank(pool, paths, least) >> 6, (_rank(pool, paths, most + 1) >> 6) + 1
    clash = holders[-1, first:beyond]
    clash[:] = 0
    for claim in range(len(holders) - 1):
        if pool.claims[chosen, claim >> 6] >> (claim & 63) & 1:
            row = holders[claim, first:beyond]
            for word in range(len(clash)):
                clash[word] |= row[word]
    kept = 0
    for word in range(len(clash)):
        if clash[word] != -1:
            for place in range(64 * (first + word), min(64 * (first + word + 1), len(paths))):
                out[kept] = paths[place]
                kept += 1 - (clash[word] >> (place & 63) & 1)
    return kept


@lean_kernel
def _compatible(
    pool: Pool, paths: Indices, chosen: int, need: Integers, least: float, most: float, out: Indices
) -> int:
    """Copy to `out` the paths that can join the chosen one. Returns how many."""
    kept = 0
    for path in paths[_rank(pool, paths, least) : _rank(pool, paths, most + 1)]:
        shared = 0
        for word in range(pool.claims.shape[1]):
            shared |= pool.claims[path, word] & pool.claims[chosen, word]
        if shared == 0 and need[pool.groups[path, 0]] and need[pool.groups[path, 1]]:
            out[kept] = path
            kept += 1
    return kept


@lean_kernel
def _narrow(
    pool: Pool, paths: Indices, need: Integers, shortest: float, longest: float, goal: Goal, census: _Census
) -> tuple[int, int, float, float]:
    """Drop paths, in place, while that pays. Returns how many are left, the smallest group and the new bounds."""
    size = len(paths)
    while size:
        _count(pool, paths[:size], census)
        smallest = -1
        for group in range(len(need)):
            if need[group]:
                if census.size[group] < need[group] or not _reserve(census, group, int(group >= len(goal.picks))):
                    return 0, 0, shortest, longest
                shortest, longest = min(shortest, census.dearest[group]), max(longest, census.cheapest[group])
                if smallest < 0 or (need[group] == 1 and census.size[group] < census.size[smallest]):
                    smallest = group
        least, most = _window(shortest, longest, goal)
        if longest > most:
            break
        before, size = size, _sift(pool, paths[:size], least, most, census)
        if 8 * size > 7 * before:
            return size, smallest, shortest, longest
    return 0, 0, shortest, longest


@lean_kernel
def _count(pool: Pool, paths: Indices, census: _Census) -> None:
    census.size[:] = 0
    census.reserved[:] = 0
    for path in paths:
        for side in range(2):
            group = pool.groups[path, side]
            if census.size[group] == 0:
                census.cheapest[group] = pool.cost[path]
                census.common[group] = -1
            census.size[group] += 1
            census.dearest[group] = pool.cost[path]
            for word in range(pool.claims.shape[1]):
                census.common[group, word] &= pool.claims[path, word]


@lean_kernel
def _reserve(census: _Census, group: int, side: int) -> bool:
    """Set aside what every path of a group claims. False if another group cannot do without it either."""
    for word in range(census.common.shape[1]):
        if census.reserved[side, word] & census.common[group, word]:
            return False
        census.reserved[side, word] |= census.common[group, word]
    return True


@lean_kernel
def _sift(pool: Pool, paths: Indices, least: float, most: float, census: _Census) -> int:
    """Keep the paths in the window that claim nothing set aside for another group. Returns how many."""
    kept = 0
    for path in paths:
        taken = 0
        for side in range(2):
            for word in range(pool.claims.shape[1]):
                others = census.reserved[side, word] & ~census.common[pool.groups[path, side], word]
                taken |= pool.claims[path, word] & others
        if taken == 0 and least <= pool.cost[path] <= most:
            paths[kept] = path
            kept += 1
    return kept
