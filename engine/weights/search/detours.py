"""Find a flow that could avoid an arc, and forecast what moving it would cost."""

import numpy as np

from engine.forwarding.state import DISTANCE, DOWN, FLOW, NEXT_ARC, WAYS, Forwarding
from engine.forwarding.steps import carries, rank, slack
from engine.kernels.compiled import inlined, signed
from engine.weights.search.energy import cost
from engine.weights.search.walk import Walk, below, chance, uniform


@inlined
def next_hop(f: Forwarding, walk: Walk, case: int, tree: int, node: int) -> int:
    """One of a node's next hops, at random."""
    if f.table[tree, node, WAYS] > 1:
        skip = below(walk, f.table[tree, node, WAYS])
        for place in range(f.graph.out_start[node], f.graph.out_start[node + 1]):
            skip -= slack(f, case, tree, f.graph.out_arcs[place]) == 0
            if skip < 0:
                return signed(f.graph.out_arcs[place])
    return f.table[tree, node, NEXT_ARC]


@inlined
def find_detour(
    f: Forwarding, walk: Walk, case: int, arc: int, draws: int, split: bool, leeway: float
) -> tuple[int, int]:
    """A tree, and an arc by which some of its traffic could avoid `arc` at a cost under `leeway`; or -1 for both.

    Of the flows drawn, this takes the one with the shortest detour: the smaller the step, the less else moves.
    """
    graph, start = f.graph, signed(f.graph.tail[arc])
    found_tree, found, least = -1, -1, DOWN // 2
    for _ in range(1 + int(draws * uniform(walk) ** 2)):
        tree = _tree_over(f, walk, case, arc)
        if tree < 0:
            break
        node = start
        while node >= 0:
            for place in range(graph.out_start[node], graph.out_start[node + 1]):
                other = signed(graph.out_arcs[place])
                longer = slack(f, case, tree, other)
                if longer >= least or other == arc or (longer == 0 and f.table[tree, node, WAYS] == 1):
                    continue
                if chance(walk, 0.9) and _forecast(f, walk, case, tree, start, other, split and longer > 0) < leeway:
                    found_tree, found, least = tree, other, longer
            node = _feeder(f, walk, case, tree, node)
    return found_tree, found


@inlined
def _tree_over(f: Forwarding, walk: Walk, case: int, arc: int) -> int:
    """A tree that sends traffic over an arc, or -1."""
    destinations, tail = len(f.demands.destination), f.graph.tail[arc]
    load = 0
    for matrix in range(f.load.shape[2]):
        load |= f.load[case, arc, matrix]
    for attempt in range(2 * destinations if load else 0):
        tree = case * destinations + (below(walk, destinations) if attempt < destinations else attempt - destinations)
        if slack(f, case, tree, arc) == 0 and f.table[tree, tail, WAYS] > 0 and carries(f, tree, tail):
            return tree
    return -1


@inlined
def _feeder(f: Forwarding, walk: Walk, case: int, tree: int, node: int) -> int:
    """A node that sends traffic straight to this one, or -1."""
    found, seen = -1, 0
    for place in range(f.graph.in_start[node], f.graph.in_start[node + 1]):
        arc = f.graph.in_arcs[place]
        if slack(f, case, tree, arc) == 0 and carries(f, tree, f.graph.tail[arc]):
            seen += 1
            if uniform(walk) * seen < 1:
                found = signed(f.graph.tail[arc])
    return found


@inlined
def _forecast(f: Forwarding, walk: Walk, case: int, tree: int, start: int, other: int, split: bool) -> float:
    """The change in cost if one flow alone took `other`; infinite if it would be back on its path by `start`.

    Following the two paths until they meet is far cheaper than a repair, and weeds out most bad moves.
    """
    node = signed(f.graph.tail[other])
    part = 1.0 / (f.table[tree, node, WAYS] + 1) if split else 1.0
    old, new, arc, gained, change = node, signed(f.graph.head[other]), other, part, 0.0
    while True:
        for matrix in range(f.load.shape[2]):
            load = f.load[case, arc, matrix]
            after = load + gained * f.table[tree, node, FLOW + matrix]
            change += cost(walk, case, arc, after) - cost(walk, case, arc, load)
        if old == new:
            return change if f.table[tree, old, DISTANCE] < f.table[tree, start, DISTANCE] else np.inf
        leaving = rank(f, old, f.table[tree, old, DISTANCE]) >= rank(f, new, f.table[tree, new, DISTANCE])
        arc = next_hop(f, walk, case, tree, old if leaving else new)
        head = signed(f.graph.head[arc])
        old, new, gained = (head, new, -part) if leaving else (old, head, part)
