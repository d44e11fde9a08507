"""Propose moves. Most are just large enough to send one flow another way, or to split it evenly."""

import numpy as np

from engine.forwarding.repair import reweight
from engine.forwarding.state import FAULTS, NEXT_ARC, WAYS, Forwarding
from engine.forwarding.steps import slack
from engine.kernels.compiled import inlined, signed, subroutine
from engine.weights.search.detours import find_detour, next_hop
from engine.weights.search.remedies import find_remedy
from engine.weights.search.walk import CHANGES, MOST_IN_MOVE, PROPOSED, Walk, below, chance, uniform

# How many arcs are searched for a detour before a blind move is made instead.
_ATTEMPTS = 12


@subroutine
def propose(f: Forwarding, walk: Walk, draws: int, leeway: float) -> None:
    """Write to `walk.move` a move that is likely to add less than `leeway` to the cost."""
    arcs, tree, arc, other = len(walk.today), -1, -1, -1
    split = not f.demands.unique and chance(walk, 0.7)
    blocked = _blocked_in_use(f, walk) if chance(walk, 0.5) else -1
    if blocked < 0 and f.counts[FAULTS] > 0 and chance(walk, 0.7):
        tree, arc, other = find_remedy(f, walk)
        split = False
    elif blocked >= 0 or chance(walk, 0.9):
        # A forecast sees one flow only, so some moves go without, lest it rule out those that work in concert.
        leeway = leeway if blocked < 0 and chance(walk, 0.9) else np.inf
        busy = chance(walk, 0.7)
        for _ in range(_ATTEMPTS):
            case, arc = divmod(blocked if blocked >= 0 else _busy_place(walk) if busy else below(walk, arcs), arcs)
            tree, other = find_detour(f, walk, case, arc, draws, split, leeway)
            if other >= 0:
                break
    if other >= 0:
        _divert(f, walk, tree, arc, other, split)
    else:
        arc = arc if arc >= 0 else below(walk, arcs)
        step = 1 + int(f.weight[0, arc] * uniform(walk) ** 2)
        add(walk, arc, f.weight[0, arc] + (step if chance(walk, 0.45) else -step))


@inlined
def add(walk: Walk, arc: int, weight: int) -> None:
    """Add a weight to the move, within range, and the same for the other direction if they must agree."""
    for side in (signed(arc), signed(walk.twin[arc])):
        place = 0
        while place < walk.counts[PROPOSED] and walk.move[place, 0] != side:
            place += 1
        if side >= 0:
            walk.move[place, 0], walk.move[place, 1] = side, min(max(weight, walk.low[arc]), walk.high[arc])
            walk.counts[PROPOSED] = max(walk.counts[PROPOSED], place + 1)


@inlined
def fit_budget(f: Forwarding, walk: Walk) -> int:
    """While too many arcs would differ from today's, add to the move a return of one. Returns how many then do."""
    while True:
        changes, size = walk.counts[CHANGES], walk.counts[PROPOSED]
        for i in range(size):
            arc, weight = walk.move[i, 0], walk.move[i, 1]
            changes += int(weight != walk.today[arc]) - int(f.weight[0, arc] != walk.today[arc])
        if changes <= walk.max_changes or walk.counts[CHANGES] == 0 or size > MOST_IN_MOVE - 2:
            return changes
        arc = changed_arc(f, walk)
        add(walk, arc, walk.today[arc])
        if walk.counts[PROPOSED] == size:
            return walk.max_changes + 1


@inlined
def changed_arc(f: Forwarding, walk: Walk) -> int:
    """One of the arcs that differ from today's, at random. There must be one."""
    arc, skip = -1, below(walk, walk.counts[CHANGES])
    while skip >= 0:
        arc += 1
        skip -= f.weight[0, arc] != walk.today[arc]
    return arc


@inlined
def count_changes(f: Forwarding, walk: Walk) -> None:
    walk.counts[CHANGES] = 0
    for arc in range(len(walk.today)):
        walk.counts[CHANGES] += f.weight[0, arc] != walk.today[arc]


@inlined
def apply_move(f: Forwarding, walk: Walk) -> bool:
    """Put the move under trial. Returns False if it was too large to log, and must be taken back."""
    for case in range(len(f.weight)):
        for i in range(walk.counts[PROPOSED]):
            if not reweight(f, case, walk.move[i, 0], walk.move[i, 1], signed(0), len(f.demands.destination)):
                return False
    return True


@inlined
def _busy_place(walk: Walk) -> int:
    """A case and arc, numbered as in `walk.heat`, drawn in proportion to its cost."""
    mark, low, high = uniform(walk) * walk.heat[-1], 0, len(walk.heat) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if walk.heat[middle] <= mark else (low, middle)
    return low


@inlined
def _blocked_in_use(f: Forwarding, walk: Walk) -> int:
    """A case and arc in which traffic meets a block, or -1."""
    for row in range(len(walk.blocked)):
        arc = walk.blocked[row, 0]
        for case in range(min(len(f.weight), walk.blocked[row, 1])):
            for matrix in range(f.load.shape[2]):
                if f.load[case, arc, matrix] > f.demands.idle_units:
                    return case * len(walk.today) + arc
    return -1


@inlined
def _divert(f: Forwarding, walk: Walk, tree: int, arc: int, other: int, split: bool) -> None:
    """Make the way over `other` as short as the way over `arc`, or just shorter, by changing either."""
    case = tree // len(f.demands.destination)
    step = slack(f, case, tree, other)
    if f.demands.unique:
        # A little more than needed, or many paths would soon be within one of a tie.
        step += 1 + int(0.05 * min(f.weight[0, arc], f.weight[0, other]) * uniform(walk) ** 4)
    elif step == 0 or not split:
        step += 1
    if chance(walk, 0.5):
        while step > 0 and walk.counts[PROPOSED] < MOST_IN_MOVE // 4:
            other = _along(f, walk, tree, other)
            cut = min(step, f.weight[0, other] - walk.low[other])
            add(walk, other, f.weight[0, other] - cut)
            step -= cut
            if f.table[tree, f.graph.head[other], WAYS] == 0 or chance(walk, 0.5):
                break
            other = f.table[tree, f.graph.head[other], NEXT_ARC]
    elif chance(walk, 0.4) or walk.low[arc] == walk.high[arc]:
        arc = _along(f, walk, tree, next_hop(f, walk, case, tree, signed(f.graph.tail[other])))
    if step > 0:
        add(walk, arc, f.weight[0, arc] + step)


@inlined
def _along(f: Forwarding, walk: Walk, tree: int, arc: int) -> int:
    """The arc itself, or one a few steps down the path that it starts; past any that are locked."""
    while f.table[tree, f.graph.head[arc], WAYS] > 0 and (walk.low[arc] == walk.high[arc] or chance(walk, 0.4)):
        arc = f.table[tree, f.graph.head[arc], NEXT_ARC]
    return arc
