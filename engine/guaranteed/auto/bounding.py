"""The Lagrangian bound of an interval [low, high] of the least rate, and the arcs that it rules out.

Every rate is held at `low` or more, while the burst is charged as if the least were `high`.
"""

import math

import numpy as np

from engine.guaranteed.auto.incumbent import COST, CUTOFF, Incumbent, consider
from engine.guaranteed.auto.listing import Guide
from engine.guaranteed.lagrange import arc_lengths, relax
from engine.guaranteed.model import Model
from engine.kernels.arrays import Graph, Indices
from engine.kernels.compiled import kernel
from engine.kernels.shortest import heap_pop, heap_push, shortest_tree

_MOST_PRICES = 40
# The search for λ ends once it could close no more than this share of the gap that it would leave.
_WORTH_GAINING = 0.2


@kernel
def _grouped(ends: Indices, arcs: Indices, node_count: int) -> tuple[Indices, Indices]:
    start, members = np.zeros(node_count + 2, np.int32), np.empty(len(arcs), np.int32)
    for arc in arcs:
        start[ends[arc] + 2] += 1
    for node in range(node_count):
        start[node + 2] += start[node + 1]
    for arc in arcs:
        members[start[ends[arc] + 1]] = arc
        start[ends[arc] + 1] += 1
    return start[: node_count + 1], members


@kernel
def _subgraph(graph: Graph, arcs: Indices) -> Graph:
    """Some arcs of a graph, under their old numbers and in the order given."""
    out_start, out_arcs = _grouped(graph.tail, arcs, len(graph.out_start) - 1)
    in_start, in_arcs = _grouped(graph.head, arcs, len(graph.out_start) - 1)
    return Graph(graph.tail, graph.head, out_start, out_arcs, in_start, in_arcs)


@kernel
def best_bound(
    model: Model, graph: Graph, best: Incumbent, low: float, spare: float, price: float
) -> tuple[float, float]:
    """A bound and its λ, found by intersecting supergradients from `price` on. Each path met is considered."""
    bound, chosen = -np.inf, price
    rise_cost = rise = fall_cost = fall = np.nan
    for attempt in range(_MOST_PRICES):
        path, cost, delay, _, _ = relax(model, graph, price, low)
        if len(path) == 0:
            return np.inf, price
        slope = delay - spare
        if cost + price * slope > bound:
            bound, chosen = cost + price * slope, price
        if bound < best.facts[CUTOFF]:
            consider(model, best, path)
        if slope > 0:
            rise_cost, rise = cost, slope
        else:
            fall_cost, fall = cost, slope
        if math.isnan(fall):
            price, ceiling = (4 * price if price > 0 else best.facts[COST] / model.deadline), np.inf
        elif math.isnan(rise):
            price, ceiling = (price / 4 if attempt == 0 else 0.0), fall_cost
        else:
            price = max(0.0, (fall_cost - rise_cost) / (rise - fall))
            ceiling = fall_cost + price * fall
        if bound >= best.facts[CUTOFF] or ceiling - bound <= _WORTH_GAINING * (best.facts[CUTOFF] - ceiling):
            break
    return bound, chosen


@kernel
def narrow(model: Model, graph: Graph, cutoff: float, low: float, spare: float, price: float) -> Guide:
    """Keep the arcs that lie on some path whose bound is under the cutoff, the most promising first."""
    whole_tree, length = np.int64(-1), arc_lengths(model, graph, price, low)
    backward = Graph(graph.head, graph.tail, graph.in_start, graph.in_arcs, graph.out_start, graph.out_arcs)
    behind, _ = shortest_tree(graph, length, model.source, whole_tree)  # type: ignore[arg-type]
    ahead, _ = shortest_tree(backward, length, model.target, whole_tree)  # type: ignore[arg-type]
    useful, quickest = np.empty(len(length)), np.empty(len(length))
    keys, items, size = np.empty(len(length)), np.empty(len(length), np.int32), np.int64(0)
    for arc in graph.out_arcs:
        slack = cutoff + price * spare - (behind[graph.tail[arc]] + length[arc] + ahead[graph.head[arc]])
        if slack > 0:
            size = heap_push(keys, items, size, -slack, arc)  # type: ignore[arg-type, assignment]
            # Beyond the larger root of f r + λL / r = most, the arc alone would use up the slack.
            most, cost = (length[arc] + slack) * (1 + 1e-12) - price * model.fixed[arc], model.cost[arc]
            root = (most + math.sqrt(max(0.0, most * most - 4 * cost * price * model.packet))) / (2 * cost)
            useful[arc] = max(root, low) if root < model.room[arc] else model.room[arc]
            quickest[arc] = model.packet / useful[arc] + model.fixed[arc]
    kept = np.empty(size, np.int32)
    for place in range(len(kept)):
        kept[place] = items[0]
        size = heap_pop(keys, items, size)  # type: ignore[arg-type, assignment]
    graph = _subgraph(graph, kept)
    backward = Graph(graph.head, graph.tail, graph.in_start, graph.in_arcs, graph.out_start, graph.out_arcs)
    delay_left, _ = shortest_tree(backward, quickest, model.target, whole_tree)  # type: ignore[arg-type]
    return Guide(graph, length, useful, ahead, delay_left, price, spare)
