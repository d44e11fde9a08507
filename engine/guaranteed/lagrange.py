"""With a price λ on delay and a floor under the rates, what is left is a shortest path (thesis, section 3.2)."""

import math

import numpy as np

from engine.guaranteed.model import Model
from engine.kernels.arrays import Floats, Graph, Indices
from engine.kernels.compiled import kernel, lean_kernel
from engine.kernels.shortest import path_to, shortest_tree


@lean_kernel
def _best_rate(appetite: float, room: float, root: float, floor: float) -> float:
    """Equation (32), with `root` for √λ."""
    return room if appetite == np.inf else min(room, max(floor, root * appetite))


@kernel
def arc_lengths(model: Model, graph: Graph, price: float, floor: float) -> Floats:
    """Equation (34), for the arcs of `graph` only. An arc with less room than the floor is infinitely long."""
    length, root = np.empty(len(model.cost)), math.sqrt(price)
    for arc in graph.out_arcs:
        if model.room[arc] >= floor:
            rate = _best_rate(model.appetite[arc], model.room[arc], root, floor)
            length[arc] = model.cost[arc] * rate + price * (model.packet / rate + model.fixed[arc])
        else:
            length[arc] = np.inf
    return length


@kernel
def relax(model: Model, graph: Graph, price: float, floor: float) -> tuple[Indices, float, float, float, Floats]:
    """The shortest path, which is empty if there is none, and what a search needs to know of it.

    That is its cost, its delay without the burst's, its least rate, and the distances from the source.
    """
    distance, entered_by = shortest_tree(graph, arc_lengths(model, graph, price, floor), model.source, model.target)
    path = path_to(graph, entered_by, model.target)
    cost, delay, least = 0.0, 0.0, np.inf
    for arc in path:
        rate = _best_rate(model.appetite[arc], model.room[arc], math.sqrt(price), floor)
        cost += model.cost[arc] * rate
        delay += model.packet / rate + model.fixed[arc]
        least = min(least, rate)
    return path, cost, delay, least, distance
