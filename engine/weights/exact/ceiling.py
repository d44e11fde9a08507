"""A limit on utilization as whole numbers, rounded so that it never cuts off a routing that keeps to the limit."""

from dataclasses import dataclass

import numpy as np

from engine.kernels.arrays import Floats, Integers, Mask
from engine.weights.bounds import load_step
from engine.weights.exact.pairs import Pairs
from engine.weights.exact.path_bound import Prices

#: Amounts that share no coarser unit are counted in this many parts of their limit.
PARTS = 2.0**36
# Room for the rounding of floats.
_MARGIN = 1e-12


def whole_parts(amounts: Floats, unit: float | Floats) -> Integers:
    """Amounts in units, rounded down, and cut off where they are far above any limit."""
    return np.floor(np.minimum(amounts / unit, 4 * PARTS) * (1 + 1e-13)).astype(np.int64)


@dataclass(frozen=True)
class Ceiling:
    """How many units of traffic each arc may carry."""

    #: By arc: the volumes' common divisor, or a small part of the arc's limit.
    unit: Floats
    room: Integers
    #: No load within the utilization is above this.
    limit: Floats
    #: A routing that does not fit has at least this utilization.
    beyond: float

    @classmethod
    def at(cls, pairs: Pairs, utilization: float) -> "Ceiling":
        capacity, ample = pairs.network.capacity, 2 * pairs.volume.sum()
        limit = np.minimum(utilization * capacity, ample) * (1 + _MARGIN)
        step = load_step(np.concatenate([traffic.volume for traffic in pairs.problem.matrices]))
        in_steps = limit < step * PARTS
        unit = np.maximum(np.where(in_steps, step, limit / PARTS), np.finfo(float).tiny)
        room = whole_parts(limit, unit)
        limit = np.where(in_steps, room * unit * (1 + _MARGIN), limit)
        can_fill = (capacity > 0) & (utilization * capacity < ample)
        beyond = ((room + 1) * unit)[can_fill] / capacity[can_fill]
        return cls(unit, room, limit, max(utilization, float(beyond.min())) if can_fill.any() else utilization)

    def usable_arcs(self, pairs: Pairs, prices: Prices | None) -> Mask:
        """By pair and arc: those with room for the pair, and whose detour the priced capacity can pay for."""
        usable = pairs.usable_arcs & (pairs.volume.max(axis=1)[:, None] <= self.limit)
        if prices is None:
            return usable
        volume, supply = pairs.volume[:, prices.matrix], float(prices.arc @ self.limit)
        spare = supply * (1 + 1e-9) - float(volume @ prices.least)
        detour = np.where(usable, pairs.through(prices.arc) - prices.least[:, None], 0.0)
        return usable & (volume[:, None] * detour <= spare)
