"""Propose moves. Most are just large enough to send one flow another way, or to split it evenly."""

import numpy as np

from engine.weights.search.walk import MOST_IN_MOVE, PROPOSED, Walk
from engine.whatif.state import (
    DELAY_FROM_END,
    DISTANCE,
    DOWN,
    FAULT,
    FAULTS,
    FLOW,
    HOPS_FROM_END,
    NEXT_ARC,
    WAYS,
    Forwarding,
    inlined,
    subroutine,
)
from engine.whatif.steps import slack


@inlined
def chance(probability: float) -> bool:
    return np.random.random() < probability


@inlined
def below(count: int) -> int:
    return int(np.random.random() * count)


@subroutine
def propose(f: Forwarding, walk: Walk) -> None:
    """Write a move to `walk.move`. It may be empty."""
    walk.counts[PROPOSED] = 0
    tree, arc, other = -1, -1, -1
    blocked = _blocked_in_use(f, walk)
    if blocked >= 0 and chance(0.5):
        tree, arc, other = _way_round(f, blocked // len(walk.today), blocked % len(walk.today))
    elif f.counts[FAULTS] > 0 and chance(0.7):
        tree, arc, other = _remedy(f)
    elif chance(0.7):
        place = _busy_place(walk) if chance(0.6) else below(len(walk.today))
        tree, arc, other = _way_round(f, place // len(walk.today), place % len(walk.today))
    if other >= 0:
        _divert(f, walk, tree, arc, other)
    else:
        _jolt(f, walk, arc if arc >= 0 else below(len(walk.today)))


@inlined
def add(walk: Walk, arc: int, weight: int) -> None:
    """Add a weight to the move, within range, and the same for the other direction if they must agree."""
    for side in (np.int64(arc), np.int64(walk.twin[arc])):
        place = 0
        while place < walk.counts[PROPOSED] and walk.move[place, 0] != side:
            place += 1
        if side >= 0:
            walk.move[place, 0], walk.move[place, 1] = side, min(max(weight, 1), walk.max_weight)
            walk.counts[PROPOSED] = max(walk.counts[PROPOSED], place + 1)


@inlined
def _jolt(f: Forwarding, walk: Walk, arc: int) -> None:
    weight = f.weight[0, arc]
    step = 1 + int(weight * np.random.random() ** 2)
    add(walk, arc, weight + step if chance(0.45) else weight - step)


@inlined
def _busy_place(walk: Walk) -> int:
    """A case and arc, numbered as in `walk.heat`, drawn in proportion to its cost."""
    mark, low, high = np.random.random() * walk.heat[-1], 0, len(walk.heat) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if walk.heat[middle] <= mark else (low, middle)
    return low


@inlined
def _blocked_in_use(f: Forwarding, walk: Walk) -> int:
    for case in range(len(f.weight)):
        for arc in walk.blocked:
            for matrix in range(f.load.shape[2]):
                if f.load[case, arc, matrix] > f.demands.idle_units:
                    return case * len(walk.today) + arc
    return -1


@inlined
def _next_hop(f: Forwarding, case: int, tree: int, node: int) -> int:
    """One of a node's next hops, at random."""
    if f.table[tree, node, WAYS] > 1:
        skip = below(f.table[tree, node, WAYS])
        for place in range(f.graph.out_start[node], f.graph.out_start[node + 1]):
            if slack(f, case, tree, f.graph.out_arcs[place]) == 0:
                if skip == 0:
                    return np.int64(f.graph.out_arcs[place])  # type: ignore[return-value]
                skip -= 1
    return f.table[tree, node, NEXT_ARC]


@inlined
def _flow(f: Forwarding, tree: int, node: int) -> float:
    total = 0.0
    for matrix in range(f.load.shape[2]):
        total += f.table[tree, node, FLOW + matrix]
    return total


@inlined
def _tree_over(f: Forwarding, case: int, arc: int) -> int:
    """A tree that sends traffic over an arc, or -1."""
    destinations, tail = len(f.demands.destination), f.graph.tail[arc]
    row = below(destinations)
    for attempt in range(2 * destinations):
        row = below(destinations) if attempt < destinations else (row + 1) % destinations
        tree = case * destinations + row
        if slack(f, case, tree, arc) == 0 and f.table[tree, tail, WAYS] > 0 and _flow(f, tree, tail) > 0:
            return tree
    return -1


@inlined
def _feeder(f: Forwarding, case: int, tree: int, node: int) -> int:
    """A node that sends traffic straight to this one, or -1."""
    found, seen = -1, 0
    for place in range(f.graph.in_start[node], f.graph.in_start[node + 1]):
        arc = f.graph.in_arcs[place]
        if slack(f, case, tree, arc) == 0 and _flow(f, tree, f.graph.tail[arc]) > 0:
            seen += 1
            found = np.int64(f.graph.tail[arc]) if seen == 1 or chance(1 / seen) else found  # type: ignore[assignment]
    return found


@inlined
def _leads_to(f: Forwarding, tree: int, node: int, goal: int) -> bool:
    while f.table[tree, node, DISTANCE] > f.table[tree, goal, DISTANCE] and f.table[tree, node, WAYS] > 0:
        node = f.graph.head[f.table[tree, node, NEXT_ARC]]
    return node == goal


@subroutine
def _way_round(f: Forwarding, case: int, arc: int) -> tuple[int, int, int]:
    """A tree, the arc, and an arc by which some of that tree's traffic could avoid it, or -1.

    Of a few flows drawn at random, this takes the shortest detour: the smaller the step, the less else moves.
    """
    graph, start = f.graph, np.int64(f.graph.tail[arc])
    found_tree, found, least = -1, -1, DOWN // 2
    for _ in range(1 + int(4 * np.random.random() ** 2)):
        tree = _tree_over(f, case, arc)
        node = start if tree >= 0 else -1
        while node >= 0:
            for place in range(graph.out_start[node], graph.out_start[node + 1]):
                other = np.int64(graph.out_arcs[place])
                longer = slack(f, case, tree, other)
                if longer < least and other != arc and not _leads_to(f, tree, graph.head[other], start) and chance(0.8):
                    found_tree, found, least = tree, other, longer
            node = _feeder(f, case, tree, node)
        if tree < 0:
            break
    return found_tree, arc, found


@subroutine
def _remedy(f: Forwarding) -> tuple[int, int, int]:
    """For a broken rule: its tree, an arc that its traffic should leave, and one that it should take, or -1."""
    demands, nodes, fields = f.demands, f.table.shape[1], f.table.shape[2]
    tree, node = below(len(demands.destination)), below(nodes)
    while f.table[tree, demands.destination[tree], FAULT] == 0:
        tree = (tree + 1) % len(demands.destination)
    while f.table[tree, node, FAULT] == 0 or node == demands.destination[tree]:
        node = (node + 1) % nodes
    taken = _next_hop(f, 0, tree, node)
    if demands.pinned and demands.pin[tree, node] >= 0 and demands.pin[tree, node] != taken:
        return tree, taken, np.int64(demands.pin[tree, node])  # type: ignore[return-value]
    if f.table[tree, node, WAYS] > 1 and (demands.unique or chance(0.5)):
        other = _next_hop(f, 0, tree, node)
        while other == taken:
            other = _next_hop(f, 0, tree, node)
        return tree, taken, other
    if not demands.bounded:
        return tree, taken, -1
    late = f.real[tree, node, fields - DELAY_FROM_END] > demands.max_delay[tree, node]
    left, found, seen = taken, -1, 0
    while f.table[tree, node, WAYS] > 0:
        taken = _next_hop(f, 0, tree, node)
        for place in range(f.graph.out_start[node], f.graph.out_start[node + 1]):
            other = np.int64(f.graph.out_arcs[place])
            if other != taken and _is_shortcut(f, tree, other, late):
                seen += 1
                if chance(1 / seen):
                    left, found = taken, other
        node = np.int64(f.graph.head[taken])  # type: ignore[assignment]
    return tree, left, found


@inlined
def _is_shortcut(f: Forwarding, tree: int, arc: int, in_delay: bool) -> bool:
    tail, head, fields = f.graph.tail[arc], f.graph.head[arc], f.table.shape[2]
    if f.table[tree, head, DISTANCE] == DOWN:
        return False
    if in_delay:
        delay = fields - DELAY_FROM_END
        return f.real[tree, head, delay] + f.demands.arc_delay[arc] < f.real[tree, tail, delay]
    return f.table[tree, head, fields - HOPS_FROM_END] + 1 < f.table[tree, tail, fields - HOPS_FROM_END]


@inlined
def _divert(f: Forwarding, walk: Walk, tree: int, arc: int, other: int) -> None:
    """Make the way over `other` as short as the way over `arc`, or just shorter, by changing either."""
    case, node = tree // len(f.demands.destination), np.int64(f.graph.tail[other])
    step = slack(f, case, tree, other)
    if f.demands.unique:
        step += 1 + int(0.2 * min(f.weight[0, arc], f.weight[0, other]) * np.random.random() ** 3)
    elif step == 0 or chance(0.4):
        step += 1
    if chance(0.5):
        arc = arc if chance(0.6) else _along(f, case, tree, _next_hop(f, case, tree, node))
        add(walk, arc, f.weight[0, arc] + step)
        return
    while step > 0 and walk.counts[PROPOSED] < MOST_IN_MOVE // 4:
        other = _along(f, case, tree, other)
        cut = min(step, f.weight[0, other] - 1)
        add(walk, other, f.weight[0, other] - cut)
        step -= cut
        if f.table[tree, f.graph.head[other], WAYS] == 0 or chance(0.5):
            break
        other = _next_hop(f, case, tree, np.int64(f.graph.head[other]))  # type: ignore[arg-type]
    if step > 0:
        add(walk, arc, f.weight[0, arc] + step)


@inlined
def _along(f: Forwarding, case: int, tree: int, arc: int) -> int:
    """The arc itself, or one a few steps down the path that it starts."""
    while f.table[tree, f.graph.head[arc], WAYS] > 0 and chance(0.35):
        arc = f.table[tree, f.graph.head[arc], NEXT_ARC]
    return arc
