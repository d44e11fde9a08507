"""The local search's inner loop: relieve an arc that is over the target, by rerouting or by swapping one policy.

An arc costs its weight for each unit over the target, and its price from the relaxation for each unit of use. When no
move helps, the arcs that are over gain weight.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.kernels.arrays import Floats, Indices, Integers
from engine.kernels.compiled import inlined, is_raised, kernel, signed, subroutine
from engine.segments.pool import Pool


class Plan(NamedTuple):
    """The columns that are chosen, and what follows from them."""

    #: By demand: its column, or -1.
    chosen: Indices
    #: The chosen columns, and each one's place among them.
    held: Indices
    held_at: Indices
    #: The arcs that are over the target, and each one's place among them, or -1.
    over: Indices
    over_at: Indices
    #: At HELD, OVER and POLICIES.
    counts: Integers
    used: Floats
    weight: Floats
    price: Floats
    target: float


HELD, OVER, POLICIES = range(3)

#: How many columns a step tries to add, policies to drop, and policies to reroute.
_ADDS, _DROPS, _REROUTES = 96, 48, 12
_GROWTH = 1.03


class Reliefs(NamedTuple):
    """The columns that relieve arc a are `columns[start[a]:start[a + 1]]`, the most promising first."""

    start: Integers
    columns: Indices


@kernel
def index_reliefs(pool: Pool, order: Integers, arc_count: int) -> Reliefs:
    start = np.zeros(arc_count + 2, np.int64)
    for i in range(len(pool.arc)):
        start[pool.arc[i] + 2] += pool.change[i] < 0
    for arc in range(arc_count):
        start[arc + 2] += start[arc + 1]
    columns = np.empty(start[-1], np.int32)
    for column in order:
        for i in range(pool.start[column], pool.start[column + 1]):
            if pool.change[i] < 0:
                columns[start[pool.arc[i] + 1]] = column
                start[pool.arc[i] + 1] += 1
    return Reliefs(start[:-1], columns)


@kernel
def walk(
    pool: Pool, reliefs: Reliefs, plan: Plan, first: Integers, limit: int, thin: bool, record: float, steps: int,
    seed: int, flag: NDArray[np.uint8],
) -> tuple[Indices, float]:  # fmt: skip
    """Search from the columns `first`, most useful first, with at most `limit` policies. `plan` starts empty.

    Returns the columns of the lowest peak below `record`, and that peak, or infinity. Under the target it ends or, if
    `thin`, goes on with one policy fewer each time, and returns the fewest.
    """
    np.random.seed(seed)
    best, peak_of_best = plan.held[:0].copy(), np.inf
    for arc in range(len(plan.used)):
        _note(plan, arc)
    for column in first:
        _switch(pool, plan, signed(-1), column)
    for _ in range(steps):
        if is_raised(flag):
            break
        if plan.counts[POLICIES] > limit:
            _switch(pool, plan, _least_useful(pool, plan, signed(4 * _DROPS))[0], signed(-1))
            continue
        peak = _peak(plan, record)
        if peak < record or plan.counts[OVER] == 0:
            best, peak_of_best, record = plan.held[: plan.counts[HELD]].copy(), peak, peak
        if plan.counts[OVER] == 0:
            limit, record = plan.counts[POLICIES] - 1, 0.0
            if limit < 0 or not thin:
                break
        elif not _relieve(pool, reliefs, plan, signed(plan.over[_draw(plan.counts[OVER])]), limit):
            for arc in plan.over[: plan.counts[OVER]]:
                plan.weight[arc] = min(plan.weight[arc] * _GROWTH, 1e100)
    return best, peak_of_best


@inlined
def _draw(count: int) -> int:
    return int(np.random.random() * count)


@inlined
def _peak(plan: Plan, record: float) -> float:
    """Exact if it is below `record`, or if no arc is over the target."""
    peak = 0.0
    for place in range(plan.counts[OVER] or len(plan.used)):
        peak = max(peak, plan.used[plan.over[place] if plan.counts[OVER] else place])
        if peak >= record and plan.counts[OVER]:
            break
    return peak


@subroutine
def _relieve(pool: Pool, reliefs: Reliefs, plan: Plan, arc: int, limit: int) -> bool:
    """Make the best of a sample of moves that take traffic off `arc`, if it helps."""
    old, new, least = signed(-1), signed(-1), -1e-9
    extra, extra_cost = signed(-1), np.inf
    count = reliefs.start[arc + 1] - reliefs.start[arc]
    for turn in range(min(count, _ADDS)):
        place = turn if count <= _ADDS else int(count * np.random.random() ** 2)
        column = signed(reliefs.columns[reliefs.start[arc] + place])
        current = signed(plan.chosen[pool.demand[column]])
        if current < 0 and pool.toll[column]:
            cost = _cost(pool, plan, column, 1.0)
            if cost < extra_cost:
                extra, extra_cost = column, cost
        elif current != column:
            cost = _cost(pool, plan, current, -1.0)
            _add(pool, plan, current, -1.0)
            cost += _cost(pool, plan, column, 1.0)
            _add(pool, plan, current, 1.0)
            if cost < least:
                old, new, least = current, column, cost
    # Policies that brought traffic here may go elsewhere, or go.
    tries, held, offset = _REROUTES, plan.counts[HELD], _draw(plan.counts[HELD])
    for turn in range(min(held, 20 * tries)):
        current = signed(plan.held[(offset + turn) % held])
        if not _loads(pool, current, arc):
            continue
        dropped = _cost(pool, plan, current, -1.0)
        if dropped < least:
            old, new, least = current, signed(-1), dropped
        _add(pool, plan, current, -1.0)
        for way in (-1, 1):
            column = current + way
            while 0 <= column < len(pool.demand) and pool.demand[column] == pool.demand[current]:
                cost = dropped + _cost(pool, plan, column, 1.0)
                if cost < least:
                    old, new, least = current, column, cost
                column += way
        _add(pool, plan, current, 1.0)
        tries -= 1
        if tries == 0:
            break
    if extra >= 0 and plan.counts[POLICIES] < limit:
        if extra_cost < least:
            old, new = signed(-1), extra
    elif extra_cost < least and limit > 0:
        _add(pool, plan, extra, 1.0)
        spare, loss = _least_useful(pool, plan, signed(_DROPS))
        _add(pool, plan, extra, -1.0)
        if extra_cost + loss < least:
            old, new = spare, extra
    _switch(pool, plan, old, new)
    return old >= 0 or new >= 0


@subroutine
def _least_useful(pool: Pool, plan: Plan, tries: int) -> tuple[int, float]:
    """Of a sample of the policies, which favours the last to be chosen. There must be one."""
    spare, least, held, turn = signed(-1), np.inf, plan.counts[HELD], 0
    while turn < min(held, tries) or spare < 0:
        column = signed(plan.held[turn if held <= tries else held - 1 - int(held * np.random.random() ** 3)])
        loss = _cost(pool, plan, column, -1.0) if pool.toll[column] else np.inf
        if loss < least:
            spare, least = column, loss
        turn += 1
    return spare, least


@inlined
def _loads(pool: Pool, column: int, arc: int) -> bool:
    for i in range(pool.start[column], pool.start[column + 1]):
        if pool.arc[i] == arc:
            return pool.change[i] > 0
    return False


@inlined
def _cost(pool: Pool, plan: Plan, column: int, sign: float) -> float:
    """Of adding a column, or with sign -1 of dropping it. Column -1 stands for a base list."""
    cost = 0.0
    for i in range(pool.start[column], pool.start[column + 1] if column >= 0 else 0):
        arc, change = pool.arc[i], sign * pool.change[i]
        excess = plan.used[arc] - plan.target
        cost += plan.weight[arc] * (max(excess + change, 0.0) - max(excess, 0.0)) + plan.price[arc] * change
    return cost


@inlined
def _add(pool: Pool, plan: Plan, column: int, sign: float) -> None:
    """On trial: only `used` changes."""
    for i in range(pool.start[column], pool.start[column + 1] if column >= 0 else 0):
        plan.used[pool.arc[i]] += sign * pool.change[i]


@subroutine
def _switch(pool: Pool, plan: Plan, old: int, new: int) -> None:
    for column, sign in ((old, -1), (new, 1)):
        if column < 0:
            continue
        _add(pool, plan, column, float(sign))
        for i in range(pool.start[column], pool.start[column + 1]):
            _note(plan, signed(pool.arc[i]))
        plan.chosen[pool.demand[column]] = column if sign > 0 else -1
        plan.counts[POLICIES] += sign * int(pool.toll[column])
        _enlist(plan.held, plan.held_at, plan.counts, HELD, column, sign > 0)


@inlined
def _note(plan: Plan, arc: int) -> None:
    is_over = plan.used[arc] > plan.target
    if is_over != (plan.over_at[arc] >= 0):
        _enlist(plan.over, plan.over_at, plan.counts, OVER, arc, is_over)


@inlined
def _enlist(items: Indices, places: Indices, counts: Integers, which: int, item: int, joins: bool) -> None:
    """Add an item to an unordered list, or take it out."""
    if joins:
        items[counts[which]], places[item] = item, counts[which]
        counts[which] += 1
    else:
        counts[which] -= 1
        last = items[counts[which]]
        items[places[item]], places[last] = last, places[item]
        places[item] = -1
