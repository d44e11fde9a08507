"""The kernel that serves a preference under a ceiling on utilization.

It anneals on the preference plus a price for each arc that is over the ceiling and for each broken rule. A price
rises while it is being paid and falls while it is not, so the walk keeps crossing the edge of what is allowed.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.forwarding.repair import commit, rollback
from engine.forwarding.state import TOUCHED, Forwarding
from engine.kernels.compiled import inlined, is_raised, lean_kernel, signed
from engine.weights.search.energy import broken_rules, cost_change, excess, fare
from engine.weights.search.moves import add, apply_move, changed_arc, count_changes, fit_budget, propose
from engine.weights.search.walk import (
    BEST,
    BROKEN,
    CEILING,
    CHANGES,
    COST,
    MOST_IN_MOVE,
    MOVES,
    PEAK,
    PENALTY,
    PROPOSED,
    REFINING,
    SHARPNESS,
    Walk,
    below,
    chance,
    uniform,
)

_MOVES_BETWEEN_PRICES = 32
#: What a change adds to the score of another preference: enough to break a tie.
_TIE = 1e-7
#: PRUNE gives an arc today's weight back, in one move. TEMPER goes toward it, by each power of two in turn.
ANNEAL, PRUNE, TEMPER = range(3)
STRIDES = 24


class Spell(NamedTuple):
    """One call of the kernel."""

    moves: int
    temperature: float = 0.0
    #: The energy of a change, and of a unit of weight.
    change_price: float = 1.0
    weight_price: float = 0.0
    #: The factors on a price that is being paid, and on one that is not.
    rise: float = 1.0
    fall: float = 1.0
    #: The least and the greatest price of a whole capacity too much.
    cheapest: float = 1.0
    dearest: float = 1e7
    #: The share of moves that start from a changed arc.
    revisits: float = 0.5
    #: ANNEAL, or one of the two sweeps, which take arc after arc and keep a move only if it makes nothing worse.
    task: int = ANNEAL


@lean_kernel
def refine(f: Forwarding, walk: Walk, spell: Spell, stop: NDArray[np.uint8]) -> None:
    """Try `spell.moves` moves, keeping in `walk.best` the allowed weights of least score."""
    walk.counts[SHARPNESS], walk.levels[BROKEN] = REFINING, broken_rules(f, walk)
    count_changes(f, walk)
    fares, is_stale = 0.0, True
    for move in range(spell.moves + 1):
        if is_stale:
            fares = _weigh_loads(f, walk)
        _keep_if_best(f, walk, spell, fares)
        if move == spell.moves or is_raised(stop):
            break
        walk.counts[MOVES] += 1
        is_stale = _try_move(f, walk, spell, move, fares)
        if spell.task == ANNEAL and walk.counts[MOVES] % _MOVES_BETWEEN_PRICES == 0:
            _move_prices(f, walk, spell)
            is_stale = True


@inlined
def _try_move(f: Forwarding, walk: Walk, spell: Spell, move: int, fares: float) -> bool:
    """Returns whether a load changed."""
    allowed = -spell.temperature * math.log(1.0 - uniform(walk))
    walk.counts[PROPOSED] = 0
    is_clear = walk.levels[PEAK] <= walk.levels[CEILING] and walk.levels[BROKEN] == 0 and fares == 0
    if spell.task == PRUNE:
        add(walk, move, walk.today[move])
    elif spell.task == TEMPER:
        arc, stride = move // STRIDES, 1 << (STRIDES - 1 - move % STRIDES)
        change = f.weight[0, arc] - walk.today[arc]
        if abs(change) <= stride:
            return False
        add(walk, arc, f.weight[0, arc] - (stride if change > 0 else -stride))
    elif spell.weight_price > 0 and (is_clear or chance(walk, spell.revisits)):
        arc = below(walk, len(walk.today))
        add(walk, arc, f.weight[0, arc] - 1 - int(f.weight[0, arc] * uniform(walk) ** 3))
    elif walk.counts[CHANGES] > 0 and (chance(walk, spell.revisits) or (is_clear and chance(walk, 0.9))):
        _revisit(f, walk, changed_arc(f, walk))
    else:
        propose(f, walk, signed(8), np.inf if is_clear else allowed)
    changes = fit_budget(f, walk)
    if changes > walk.max_changes or (spell.task == PRUNE and changes >= walk.counts[CHANGES]):
        return False
    allowed -= (_TIE if spell.task == PRUNE else spell.change_price) * (changes - walk.counts[CHANGES])
    for i in range(walk.counts[PROPOSED]):
        allowed -= spell.weight_price * (walk.move[i, 1] - f.weight[0, walk.move[i, 0]])
    allowed += walk.levels[PENALTY] * walk.levels[BROKEN]
    if allowed + walk.levels[COST] < 0:
        return False
    accepted = apply_move(f, walk)
    broken = broken_rules(f, walk)
    if not accepted or cost_change(f, walk) + walk.levels[PENALTY] * broken > allowed:
        rollback(f)
        return False
    touched = f.counts[TOUCHED] > 0
    commit(f)
    walk.levels[BROKEN], walk.counts[CHANGES] = broken, changes
    return touched


@inlined
def _revisit(f: Forwarding, walk: Walk, arc: int) -> None:
    """Undo a change, hand it on to the arcs at one of its ends, or give it another size."""
    graph, weight, kind = f.graph, f.weight[0, arc], uniform(walk)
    step = walk.today[arc] - weight
    if kind < 0.25:
        add(walk, arc, walk.today[arc])
    elif kind < 0.5:
        at_tail = chance(walk, 0.5)
        node = graph.tail[arc] if at_tail else graph.head[arc]
        step = step if at_tail else -step
        leaving = graph.out_start[node + 1] - graph.out_start[node]
        entering = graph.in_start[node + 1] - graph.in_start[node]
        if kind < 0.3 and walk.twin[arc] < 0 and leaving + entering < MOST_IN_MOVE // 2:
            # As much more out of a node as less into it changes no route.
            for place in range(graph.out_start[node], graph.out_start[node + 1]):
                add(walk, signed(graph.out_arcs[place]), f.weight[0, graph.out_arcs[place]] + step)
            for place in range(graph.in_start[node], graph.in_start[node + 1]):
                add(walk, signed(graph.in_arcs[place]), f.weight[0, graph.in_arcs[place]] - step)
        else:
            place = below(walk, leaving + entering)
            if place < leaving:
                other = signed(graph.out_arcs[graph.out_start[node] + place])
            else:
                other, step = signed(graph.in_arcs[graph.in_start[node] + place - leaving]), -step
            add(walk, other, f.weight[0, other] + step)
            add(walk, arc, walk.today[arc])
    else:
        size = 1 + int(max(abs(step), min(weight, walk.today[arc])) * uniform(walk) ** 3)
        add(walk, arc, weight + (size if chance(walk, 0.6) == (step > 0) else -size))


@inlined
def _weigh_loads(f: Forwarding, walk: Walk) -> float:
    """Find the peak, the sum of costs and the odds of drawing each arc. Returns the sum of fares alone."""
    cases, arcs, matrices = f.load.shape
    peak, fares, total = 0.0, 0.0, 0.0
    for case in range(cases):
        for arc in range(arcs):
            for matrix in range(matrices):
                used = f.load[case, arc, matrix] * walk.per_unit[arc]
                paid = fare(walk, arc, used) if case == 0 else 0.0
                peak, fares, total = max(peak, used), fares + paid, total + paid + excess(walk, case, arc, used)
            walk.heat[case * arcs + arc] = total + 1e-9 * (case * arcs + arc + 1)
    walk.levels[PEAK], walk.levels[COST] = peak, total
    return fares


@inlined
def _keep_if_best(f: Forwarding, walk: Walk, spell: Spell, fares: float) -> None:
    if walk.levels[BROKEN] > 0 or walk.levels[PEAK] > walk.levels[CEILING]:
        return
    score = fares + _TIE * walk.counts[CHANGES]
    if spell.weight_price > 0:
        # The largest weight first, and then their sum.
        largest, total = 1, 0
        for arc in range(len(walk.today)):
            if walk.low[arc] < walk.high[arc]:
                largest, total = max(largest, f.weight[0, arc]), total + f.weight[0, arc]
        score += largest + total / (largest * len(walk.today) + 1)
    if score < walk.levels[BEST] * (1 - 1e-13):
        walk.levels[BEST] = score
        for arc in range(len(walk.today)):
            walk.best[arc] = f.weight[0, arc]


@inlined
def _move_prices(f: Forwarding, walk: Walk, spell: Spell) -> None:
    cases, arcs, matrices = f.load.shape
    for case in range(cases):
        for arc in range(arcs):
            over = False
            for matrix in range(matrices):
                over |= f.load[case, arc, matrix] * walk.per_unit[arc] > walk.levels[CEILING]
            price = walk.stress[case, arc] * (spell.rise if over else spell.fall)
            walk.stress[case, arc] = min(max(price, spell.cheapest), spell.dearest)
    price = walk.levels[PENALTY] * (spell.rise if walk.levels[BROKEN] > 0 else spell.fall)
    walk.levels[PENALTY] = min(max(price, 0.01 * spell.cheapest), spell.dearest)
