"""The cheapest path within bounds on delay, hops and segments, exactly: A* over labels that no other dominates."""

import numpy as np
from numpy.typing import NDArray

from engine.kernels.arrays import Floats, Graph, Indices, Integers
from engine.kernels.compiled import is_raised, kernel, lean_kernel, signed
from engine.kernels.shortest import heap_pop, heap_push, path_to, shortest_tree
from engine.paths.depth import Depth
from engine.steering.encoding import CLOSED, extend

FOUND, NONE, STOPPED, FULL = range(4)
#: About 100 MB.
MAX_LABELS = 2**21

# A label is a path from the start: a row of sums, and a row of references.
_COST, _DELAY, _HOPS = range(3)
_NODE, _ARC, _PARENT, _SETTLED_BEFORE, _SEGMENTS, _ANCHOR = range(6)


@kernel
def cheapest_within(
    graph: Graph,
    length: Floats,
    delay: Floats,
    hop: Integers,
    start: int,
    goal: int,
    max_delay: float,
    max_hops: float,
    depth: Depth,
    flag: NDArray[np.uint8],
) -> tuple[int, Indices]:
    """The outcome, and the arcs of a path if one was found. An arc of infinite length is absent.

    The path is simple, except that it may cross a LAN twice to save segments.
    """
    backward = Graph(graph.head, graph.tail, graph.in_start, graph.in_arcs, graph.out_start, graph.out_arcs)
    distance, leaves_by = shortest_tree(backward, length, goal, start)
    path = path_to(backward, leaves_by, start)[::-1].copy()
    if distance[start] == np.inf:
        return NONE, path
    total, hops = 0.0, 0
    for arc in path:
        total, hops = total + delay[arc], hops + hop[arc]
    if depth.left < 0 and hops <= max_hops and (max_delay == np.inf or total <= max_delay):
        return FOUND, path

    to_go = np.zeros((len(distance), 3))
    _fill(to_go[:, _COST], distance, start)
    for sum_, limit in ((_DELAY, max_delay), (_HOPS, max_hops)):
        if limit < np.inf:
            use = np.empty(len(length))
            for arc in range(len(length)):
                use[arc] = np.inf if length[arc] == np.inf else delay[arc] if sum_ == _DELAY else hop[arc]
            _fill(to_go[:, sum_], shortest_tree(backward, use, goal, start)[0], start)
    room, outcome = 2**11, FULL
    while outcome == FULL and room <= MAX_LABELS:
        outcome, path = _set_labels(
            graph, length, delay, hop, start, goal, max_delay, max_hops, depth, to_go, room, flag
        )
        room *= 32
    return outcome, path


@lean_kernel
def _fill(bound: Floats, distance: Floats, start: int) -> None:
    """A search that ended at `start` has not settled the farther nodes, but shows that they are no nearer."""
    for node in range(len(distance)):
        bound[node] = min(distance[node], distance[start])


@kernel
def _set_labels(
    graph: Graph, length: Floats, delay: Floats, hop: Integers, start: int, goal: int, max_delay: float,
    max_hops: float, depth: Depth, to_go: Floats, room: int, flag: NDArray[np.uint8],
) -> tuple[int, Indices]:  # fmt: skip
    """A sum without a bound stays 0, so that it plays no part in dominance."""
    sums, refs = np.empty((room, 3)), np.empty((room, 6), np.int32)
    keys, items = np.empty(room), np.empty(room, np.int32)
    last_settled = np.full(len(to_go), -1, np.int32)
    sums[0], refs[0, _NODE], refs[0, _PARENT], keys[0], items[0] = 0.0, start, -1, 0.0, 0
    refs[0, _ARC], refs[0, _SEGMENTS], refs[0, _ANCHOR] = depth.before, 0, depth.anchor
    made, size = 1, np.int64(1)
    while size and not is_raised(flag):
        label = items[0]
        size = heap_pop(keys, items, size)  # type: ignore[arg-type,assignment]
        node = refs[label, _NODE]
        if node == goal:
            return FOUND, _trace(refs, label)
        if _is_dominated(sums, refs, last_settled[node], label, depth.left < 0):
            continue
        # What a path needs beyond a LAN depends on how it came in, so that there no label stands for another.
        if depth.left < 0 or not depth.igp.lan[node % len(depth.igp.lan)]:
            refs[label, _SETTLED_BEFORE], last_settled[node] = last_settled[node], label
        for arc in graph.out_arcs[graph.out_start[node] : graph.out_start[node + 1]]:
            head, cost = graph.head[arc], sums[label, _COST] + length[arc]
            hops = sums[label, _HOPS] + hop[arc] if max_hops < np.inf else 0.0
            late = sums[label, _DELAY] + delay[arc] if max_delay < np.inf else 0.0
            if cost == np.inf or late + to_go[head, _DELAY] > max_delay or hops + to_go[head, _HOPS] > max_hops:
                continue
            if made == room:
                return FULL, items[:0]
            sums[made, _COST], sums[made, _DELAY], sums[made, _HOPS] = cost, late, hops
            refs[made, _NODE], refs[made, _ARC], refs[made, _PARENT] = head, arc, label
            refs[made, _SEGMENTS], refs[made, _ANCHOR] = 0, CLOSED
            if depth.left >= 0 and not _count_segments(depth, refs, made, head == goal):
                continue
            if _is_dominated(sums, refs, last_settled[head], np.int32(made), depth.left < 0):  # type: ignore[arg-type]
                continue
            size = heap_push(keys, items, size, cost + to_go[head, _COST], np.int32(made))  # type: ignore[arg-type,assignment]
            made += 1
    return STOPPED if size else NONE, items[:0]


@kernel
def _count_segments(depth: Depth, refs: Indices, label: int, is_last: bool) -> bool:
    """Fill in a label's segments from its parent's, and say whether they fit."""
    graph, parent = depth.igp.graph, refs[label, _PARENT]
    before, arc = signed(refs[parent, _ARC]), refs[label, _ARC] % len(graph.head)
    before = before if before < 0 else before % len(graph.head)
    more, anchor = extend(depth.igp, signed(refs[parent, _ANCHOR]), before, arc)
    refs[label, _SEGMENTS] = refs[parent, _SEGMENTS] + more + (is_last and depth.igp.lan[graph.head[arc]])
    refs[label, _ANCHOR] = anchor
    return refs[label, _SEGMENTS] <= depth.left


@lean_kernel
def _is_dominated(sums: Floats, refs: Indices, settled: int, label: int, any_depth: bool) -> bool:
    """Labels of one node settle in order of cost, so only delay, hops and segments are left to compare."""
    while settled >= 0:
        if sums[settled, _DELAY] <= sums[label, _DELAY] and sums[settled, _HOPS] <= sums[label, _HOPS]:
            # A path with a segment to spare can start one here, which goes as far as any that passes through.
            spare = refs[label, _SEGMENTS] - refs[settled, _SEGMENTS]
            if spare > 0 or (spare == 0 and refs[label, _ANCHOR] in (CLOSED, signed(refs[settled, _ANCHOR]))):
                return True
        if any_depth and sums[label, _HOPS] == 0:
            # With delay alone, the last to settle has the least.
            return False
        settled = refs[settled, _SETTLED_BEFORE]
    return False


@kernel
def _trace(refs: Indices, label: int) -> Indices:
    hops, earlier = 0, label
    while refs[earlier, _PARENT] >= 0:
        hops, earlier = hops + 1, refs[earlier, _PARENT]
    arcs = np.empty(hops, np.int32)
    for place in range(hops - 1, -1, -1):
        arcs[place], label = refs[label, _ARC], refs[label, _PARENT]
    return arcs
