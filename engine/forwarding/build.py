"""Compute every tree from nothing."""

from engine.forwarding.state import (
    DELAY_FROM_END,
    DISTANCE,
    DOWN,
    FAULT,
    FAULTS,
    FAULTS_BEFORE,
    FLOW,
    HOPS_FROM_END,
    NEXT_ARC,
    QUEUED,
    WAYS,
    Forwarding,
)
from engine.forwarding.steps import fault_at, next_routers, pop, portion, push, rank, routers_behind, slack, worst_path
from engine.kernels.compiled import inlined, lean_kernel, signed, unsigned
from engine.model.network import UNUSABLE_WEIGHT


@lean_kernel
def rebuild(f: Forwarding) -> None:
    """Route all traffic under `f.weight`. Nothing may be waiting for a commit."""
    destinations = len(f.demands.destination)
    for place in range(f.weight.size):
        if f.weight.flat[place] == UNUSABLE_WEIGHT:
            f.weight.flat[place] = DOWN
    for place in range(f.load.size):
        f.load.flat[place] = 0
    f.counts[FAULTS] = 0
    for case in range(len(f.weight)):
        for row in range(destinations):
            tree = case * destinations + row
            reached = _find_paths(f, case, tree, row)
            _spread(f, case, tree, reached)
            if case == 0:
                f.counts[FAULTS] += _judge_tree(f, tree, reached)
    f.counts[FAULTS_BEFORE] = f.counts[FAULTS]


@inlined
def _find_paths(f: Forwarding, case: int, tree: int, row: int) -> int:
    """Dijkstra's algorithm. Lists the nodes with a route in `f.moved`, nearest first, and returns how many."""
    graph, table, reached = f.graph, f.table, 0
    for node in range(table.shape[1]):
        table[tree, node, DISTANCE], table[tree, node, WAYS] = DOWN, 0
        table[tree, node, NEXT_ARC], table[tree, node, FAULT] = 0, 0
        for matrix in range(f.load.shape[2]):
            table[tree, node, FLOW + matrix] = f.demands.supply[row, node, matrix]
        for field in range(FLOW + f.load.shape[2], table.shape[2]):
            table[tree, node, field] = 0
    table[tree, f.demands.destination[row], DISTANCE] = 0
    push(f, signed(0), unsigned(f.demands.destination[row]))
    while f.counts[QUEUED]:
        key, near = pop(f)
        distance = key >> 1
        if distance > table[tree, near, DISTANCE]:
            continue
        f.moved[reached] = near
        reached += 1
        if reached > 1 and not f.transit[near]:
            continue
        for place in range(graph.in_start[near], graph.in_start[near + 1]):
            arc = graph.in_arcs[place]
            tail, through = graph.tail[arc], distance + f.weight[case, arc]
            if through < table[tree, tail, DISTANCE]:
                table[tree, tail, DISTANCE], table[tree, tail, WAYS], table[tree, tail, NEXT_ARC] = through, 1, arc
                push(f, rank(f, tail, through), tail)
            elif through == table[tree, tail, DISTANCE] and through < DOWN:
                table[tree, tail, WAYS] += 1
    return reached


@inlined
def _spread(f: Forwarding, case: int, tree: int, reached: int) -> None:
    for i in range(reached - 1, 0, -1):
        node = f.moved[i]
        ways = f.table[tree, node, WAYS]
        if ways == 1:
            _carry(f, case, tree, node, unsigned(f.table[tree, node, NEXT_ARC]), ways, ways)
            continue
        routers = next_routers(f, case, tree, node)
        for place in range(f.graph.out_start[node], f.graph.out_start[node + 1]):
            arc = f.graph.out_arcs[place]
            if slack(f, case, tree, arc) == 0:
                _carry(f, case, tree, node, arc, routers_behind(f, tree, arc), routers)


@inlined
def _carry(f: Forwarding, case: int, tree: int, node: int, arc: int, behind: int, routers: int) -> None:
    for matrix in range(f.load.shape[2]):
        amount = portion(f.table[tree, node, FLOW + matrix], behind, routers)
        f.load[case, arc, matrix] += amount
        f.table[tree, f.graph.head[arc], FLOW + matrix] += amount


@inlined
def _judge_tree(f: Forwarding, tree: int, reached: int) -> int:
    fields, total = f.table.shape[2], 0
    for i in range(1, reached):
        node = f.moved[i]
        if f.demands.bounded:
            delay, hops = worst_path(f, tree, node)
            f.real[tree, node, fields - DELAY_FROM_END], f.table[tree, node, fields - HOPS_FROM_END] = delay, hops
        f.table[tree, node, FAULT] = fault_at(f, tree, node)
        total += f.table[tree, node, FAULT]
    f.table[tree, f.moved[0], FAULT] = total
    return total
