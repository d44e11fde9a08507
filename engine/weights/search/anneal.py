"""The annealing kernel.

A state's energy is the logarithm of a high norm of the utilizations, plus a penalty for each broken rule. The norm
follows the highest utilization but, unlike it, also rewards relief of the arcs that are nearly as busy.
"""

import math

import numpy as np
from numpy.typing import NDArray

from engine.compiled import is_raised, lean_kernel
from engine.weights.search.moves import add, below, propose
from engine.weights.search.walk import ACCEPTED, BEST, CHANGES, COST, MOST_IN_MOVE, MOVES, PEAK, PROPOSED, Stint, Walk
from engine.whatif.repair import commit, reweight, rollback
from engine.whatif.state import FAULT_UNIT, FAULTS, TOUCHED, Forwarding, inlined

# Keeps a cost finite at any sharpness in use.
_LARGEST_RATIO = 3.0


@lean_kernel
def anneal(f: Forwarding, walk: Walk, stint: Stint, stop: NDArray[np.uint8]) -> None:
    """Try `stint.moves` moves, keeping in `walk.best` the best weights that break no rule."""
    np.random.seed(stint.seed)
    walk.counts[CHANGES] = 0
    for arc in range(len(walk.today)):
        walk.counts[CHANGES] += f.weight[0, arc] != walk.today[arc]
    faults = _faults(f, walk)
    _take_stock(f, walk, stint.sharpness, faults)
    for _ in range(stint.moves):
        if walk.levels[BEST] <= stint.enough or is_raised(stop):
            break
        walk.counts[MOVES] += 1
        propose(f, walk)
        changes = _fit_budget(f, walk)
        if changes > walk.max_changes or not _apply(f, walk):
            rollback(f)
            continue
        new_faults = _faults(f, walk)
        allowed = -stint.temperature * math.log(1.0 - np.random.random()) - stint.penalty * (new_faults - faults)
        if _rise(f, walk, stint.sharpness) > allowed:
            rollback(f)
            continue
        changed = f.counts[TOUCHED] > 0 or new_faults != faults
        commit(f)
        faults, walk.counts[CHANGES] = new_faults, changes
        if changed:
            walk.counts[ACCEPTED] += 1
            _take_stock(f, walk, stint.sharpness, faults)


@inlined
def _fit_budget(f: Forwarding, walk: Walk) -> int:
    """Add to the move a return to today's weight on other arcs, while too many differ. Returns how many then do."""
    while True:
        changes = walk.counts[CHANGES]
        for i in range(walk.counts[PROPOSED]):
            arc, weight = walk.move[i, 0], walk.move[i, 1]
            changes += int(weight != walk.today[arc]) - int(f.weight[0, arc] != walk.today[arc])
        if changes <= walk.max_changes or walk.counts[CHANGES] == 0 or walk.counts[PROPOSED] > MOST_IN_MOVE - 2:
            return changes
        arc, skip, size = -1, below(walk.counts[CHANGES]), walk.counts[PROPOSED]
        while skip >= 0:
            arc += 1
            skip -= f.weight[0, arc] != walk.today[arc]
        add(walk, arc, walk.today[arc])
        if walk.counts[PROPOSED] == size:
            return walk.max_changes + 1


@inlined
def _apply(f: Forwarding, walk: Walk) -> bool:
    for case in range(len(f.weight)):
        for i in range(walk.counts[PROPOSED]):
            if not reweight(f, case, walk.move[i, 0], walk.move[i, 1], np.int64(0), len(f.demands.destination)):  # type: ignore[arg-type]
                return False
    return True


@inlined
def _faults(f: Forwarding, walk: Walk) -> float:
    """The broken rules, among them each arc of capacity 0 with traffic, which counts for more the more it has."""
    faults = f.counts[FAULTS] / FAULT_UNIT
    for case in range(len(f.weight)):
        for arc in walk.blocked:
            for matrix in range(f.load.shape[2]):
                load = f.load[case, arc, matrix] + f.gain[case, arc, matrix]
                if load > f.demands.idle_units:
                    faults += 1.0 + math.log2(load)
    return faults


@inlined
def _cost(ratio: float, sharpness: int) -> float:
    # Tiny ratios would be squared into subnormal numbers, which are slow.
    if ratio < 0.3:
        return 0.0
    cost = min(ratio, _LARGEST_RATIO)
    for _ in range(sharpness):
        cost *= cost
    return cost


@inlined
def _rise(f: Forwarding, walk: Walk, sharpness: int) -> float:
    """By how much the move raises the logarithm of the norm."""
    change, scale = 0.0, 1.0 / walk.levels[PEAK]
    for i in range(f.counts[TOUCHED]):
        case, arc = f.touched[i, 0], f.touched[i, 1]
        for matrix in range(f.load.shape[2]):
            load, gain, per_unit = f.load[case, arc, matrix], f.gain[case, arc, matrix], walk.per_unit[arc] * scale
            if gain:
                change += _cost((load + gain) * per_unit, sharpness) - _cost(load * per_unit, sharpness)
    return math.log(max(1.0 + change / walk.levels[COST], 1e-12)) / (1 << sharpness)


@inlined
def _take_stock(f: Forwarding, walk: Walk, sharpness: int, faults: float) -> None:
    """Find the peak, weigh every arc against it, and keep the weights if they are the best."""
    cases, arcs, matrices = f.load.shape
    peak, total = 1e-300, 0.0
    for case in range(cases):
        for arc in range(arcs):
            for matrix in range(matrices):
                peak = max(peak, f.load[case, arc, matrix] * walk.per_unit[arc])
    scale = 1.0 / peak
    for case in range(cases):
        for arc in range(arcs):
            for matrix in range(matrices):
                total += _cost(f.load[case, arc, matrix] * walk.per_unit[arc] * scale, sharpness)
            walk.heat[case * arcs + arc] = total
    walk.levels[PEAK], walk.levels[COST] = peak, max(total, 1.0)
    if faults == 0 and peak < walk.levels[BEST] * (1 - 1e-10):
        walk.levels[BEST] = peak
        for arc in range(arcs):
            walk.best[arc] = f.weight[0, arc]
