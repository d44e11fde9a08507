"""Lines that lie under v(z), the value of the Lagrangian dual at the least rate z (sections 5.3 and 5.4)."""

import math
from typing import NamedTuple

import numpy as np

from engine.guaranteed.benders.multiplier import Dual
from engine.guaranteed.model import LENIENCY, Model
from engine.kernels.arrays import Floats
from engine.kernels.shortest import shortest_tree


class Cut(NamedTuple):
    """The line through a point."""

    rate: float
    value: float
    slope: float

    def at(self, rate: float) -> float:
        return self.value + self.slope * (rate - self.rate)


def right_cut(model: Model, dual: Dual) -> Cut:
    """Equation (141). No arc gets shorter as z rises, which leaves the tangent of the burst's term."""
    return Cut(dual.rate, dual.value, -dual.price * model.burst / dual.rate**2)


def left_cut(model: Model, dual: Dual, low: float) -> Cut:
    """Equation (142), valid from `low` up to the dual's rate.

    As z falls, the reduced length h of an arc may turn negative. Each such arc adds a slope that keeps a line through
    (z̄, 0) under h: the slope of h where it ends (135), or that of the shortcut over its jump at the arc's room.
    """
    # Potentials stay feasible when capped at the target's, which also settles those of nodes that were not reached.
    potential = np.minimum(dual.distance, dual.distance[model.target])
    arcs = np.flatnonzero(model.room >= low)
    shift = potential[model.graph.tail[arcs]] - potential[model.graph.head[arcs]]
    negative = _lengths(model, arcs, dual.price, low)[0] + shift < 0
    arcs, shift = arcs[negative], shift[negative]

    cost, packet = model.cost[arcs], dual.price * model.packet
    linear = dual.price * model.fixed[arcs] + shift
    with np.errstate(all="ignore"):
        root = (np.sqrt(linear**2 - 4 * cost * packet) - linear) / (2 * cost)  # ζ₊ of (114)
        end = np.fmin(np.maximum(root, low), np.minimum(model.room[arcs], dual.rate))
        length, slope = _lengths(model, arcs, dual.price, end)
        shortcut = np.where(end < dual.rate, -(length + shift) / (dual.rate - end), 0.0)
    return Cut(dual.rate, dual.value, right_cut(model, dual).slope + float(np.maximum(slope, shortcut).sum()))


def chord_cut(model: Model, dual: Dual, low: float, high: float) -> Cut:
    """A line valid on (low, high], which has the dual's rate at one end. This one is not in the thesis.

    The cuts above miss v's slope by a constant, so that thousands would be needed around a smooth minimum. Here each
    arc's length, convex in z, gives way to its tangent. The shortest path is then concave in z, and above its chord.
    """
    arcs = np.flatnonzero(model.room > low)
    touch = np.minimum(model.room[arcs], dual.rate)
    at_touch, slope = _lengths(model, arcs, dual.price, touch)
    length = np.full(len(model.room), np.inf)

    def value(rate: float) -> float:
        length[arcs] = np.maximum(at_touch + slope * (rate - touch), 0.0)
        distance, _ = shortest_tree(model.graph, length, model.source, model.target)
        burst = model.burst / dual.rate * (2 - rate / dual.rate)
        return float(distance[model.target]) + dual.price * (burst - model.deadline * LENIENCY)

    start = value(low)
    return Cut(low, start, (value(high) - start) / (high - low))


def _lengths(model: Model, arcs: np.ndarray, price: float, floor: float | Floats) -> tuple[Floats, Floats]:
    """The lengths (34) of some arcs at a floor under their rates, and how fast they grow with it: μ⁻ of (50)."""
    cost, room = model.cost[arcs], model.room[arcs]
    wish = math.sqrt(price) * model.appetite[arcs] if price else 0.0
    rate = np.minimum(room, np.maximum(floor, wish))
    growth = np.where(rate <= floor, np.maximum(cost - price * model.packet / rate**2, 0.0), 0.0)
    return cost * rate + price * (model.packet / rate + model.fixed[arcs]), growth
