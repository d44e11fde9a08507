"""The annealing kernel."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.forwarding.repair import commit, rollback
from engine.forwarding.state import TOUCHED, Forwarding
from engine.kernels.compiled import inlined, is_raised, lean_kernel
from engine.weights.search.energy import add_stress, broken_rules, cost_change, leeway, take_stock
from engine.weights.search.moves import apply_move, count_changes, fit_budget, propose
from engine.weights.search.walk import BEST, BROKEN, CHANGES, MOVES, PROPOSED, SHARPNESS, Stint, Walk, uniform

_MOVES_BETWEEN_STRESS = 32


@lean_kernel
def anneal(f: Forwarding, walk: Walk, stint: Stint, stop: NDArray[np.uint8]) -> None:
    """Try `stint.moves` moves, keeping in `walk.best` the best weights that break no rule."""
    walk.counts[SHARPNESS] = stint.sharpness
    count_changes(f, walk)
    walk.levels[BROKEN], changed = broken_rules(f, walk), True
    for move in range(stint.moves + 1):
        if changed:
            take_stock(f, walk)
        if move == stint.moves or is_raised(stop) or walk.levels[BEST] <= stint.enough:
            break
        walk.counts[MOVES] += 1
        changed = _try_move(f, walk, stint)
        if stint.pressure > 0 and walk.counts[MOVES] % _MOVES_BETWEEN_STRESS == 0:
            add_stress(f, walk, stint.pressure)
            changed = True


@inlined
def _try_move(f: Forwarding, walk: Walk, stint: Stint) -> bool:
    """Make one move by the rule of Metropolis. Returns whether a load or the broken rules changed."""
    allowed = -stint.temperature * math.log(1.0 - uniform(walk))
    walk.counts[PROPOSED] = 0
    propose(f, walk, stint.draws, leeway(walk, allowed))
    changes = fit_budget(f, walk)
    accepted = changes <= walk.max_changes and apply_move(f, walk)
    broken = broken_rules(f, walk)
    if accepted:
        allowed -= stint.penalty * (broken - walk.levels[BROKEN])
        if walk.max_changes < len(walk.today):
            # Changes are scarce, so one must earn its place.
            allowed -= stint.temperature * (changes - walk.counts[CHANGES])
        accepted = cost_change(f, walk) <= leeway(walk, allowed)
    if not accepted:
        rollback(f)
        return False
    changed = f.counts[TOUCHED] > 0 or broken != walk.levels[BROKEN]
    commit(f)
    walk.levels[BROKEN], walk.counts[CHANGES] = broken, changes
    return changed
