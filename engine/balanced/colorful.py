"""The color-coding step: is there a colorful set of paths in the cost-expanded network with at most a given spread?

As in the paper, the paths are laid end to end as one colorful path, and a dynamic program runs over the states
(copy of a node at a cost, colors used). Here the states are made as they are reached, depth first, and those that lead
nowhere are kept in a table of fixed size. A state that is crowded out of it is only worked out again.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.kernels.arrays import Floats, Graph, Indices, Integers
from engine.kernels.compiled import is_raised, kernel, lean_kernel
from engine.kernels.shortest import shortest_tree

FOUND, NONE, STOPPED = 0, 1, 2

# A state is a row of integers. LOW and HIGH bound the shortest and the longest path, and so stand for the paper's
# window of target copies. TAKEN has a bit for each place in the list of targets. Bit sets of colors follow.
_PATH, _NODE, _COST, _TRUE_COST, _LOW, _HIGH, _TAKEN, HEADER = range(8)


class Expanded(NamedTuple):
    """The cost-expanded network under one coloring. Node v at cost p has an arc to w at cost p + length."""

    graph: Graph
    #: A row for each path, in scaled costs.
    length: Floats
    sources: Integers
    targets: Integers
    #: No path costs more: U.
    ceiling: int
    #: What counts against `true_limit`; all zero if the scaled costs see to that.
    true_cost: Integers
    true_limit: int
    #: Each arc's color, or -1.
    color: Indices
    color_words: int
    #: Where links are colored, words with a bit for each node keep the current path simple.
    node_words: int


@kernel
def find_colorful(
    net: Expanded, spread: int, table: Integers, trail: Indices, flag: NDArray[np.uint8]
) -> tuple[int, int]:
    """Returns the outcome, and how many arcs of `trail` hold the paths, each ending at the hub.

    A row of `table` is a state and one more than the largest spread under which it is known to lead nowhere.
    """
    graph, count, hub = net.graph, len(net.sources), len(net.graph.out_start) - 2
    states = np.zeros((len(trail) + 1, table.shape[1] - 1), np.int64)
    place, to_go = np.empty(len(trail) + 1, np.int64), np.empty((count, hub + 1))
    states[0, _NODE], states[0, _LOW] = net.sources[0], net.ceiling
    if not _begin_path(net, states[0], spread, to_go):
        return NONE, 0
    depth, place[0] = 0, graph.out_start[net.sources[0]]
    while depth >= 0:
        if is_raised(flag):
            return STOPPED, 0
        state = states[depth]
        if place[depth] == graph.out_start[state[_NODE] + 1]:
            _remember(table, state, spread)
            depth -= 1
            continue
        trail[depth] = graph.out_arcs[place[depth]]
        place[depth] += 1
        after = states[depth + 1]
        if not _step(net, state, trail[depth], spread, to_go, after):
            continue
        if after[_PATH] == count:
            return FOUND, depth + 1
        if after[_PATH] > state[_PATH] and not _begin_path(net, after, spread, to_go):
            continue
        if not _is_dead(table, after, spread):
            depth += 1
            place[depth] = graph.out_start[after[_NODE]]
    return NONE, 0


@lean_kernel
def _step(net: Expanded, state: Integers, arc: int, spread: int, to_go: Floats, after: Integers) -> bool:
    """Write the state beyond an arc, if it is colorful and can still reach the window."""
    path, head, color = state[_PATH], net.graph.head[arc], net.color[arc]
    cost, true_cost = state[_COST] + net.length[path, arc], state[_TRUE_COST] + net.true_cost[arc]
    if cost + to_go[path, head] > min(state[_LOW] + spread, net.ceiling) or true_cost > net.true_limit:
        return False
    visits = HEADER + net.color_words
    if (color >= 0 and _has(state, HEADER, color)) or (net.node_words and _has(state, visits, head)):
        return False
    for i in range(len(state)):
        after[i] = state[i]
    after[_NODE], after[_COST], after[_TRUE_COST] = head, cost, true_cost
    if color >= 0:
        after[HEADER + (color >> 6)] |= 1 << (color & 63)
    if net.node_words:
        after[visits + (head >> 6)] |= 1 << (head & 63)
    return head != len(net.graph.out_start) - 2 or _end_path(net, after, state[_NODE], spread)


@lean_kernel
def _end_path(net: Expanded, state: Integers, target: int, spread: int) -> bool:
    """Move a state at the hub on to the next source."""
    slot = _free_slot(net, state, target)
    if slot < 0 or state[_COST] < state[_HIGH] - spread:
        return False
    state[_LOW], state[_HIGH] = min(state[_LOW], state[_COST]), max(state[_HIGH], state[_COST])
    state[_TAKEN] |= 1 << slot
    state[_PATH] += 1
    state[_NODE], state[_COST], state[_TRUE_COST] = net.sources[state[_PATH] % len(net.sources)], 0, 0
    state[HEADER + net.color_words :] = 0
    return True


@kernel
def _begin_path(net: Expanded, state: Integers, spread: int, to_go: Floats) -> bool:
    """Find distances over the unused colors. False if some path to come cannot reach the window."""
    graph, hub = net.graph, len(net.graph.out_start) - 2
    backward = Graph(graph.head, graph.tail, graph.in_start, graph.in_arcs, graph.out_start, graph.out_arcs)
    for path in range(state[_PATH], len(net.sources)):
        length = net.length[path].copy()
        for arc in range(len(length)):
            is_used = net.color[arc] >= 0 and _has(state, HEADER, net.color[arc])
            if is_used or (graph.head[arc] == hub and _free_slot(net, state, np.int64(graph.tail[arc])) < 0):  # type: ignore[arg-type]
                length[arc] = np.inf
        distance = shortest_tree(backward, length, hub, np.int64(-1))[0]  # type: ignore[arg-type]
        if distance[net.sources[path]] > min(state[_LOW] + spread, net.ceiling):
            return False
        state[_HIGH] = max(state[_HIGH], distance[net.sources[path]])
        for node in range(hub + 1):
            to_go[path, node] = distance[node]
    return True


@lean_kernel
def _free_slot(net: Expanded, state: Integers, target: int) -> int:
    for slot in range(len(net.targets)):
        if net.targets[slot] == target and not state[_TAKEN] >> slot & 1:
            return slot
    return -1


@lean_kernel
def _has(state: Integers, first_word: int, bit: int) -> bool:
    return state[first_word + (bit >> 6)] >> (bit & 63) & 1 == 1


@lean_kernel
def _row(table: Integers, state: Integers) -> int:
    """Where a state belongs. The number of rows is a power of two."""
    mixed = 0
    for value in state:
        mixed = (mixed ^ value) * 0x2545F4914F6CDD1D
        mixed ^= mixed >> 29
    return mixed & (len(table) - 1)


@lean_kernel
def _remember(table: Integers, state: Integers, spread: int) -> None:
    row = _row(table, state)
    for i in range(len(state)):
        table[row, i] = state[i]
    table[row, len(state)] = spread + 1


@lean_kernel
def _is_dead(table: Integers, state: Integers, spread: int) -> bool:
    row, differs = _row(table, state), 0
    for i in range(len(state)):
        differs |= table[row, i] ^ state[i]
    return differs == 0 and table[row, len(state)] > spread
