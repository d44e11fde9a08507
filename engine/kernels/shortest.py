"""A binary heap and Dijkstra's algorithm, for every kernel that needs them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.kernels.arrays import Floats, Graph, Indices
from engine.kernels.compiled import kernel, lean_kernel


@lean_kernel
def heap_push(keys: NDArray[Any], items: Indices, size: int, key: float, item: int) -> int:
    """Add to the heap in the first `size` places of `keys` and `items`, which must have room. Returns the new size."""
    place = size
    while place > 0:
        parent = (place - 1) >> 1
        if keys[parent] <= key:
            break
        keys[place], items[place] = keys[parent], items[parent]
        place = parent
    keys[place], items[place] = key, item
    return size + 1


@lean_kernel
def heap_pop(keys: NDArray[Any], items: Indices, size: int) -> int:
    """Remove the least entry, which the caller has read from place 0. Returns the new size."""
    size -= 1
    key, item = keys[size], items[size]
    place, child = 0, 1
    while child < size:
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if key <= keys[child]:
            break
        keys[place], items[place] = keys[child], items[child]
        place, child = child, 2 * child + 1
    keys[place], items[place] = key, item
    return size


@kernel
def shortest_tree(graph: Graph, length: Floats, source: int, stop_at: int) -> tuple[Floats, Indices]:
    """Each node's distance from `source`, and the arc by which it is entered (-1 if none).

    An arc of infinite or NaN length is absent. The search ends once `stop_at` is settled, leaving nodes beyond it
    with upper bounds; pass -1 for the whole tree. For distances *to* a node, pass `reverse_graph(graph)`.
    """
    node_count = len(graph.out_start) - 1
    distance = np.full(node_count, np.inf)
    entered_by = np.full(node_count, -1, np.int32)
    keys, items = np.empty(len(length) + 1), np.empty(len(length) + 1, np.int32)
    distance[source] = 0.0
    size = heap_push(keys, items, np.int64(0), 0.0, np.int32(source))  # type: ignore[arg-type]
    while size:
        reached, node = keys[0], items[0]
        size = heap_pop(keys, items, size)
        if node == stop_at:
            break
        if reached > distance[node]:
            continue
        for place in range(graph.out_start[node], graph.out_start[node + 1]):
            arc = graph.out_arcs[place]
            head, through = graph.head[arc], reached + length[arc]
            if through < distance[head]:
                distance[head], entered_by[head] = through, arc
                size = heap_push(keys, items, size, through, head)
    return distance, entered_by


@kernel
def path_to(graph: Graph, entered_by: Indices, target: int) -> Indices:
    """The arcs from the root of a shortest-path tree to `target`; empty if it is the root or was not reached."""
    hops, node = 0, target
    while entered_by[node] >= 0:
        hops, node = hops + 1, graph.tail[entered_by[node]]
    arcs, node = np.empty(hops, np.int32), target
    for place in range(hops - 1, -1, -1):
        arcs[place] = entered_by[node]
        node = graph.tail[arcs[place]]
    return arcs
