"""Pricing every path that a Lagrangian bound cannot rule out, depth first.

Regular networks have astronomically many paths that tie. So the walk remembers how it reached each node, and turns
back where an earlier way was at least as good at whatever rates: no more fixed delay, and for each of its arcs one of
the present way that is no cheaper and no roomier.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.guaranteed.auto.incumbent import CUTOFF, Incumbent, consider
from engine.guaranteed.model import Model
from engine.kernels.arrays import Floats, Graph, Indices, Mask
from engine.kernels.compiled import is_raised, kernel, lean_kernel

# A way that is forgotten costs time, never an answer. These hold memory to some 10 MB.
_MOST_WAYS = 300_000
_MOST_RIVALS = 64
# The columns of `Ways.links` and `Ways.sums`, and what the walk sums besides.
_ARC, _PARENT, _RIVAL = range(3)
_FIXED, _COST, _LENGTH, _DELAY = range(4)


class Guide(NamedTuple):
    """What one interval's relaxation says of the arcs and nodes that it leaves in play."""

    graph: Graph
    length: Floats
    #: The most that an answer under the cutoff can reserve on each arc.
    useful: Floats
    #: The least length, and the least delay, from each node to the target.
    length_left: Floats
    delay_left: Floats
    price: float
    #: The delay that the burst leaves to the arcs.
    spare: float


class Ways(NamedTuple):
    """A tree of the ways by which nodes were reached. Way 0 is the empty one; those to one node form a list."""

    links: Indices
    sums: Floats
    newest: Indices


@lean_kernel
def _pairs_off(model: Model, useful: Floats, ways: Ways, way: int, path: Indices, hops: int, taken: Mask) -> bool:
    """Whether each arc of a remembered way can stand in for an arc of its own among the first `hops` of a path."""
    for hop in range(hops):
        taken[hop] = False
    while way > 0:
        arc, way = ways.links[way, _ARC], ways.links[way, _PARENT]
        while hops > 0 and taken[hops - 1]:
            hops -= 1
        partner, partner_cost = -1, np.inf
        for hop in range(hops - 1, -1, -1):
            cost = model.cost[path[hop]]
            if not taken[hop] and model.cost[arc] <= cost < partner_cost and useful[path[hop]] <= model.room[arc]:
                partner, partner_cost = hop, cost
                if cost == model.cost[arc]:
                    break
        if partner < 0:
            return False
        taken[partner] = True
    return True


@lean_kernel
def _is_outdone(model: Model, useful: Floats, ways: Ways, path: Indices, hops: int, sums: Floats, taken: Mask) -> bool:
    way = ways.newest[model.graph.head[path[hops - 1]]]
    for _ in range(_MOST_RIVALS):
        if way == 0:
            break
        may = ways.sums[way, _FIXED] <= sums[hops, _FIXED] and ways.sums[way, _COST] <= sums[hops, _COST] * (1 + 1e-12)
        if may and _pairs_off(model, useful, ways, way, path, hops, taken):
            return True
        way = ways.links[way, _RIVAL]
    return False


@lean_kernel
def _extend(model: Model, guide: Guide, cutoff: float, sums: Floats, hops: int, arc: int) -> bool:
    """Add an arc to the sums of a path of `hops` arcs. Returns whether it may still be in time and under the cutoff."""
    node = model.graph.head[arc]
    sums[hops + 1, _FIXED] = sums[hops, _FIXED] + model.fixed[arc]
    sums[hops + 1, _COST] = sums[hops, _COST] + model.cost[arc]
    sums[hops + 1, _LENGTH] = sums[hops, _LENGTH] + guide.length[arc]
    sums[hops + 1, _DELAY] = sums[hops, _DELAY] + model.packet / guide.useful[arc] + model.fixed[arc]
    cheap = sums[hops + 1, _LENGTH] + guide.length_left[node] < cutoff + guide.price * guide.spare
    return cheap and sums[hops + 1, _DELAY] + guide.delay_left[node] <= guide.spare


@kernel
def list_paths(model: Model, guide: Guide, best: Incumbent, steps: float, flag: Any) -> bool:
    """Offer the incumbent every path that might beat it. Returns False if the steps or the time ran out first."""
    graph, nodes, room = guide.graph, len(guide.length_left), int(min(steps, _MOST_WAYS)) + 1
    ways = Ways(np.empty((room, 3), np.int32), np.empty((room, 2)), np.zeros(nodes, np.int32))
    path, place, way = np.empty(nodes, np.int32), np.empty(nodes, np.int32), np.zeros(nodes, np.int32)
    sums, on_path, taken = np.zeros((nodes + 1, 4)), np.zeros(nodes, np.bool_), np.zeros(nodes, np.bool_)
    hops, remembered = np.int64(0), 1
    place[0], on_path[model.source] = graph.out_start[model.source], True
    while hops >= 0:
        steps -= 1
        if steps < 0 or is_raised(flag):
            return False
        here = graph.head[path[hops - 1]] if hops else model.source
        if place[hops] == graph.out_start[here + 1]:
            on_path[here], hops = False, hops - 1
            continue
        arc = path[hops] = graph.out_arcs[place[hops]]
        place[hops] += 1
        node = graph.head[arc]
        if on_path[node] or not _extend(model, guide, best.facts[CUTOFF], sums, hops, arc):  # type: ignore[arg-type]
            continue
        if node == model.target:
            consider(model, best, path[: hops + 1])
            steps -= 20
        elif not _is_outdone(model, guide.useful, ways, path, hops + 1, sums, taken):  # type: ignore[arg-type]
            hops += 1
            place[hops], on_path[node] = graph.out_start[node], True
            if remembered < room:
                links = ways.links[remembered]
                links[_ARC], links[_PARENT], links[_RIVAL] = arc, way[hops - 1], ways.newest[node]
                ways.sums[remembered, _FIXED], ways.sums[remembered, _COST] = sums[hops, _FIXED], sums[hops, _COST]
                way[hops] = ways.newest[node] = remembered
                remembered += 1
    return True
