"""Try failure after failure on one routing: each is a repair, read and taken back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.forwarding.build import rebuild
from engine.forwarding.repair import restore_trees, reweight, rollback
from engine.forwarding.state import DELAY_FROM_END, DISTANCE, DOWN, FAULT, Demands, Forwarding, allocate
from engine.forwarding.steps import slack
from engine.kernels.arrays import Floats, Indices, Integers, Mask, group_by
from engine.kernels.compiled import inlined, is_raised, lean_kernel, signed
from engine.model.demands import Traffic, allowed_delay
from engine.model.failures import Failure, pack_failures
from engine.model.network import Network
from engine.run.deadline import Deadline

#: For each failure, this many of the demands over their delay bound are named.
MOST_NAMED = 100


class Outcomes(NamedTuple):
    """What each failure leads to."""

    #: The highest over the arcs that have capacity, and over the matrices.
    utilization: Floats
    #: Whether traffic crosses an arc of capacity 0.
    overrun: Mask
    #: That arc, or else the one of highest utilization; -1 if nothing is carried.
    busiest: Indices
    #: The units of the first matrix that have no route.
    lost: Integers
    #: How many demands are over their delay bound, and the first of them.
    late_count: Integers
    late: Indices


class _Bounds(NamedTuple):
    """The demands whose delay is reported. Those of destination d are `demand[start[d]:start[d + 1]]`."""

    start: Indices
    demand: Indices
    source: Indices
    allowed: Floats


class FailureSweep:
    """Evaluates weights under each of some failures. If `timed` is given, its late demands are reported."""

    def __init__(
        self, network: Network, demands: Demands, failures: Sequence[Failure], timed: Traffic | None = None
    ) -> None:
        largest = max((len(failure.arcs) for failure in failures), default=1)
        self._forwarding = allocate(network, demands, arcs_at_once=largest + 1)
        self._start, self._arcs = pack_failures(failures)
        self._capacity = network.capacity / demands.unit_mbps
        rows = np.searchsorted(demands.destination, timed.target if timed else []).astype(np.int32)
        self._bounds = _Bounds(
            *group_by(rows, len(demands.destination)),
            timed.source if timed else rows,
            allowed_delay(timed) if timed else np.zeros(0),
        )

    def run(self, weights: Integers, deadline: Deadline, other_mbps: Floats | None = None) -> Outcomes | None:
        """None if the deadline came first. `other_mbps` is further load, by failure and arc."""
        forwarding, count = self._forwarding, len(self._start) - 1
        other = np.zeros((0, 0)) if other_mbps is None else other_mbps / forwarding.demands.unit_mbps
        forwarding.weight[0] = weights
        rebuild(forwarding)
        out = Outcomes(
            utilization=np.zeros(count),
            overrun=np.zeros(count, np.bool_),
            busiest=np.full(count, -1, np.int32),
            lost=np.zeros(count, np.int64),
            late_count=np.zeros(count, np.int64),
            late=np.zeros((count, MOST_NAMED), np.int32),
        )
        unreachable = forwarding.table[:, :, DISTANCE] == DOWN
        out.lost[:] = forwarding.demands.supply[unreachable, 0].sum()
        done = _sweep(
            forwarding, self._start, self._arcs, self._capacity, other, self._bounds, unreachable, out, deadline.flag
        )
        return out if done else None


@lean_kernel
def _sweep(
    f: Forwarding,
    start: Integers,
    arcs: Indices,
    capacity: Floats,
    other: Floats,
    bounds: _Bounds,
    unreachable: Mask,
    out: Outcomes,
    stop: NDArray[np.uint8],
) -> bool:
    for failure in range(len(start) - 1):
        if is_raised(stop):
            return False
        failed = arcs[start[failure] : start[failure + 1]]
        for tree in range(len(f.table)):
            if _fail(f, tree, failed):
                for node in range(f.table.shape[1]):
                    if f.table[tree, node, DISTANCE] == DOWN and not unreachable[tree, node]:
                        out.lost[failure] += f.demands.supply[tree, node, 0]
            if f.demands.bounded and f.table[tree, f.demands.destination[tree], FAULT]:
                _name_late(f, tree, bounds, out, failure)
            restore_trees(f)
        _find_busiest(f, capacity, other, out, failure)
        rollback(f)
    return True


@inlined
def _fail(f: Forwarding, tree: int, failed: Indices) -> bool:
    """Take arcs down in one tree. Returns whether a node may have lost its route, for which a tail must have."""
    in_use, cut_off = False, False
    for arc in failed:
        in_use |= slack(f, 0, tree, arc) == 0
    if in_use:
        for arc in failed:
            reweight(f, signed(0), signed(arc), signed(DOWN), tree, tree + 1)
        for arc in failed:
            cut_off |= f.table[tree, f.graph.tail[arc], DISTANCE] == DOWN
    return cut_off


@inlined
def _name_late(f: Forwarding, tree: int, bounds: _Bounds, out: Outcomes, failure: int) -> None:
    for place in range(bounds.start[tree], bounds.start[tree + 1]):
        demand = bounds.demand[place]
        if f.real[tree, bounds.source[demand], f.table.shape[2] - DELAY_FROM_END] > bounds.allowed[demand]:
            if out.late_count[failure] < MOST_NAMED:
                out.late[failure, out.late_count[failure]] = demand
            out.late_count[failure] += 1


@inlined
def _find_busiest(f: Forwarding, capacity: Floats, other: Floats, out: Outcomes, failure: int) -> None:
    for arc in range(len(capacity)):
        for matrix in range(f.load.shape[2]):
            load = f.load[0, arc, matrix] + f.gain[0, arc, matrix] + (other[failure, arc] if len(other) else 0.0)
            if capacity[arc] == 0:
                if load > f.demands.idle_units:
                    out.overrun[failure], out.busiest[failure] = True, arc
            elif load / capacity[arc] > out.utilization[failure]:
                out.utilization[failure] = load / capacity[arc]
                if not out.overrun[failure]:
                    out.busiest[failure] = arc
