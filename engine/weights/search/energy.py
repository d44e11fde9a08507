"""What annealing minimizes.

A state's energy is the logarithm of a high norm of the utilizations, plus a penalty for each broken rule. The norm
follows the highest utilization but, unlike it, also rewards relief of the arcs that are nearly as busy.
"""

import math

from engine.forwarding.state import FAULT_UNIT, FAULTS, TOUCHED, Forwarding
from engine.kernels.compiled import inlined
from engine.weights.search.walk import BEST, BROKEN, CEILING, COST, PEAK, REFINING, SCALE, SHARPNESS, Walk

# Utilizations relative to the peak are held in this range, where no power in use overflows or turns subnormal.
_LEAST_RATIO, _LARGEST_RATIO = 0.1, 3.0
_STRESS_KEPT = 0.98
#: A peak must fall by more than rounding could account for.
_BETTER = 1 - 1e-10
# While refining, being over the ceiling at all counts as this much more, or a hair too much would cost nothing.
_EDGE = 0.01


@inlined
def fare(walk: Walk, arc: int, used: float) -> float:
    return used * (walk.tariff[arc, 0] + walk.tariff[arc, 1] * used * used * used)


@inlined
def excess(walk: Walk, case: int, arc: int, used: float) -> float:
    over = used - walk.levels[CEILING]
    return walk.stress[case, arc] * (over + _EDGE) if over > 0 else 0.0


@inlined
def cost(walk: Walk, case: int, arc: int, load: float) -> float:
    used = load * walk.per_unit[arc]
    if walk.counts[SHARPNESS] == REFINING:
        return excess(walk, case, arc, used) + (fare(walk, arc, used) if case == 0 else 0.0)
    power = min(max(used * walk.levels[SCALE], _LEAST_RATIO), _LARGEST_RATIO)
    for _ in range(walk.counts[SHARPNESS]):
        power *= power
    return power * walk.stress[case, arc]


@inlined
def leeway(walk: Walk, energy: float) -> float:
    """The rise in the sum of costs that makes the energy rise by so much."""
    return walk.levels[COST] * math.expm1(energy * (1 << walk.counts[SHARPNESS]))


@inlined
def cost_change(f: Forwarding, walk: Walk) -> float:
    """What the move under trial adds to the sum of costs."""
    change = 0.0
    for i in range(f.counts[TOUCHED]):
        case, arc = f.touched[i, 0], f.touched[i, 1]
        for matrix in range(f.load.shape[2]):
            load, gain = f.load[case, arc, matrix], f.gain[case, arc, matrix]
            change += cost(walk, case, arc, load + gain) - cost(walk, case, arc, load)
    return change


@inlined
def broken_rules(f: Forwarding, walk: Walk) -> float:
    """With the move under trial. A blocked arc with traffic counts for more the more it has."""
    broken = f.counts[FAULTS] / FAULT_UNIT
    for row in range(len(walk.blocked)):
        arc = walk.blocked[row, 0]
        for case in range(min(len(f.weight), walk.blocked[row, 1])):
            for matrix in range(f.load.shape[2]):
                load = f.load[case, arc, matrix] + f.gain[case, arc, matrix]
                if load > f.demands.idle_units:
                    broken += 1.0 + math.log2(load)
    return broken


@inlined
def add_stress(f: Forwarding, walk: Walk, pressure: float) -> None:
    """Make the arcs that are no better than the best peak dearer, so that the walk leaves a local optimum."""
    target = min(walk.levels[BEST], walk.levels[PEAK]) * _BETTER
    for case in range(len(f.weight)):
        for arc in range(len(walk.today)):
            busy = False
            for matrix in range(f.load.shape[2]):
                busy |= f.load[case, arc, matrix] * walk.per_unit[arc] >= target
            walk.stress[case, arc] = 1.0 + (walk.stress[case, arc] - 1.0 + pressure * busy) * _STRESS_KEPT


@inlined
def take_stock(f: Forwarding, walk: Walk) -> None:
    """Find the peak, weigh every arc against it, and keep the weights if they are the best."""
    cases, arcs, matrices = f.load.shape
    peak, total = 1e-300, 0.0
    for case in range(cases):
        for arc in range(arcs):
            for matrix in range(matrices):
                peak = max(peak, f.load[case, arc, matrix] * walk.per_unit[arc])
    walk.levels[PEAK], walk.levels[SCALE] = peak, 1.0 / peak
    for case in range(cases):
        for arc in range(arcs):
            for matrix in range(matrices):
                total += cost(walk, case, arc, f.load[case, arc, matrix])
            walk.heat[case * arcs + arc] = total
    walk.levels[COST] = max(total, 1.0)
    if walk.levels[BROKEN] == 0 and peak < walk.levels[BEST] * _BETTER:
        walk.levels[BEST] = peak
        for arc in range(arcs):
            walk.best[arc] = f.weight[0, arc]
