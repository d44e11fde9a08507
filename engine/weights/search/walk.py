"""The state of one annealing walk beside its `Forwarding`, and its random numbers."""

from typing import NamedTuple

import numpy as np

from engine.forwarding.state import Forwarding
from engine.kernels.arrays import Floats, Indices, Integers
from engine.kernels.compiled import inlined
from engine.weights.problem import WeightsProblem
from engine.weights.today import resting_arcs

#: A move changes no more weights than this.
MOST_IN_MOVE = 32

# The places of `Walk.counts`: the arcs in the move, the arcs that differ from today's, the moves tried so far,
# the stint's sharpness, and the state of the random numbers.
PROPOSED, CHANGES, MOVES, SHARPNESS, RANDOM = range(5)
# The places of `Walk.levels`: the highest utilization now, its inverse, the highest utilization of `Walk.best`,
# the sum of the arcs' costs, and the broken rules. While refining, BEST is a score, and two more follow: the
# utilization that no arc may pass, and the price of a broken rule.
PEAK, SCALE, BEST, COST, BROKEN, CEILING, PENALTY = range(7)
#: The sharpness while refining, when an arc costs only its tariff, and what it has above the ceiling.
REFINING = 0


class Walk(NamedTuple):
    """The limits on weights, the move under trial and the best weights met."""

    #: Utilization for each unit of load; 0 for an arc of capacity 0.
    per_unit: Floats
    #: By arc, while refining: the price of its utilization, and of that to the fourth power.
    tariff: Floats
    #: Each row an arc that may carry nothing, and in how many of the first cases.
    blocked: Integers
    today: Integers
    low: Integers
    high: Integers
    #: The arc that must have the same weight, or -1.
    twin: Indices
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


def start_walk(problem: WeightsProblem, forwarding: Forwarding, seed: int) -> Walk:
    network = problem.network
    capacity, arcs, limits = network.capacity, network.arc_count, problem.limits
    cases = np.where(capacity == 0, len(forwarding.weight), resting_arcs(problem))
    counts = np.zeros(5, np.int64)
    counts[RANDOM] = seed
    return Walk(
        per_unit=np.divide(forwarding.demands.unit_mbps, capacity, out=np.zeros(arcs), where=capacity > 0),
        tariff=np.zeros((arcs, 2)),
        blocked=np.c_[np.arange(arcs), cases][cases > 0],
        today=network.weight,
        low=limits.low,
        high=np.where(limits.free, problem.reach, limits.high),
        twin=limits.twin,
        max_changes=arcs if problem.max_changes is None else min(arcs, problem.max_changes),
        move=np.zeros((MOST_IN_MOVE, 2), np.int64),
        stress=np.ones(forwarding.weight.shape),
        heat=np.zeros(forwarding.weight.size),
        best=np.ones(arcs, np.int64),
        counts=counts,
        levels=np.full(7, np.inf),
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
