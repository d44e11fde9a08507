"""The small steps that building a tree and repairing one have in common."""

import numpy as np

from engine.forwarding.state import (
    DELAY_FROM_END,
    DISTANCE,
    DOWN,
    FAULT,
    FAULT_UNIT,
    FAULTS,
    FLOW,
    HOPS_FROM_END,
    LOGGED,
    NEXT_ARC,
    QUEUED,
    WAYS,
    Forwarding,
)
from engine.kernels.compiled import inlined, signed, unsigned
from engine.kernels.shortest import heap_pop, heap_push


@inlined
def push(f: Forwarding, key: int, node: int) -> None:
    f.counts[QUEUED] = heap_push(f.keys, f.items, f.counts[QUEUED], key, unsigned(node))  # type: ignore[arg-type]


@inlined
def pop(f: Forwarding) -> tuple[int, int]:
    key, node = f.keys[0], f.items[0]
    f.counts[QUEUED] = heap_pop(f.keys, f.items, f.counts[QUEUED])  # type: ignore[arg-type]
    return key, node


@inlined
def remember(f: Forwarding, tree: int, node: int, field: int) -> None:
    """Log a field that is about to be overwritten."""
    entry = np.uint64(f.counts[LOGGED])
    f.log[entry, 0] = (tree * f.table.shape[1] + node) * f.table.shape[2] + field
    f.log[entry, 1] = f.table[tree, node, field]
    f.counts[LOGGED] += 1


@inlined
def store(f: Forwarding, tree: int, node: int, field: int, value: int) -> None:
    remember(f, tree, node, field)
    f.table[tree, node, field] = value


@inlined
def rank(f: Forwarding, node: int, distance: int) -> int:
    """A key that falls along every shortest path, even out of a LAN."""
    return 2 * distance + (f.has_lans and f.lan[node])


@inlined
def onward(f: Forwarding, tree: int, node: int) -> int:
    """A node's distance for traffic that enters it: beyond DOWN if it carries no transit and is not the destination."""
    distance = f.table[tree, node, DISTANCE]
    return 2 * DOWN if f.has_ends and not f.transit[node] and distance > 0 else distance


@inlined
def slack(f: Forwarding, case: int, tree: int, arc: int) -> int:
    """How much longer the best path over an arc is than its tail's shortest. 0 for a next hop, if the tail has WAYS."""
    return f.weight[case, arc] + onward(f, tree, f.graph.head[arc]) - f.table[tree, f.graph.tail[arc], DISTANCE]


@inlined
def routers_behind(f: Forwarding, tree: int, arc: int) -> int:
    """How many next hops a shortest arc stands for: one, or one for each shortest way out of the LAN that it enters."""
    head = f.graph.head[arc]
    return max(1, f.table[tree, head, WAYS]) if f.has_lans and f.lan[head] else 1


@inlined
def next_routers(f: Forwarding, case: int, tree: int, node: int) -> int:
    """How many next hops a node with a route splits over: the sum of `routers_behind` its shortest arcs."""
    if not f.has_lans:
        return f.table[tree, node, WAYS]
    routers = 0
    for place in range(f.graph.out_start[node], f.graph.out_start[node + 1]):
        if slack(f, case, tree, f.graph.out_arcs[place]) == 0:
            routers += routers_behind(f, tree, f.graph.out_arcs[place])
    return routers


@inlined
def share(flow: int, ways: int) -> int:
    """What each next hop gets. Division is slow, and most nodes have one."""
    return flow if ways == 1 else flow >> 1 if ways == 2 else signed(np.uint64(flow) // np.uint64(ways))


@inlined
def portion(flow: int, behind: int, routers: int) -> int:
    """What an arc gets that stands for `behind` of a node's `routers` next hops. A node's only arc gets everything."""
    return flow if behind == routers else share(flow, routers) * behind


@inlined
def carries(f: Forwarding, tree: int, node: int) -> bool:
    """Whether any demand passes a node."""
    flows = 0
    for matrix in range(f.load.shape[2]):
        flows |= f.table[tree, node, FLOW + matrix]
    return flows != 0


@inlined
def worst_path(f: Forwarding, tree: int, node: int) -> tuple[float, int]:
    """A node's largest delay and most hops in case 0, from those of its next hops."""
    fields, delay, hops = f.table.shape[2], 0.0, 0
    if f.table[tree, node, WAYS] > 0:
        for place in range(f.graph.out_start[node], f.graph.out_start[node + 1]):
            arc = f.graph.out_arcs[place]
            if slack(f, 0, tree, arc) == 0:
                head = f.graph.head[arc]
                delay = max(delay, f.real[tree, head, fields - DELAY_FROM_END] + f.demands.arc_delay[arc])
                hops = max(hops, f.table[tree, head, fields - HOPS_FROM_END] + 1 - f.lan[node])
    return delay, hops


@inlined
def fault_at(f: Forwarding, tree: int, node: int) -> int:
    """How badly a node of case 0 breaks the rules: a tie, a pin that is left, or a missed bound."""
    demands, ways, fault = f.demands, f.table[tree, node, WAYS], 0
    if demands.unique and ways > 1 and carries(f, tree, node):
        fault += FAULT_UNIT
    pin = demands.pin[tree, node] if demands.pinned else -1
    if pin >= 0 and (ways != 1 or f.table[tree, node, NEXT_ARC] != pin):
        fault += FAULT_UNIT
    if demands.bounded:
        fields = f.table.shape[2]
        delay, hops = f.real[tree, node, fields - DELAY_FROM_END], f.table[tree, node, fields - HOPS_FROM_END]
        if delay > demands.max_delay[tree, node]:
            fault += FAULT_UNIT + int(FAULT_UNIT * (1 - demands.max_delay[tree, node] / delay))
        if hops > demands.max_hops[tree, node]:
            fault += FAULT_UNIT + int(FAULT_UNIT * (1 - demands.max_hops[tree, node] / hops))
    return fault


@inlined
def judge(f: Forwarding, tree: int, node: int) -> None:
    """Bring a node's FAULT field up to date, with the sums over its tree and over all."""
    change = fault_at(f, tree, node) - f.table[tree, node, FAULT]
    if change:
        root = f.demands.destination[tree]
        store(f, tree, node, FAULT, f.table[tree, node, FAULT] + change)
        store(f, tree, root, FAULT, f.table[tree, root, FAULT] + change)
        f.counts[FAULTS] += change
