"""The state of one annealing walk beside its `Forwarding`, and its random numbers."""

from typing import NamedTuple

import numpy as np

from engine.forwarding.state import Forwarding
from engine.kernels.arrays import Floats, Indices, Integers
from engine.kernels.compiled import inlined
from engine.weights.problem import WeightsProblem

#: A move changes no more weights than this.
MOST_IN_MOVE = 32

# The places of `Walk.counts`: the arcs in the move, the arcs that differ from today's, the moves tried so far,
# the stint's sharpness, and the state of the random numbers.
PROPOSED, CHANGES, MOVES, SHARPNESS, RANDOM = range(5)
# The places of `Walk.levels`: the highest utilization now, its inverse, the highest utilization of `Walk.best`,
# the sum of the arcs' costs, and the broken rules.
PEAK, SCALE, BEST, COST, BROKEN = range(5)


class Walk(NamedTuple):
    """The limits on weights, the move under trial and the best weights met."""

    #: Utilization for each unit of load; 0 for an arc of capacity 0.
    per_unit: Floats
    #: The arcs of capacity 0.
    blocked: Indices
    today: Integers
    #: The arc that must have the same weight, or -1.
    twin: Indices
    max_weight: int
    max_changes: int
    #: Each row an arc and its new weight.
    move: Integers
    #: By case and arc, a factor on the cost that grows while the arc stands in the way of a new best.
    stress: Floats
    #: The running sum of costs over cases and arcs, for drawing busy arcs.
    heat: Floats
    best: Integers
    counts: Integers
    levels: Floats


class Stint(NamedTuple):
    """One call of the annealing kernel."""

    moves: int
    temperature: float = 0.0
    #: An arc's cost is its utilization squared this many times: the higher, the more only the busiest arcs count.
    sharpness: int = 4
    #: The energy of one broken rule.
    penalty: float = 1.0
    #: How fast stress grows.
    pressure: float = 0.0
    #: Up to this many flows are drawn, of which the one with the shortest detour is moved.
    draws: int = 8
    #: Stop on reaching this utilization.
    enough: float = 0.0
    #: In place of annealing, give arc after arc today's weight back, where that raises no arc above the peak.
    pruning: bool = False


def start_walk(problem: WeightsProblem, forwarding: Forwarding, seed: int) -> Walk:
    network = problem.network
    capacity, arcs = network.capacity, network.arc_count
    counts = np.zeros(5, np.int64)
    counts[RANDOM] = seed
    return Walk(
        per_unit=np.divide(forwarding.demands.unit_mbps, capacity, out=np.zeros(arcs), where=capacity > 0),
        blocked=np.flatnonzero(capacity == 0).astype(np.int32),
        today=network.weight,
        twin=network.twin if problem.symmetric else np.full(arcs, -1, np.int32),
        max_weight=problem.max_weight,
        max_changes=arcs if problem.max_changes is None else min(arcs, problem.max_changes),
        move=np.zeros((MOST_IN_MOVE, 2), np.int64),
        stress=np.ones(forwarding.weight.shape),
        heat=np.zeros(forwarding.weight.size),
        best=np.ones(arcs, np.int64),
        counts=counts,
        levels=np.full(5, np.inf),
    )


@inlined
def uniform(walk: Walk) -> float:
    """A random number from 0 up to 1: the high bits of Knuth's 64-bit linear congruential generator."""
    state = np.uint64(walk.counts[RANDOM]) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    walk.counts[RANDOM] = np.int64(state)
    return float(np.int64(state >> np.uint64(24))) * 2.0**-40


@inlined
def chance(walk: Walk, probability: float) -> bool:
    return uniform(walk) < probability


@inlined
def below(walk: Walk, count: int) -> int:
    return int(uniform(walk) * count)
