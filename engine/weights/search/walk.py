"""The state of one annealing walk, beside its `Forwarding`."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices, Integers
from engine.weights.problem import WeightsProblem
from engine.whatif.state import Forwarding

#: A move changes no more weights than this.
MOST_IN_MOVE = 32

# The places of `Walk.counts`: arcs in the move, arcs that differ from today's, and totals so far.
PROPOSED, CHANGES, MOVES, ACCEPTED = range(4)
# The places of `Walk.levels`: the highest utilization now and in `Walk.best`, and the sum of the arcs' costs.
PEAK, BEST, COST = range(3)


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
    #: The running sum of costs over cases and arcs, for drawing busy arcs.
    heat: Floats
    best: Integers
    counts: Integers
    levels: Floats


class Stint(NamedTuple):
    """One call of the annealing kernel."""

    moves: int
    temperature: float
    #: An arc's cost is its utilization squared this many times: the higher, the more only the busiest arcs count.
    sharpness: int
    #: The energy of one broken rule.
    penalty: float
    #: Stop on reaching this utilization.
    enough: float
    seed: int


def start_walk(problem: WeightsProblem, forwarding: Forwarding) -> Walk:
    network = problem.network
    capacity, arcs = network.capacity, network.arc_count
    return Walk(
        per_unit=np.divide(forwarding.demands.unit_mbps, capacity, out=np.zeros(arcs), where=capacity > 0),
        blocked=np.flatnonzero(capacity == 0).astype(np.int32),
        today=network.weight,
        twin=network.twin if problem.symmetric else np.full(arcs, -1, np.int32),
        max_weight=problem.max_weight,
        max_changes=arcs if problem.max_changes is None else min(arcs, problem.max_changes),
        move=np.zeros((MOST_IN_MOVE, 2), np.int64),
        heat=np.zeros(forwarding.weight.size),
        best=np.ones(arcs, np.int64),
        counts=np.zeros(4, np.int64),
        levels=np.full(3, np.inf),
    )
