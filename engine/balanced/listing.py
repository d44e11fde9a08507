"""Listing the simple paths of a lane whose costs lie in a range."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.balanced.layout import Lane
from engine.kernels.arrays import Floats, Graph, Indices, Integers
from engine.kernels.compiled import is_raised, kernel, lean_kernel
from engine.kernels.shortest import shortest_tree
from engine.run.deadline import Deadline

#: Which paths to keep: all, those without a shortcut between two of their nodes, or only the dearest.
EVERY, TAUT, _DEAREST = range(3)


class Shelf(NamedTuple):
    """Room for paths. The i-th is `arcs[start[i]:start[i + 1]]`, and `filled[0]` is how many there are."""

    arcs: Indices
    start: Integers
    cost: Floats
    filled: Integers


class Listed(NamedTuple):
    #: False if the steps, the room or the time ran out first.
    complete: bool
    steps: int
    #: The highest cost that was met, in the range or below it.
    dearest: float


def empty_shelf(paths: int, arcs: int) -> Shelf:
    start = np.empty(paths + 1, np.int64)
    start[0] = 0
    return Shelf(np.empty(arcs, np.int32), start, np.empty(paths), np.zeros(1, np.int64))


def shelved_path(shelf: Shelf, number: int) -> tuple[int, ...]:
    """A path without its arc to the hub."""
    return tuple(shelf.arcs[shelf.start[number] : shelf.start[number + 1] - 1].tolist())


def list_paths(lane: Lane, low: float, high: float, keep: int, steps: int, shelf: Shelf, deadline: Deadline) -> Listed:
    """Add to the shelf each path of the kind to `keep` that costs from `low` to `high`."""
    return Listed(*_search(*lane, float(low), float(high), int(steps), keep, shelf, deadline.flag))


def nearest_path(lane: Lane, goal: float, steps: int, deadline: Deadline) -> tuple[int, ...] | None:
    """The dearest path found that costs at most `goal`; or a cheapest one, if all cost more."""
    shelf = empty_shelf(1, len(lane.graph.out_start))
    _search(*lane, 0.0, float(goal), int(steps), _DEAREST, shelf, deadline.flag)
    return shelved_path(shelf, 0) if shelf.filled[0] else None


@kernel
def _search(
    graph: Graph, length: Floats, start: int, low: float, high: float, most_steps: int, keep: int, shelf: Shelf,
    flag: NDArray[np.uint8],
) -> tuple[bool, int, float]:  # fmt: skip
    """Depth first, pruned by distances to the hub."""
    hub = len(graph.out_start) - 2
    backward = Graph(graph.head, graph.tail, graph.in_start, graph.in_arcs, graph.out_start, graph.out_arcs)
    to_go = shortest_tree(backward, length, hub, np.int64(-1))[0]  # type: ignore[arg-type]
    # Finite, so that an absent arc is always too dear.
    high = min(max(high, to_go[start]) if keep == _DEAREST else high, 1e300)
    trail, place, spent = np.empty(hub + 1, np.int32), np.empty(hub + 1, np.int32), np.zeros(hub + 1)
    reached_at = np.full(hub + 1, np.inf)
    depth, node, steps, fruitless, dearest = 0, start, 0, 0, -np.inf
    place[0], reached_at[start] = graph.out_start[start], 0.0
    while depth >= 0:
        if place[depth] == graph.out_start[node + 1]:
            reached_at[node], depth = np.inf, depth - 1
            node = graph.tail[trail[depth]] if depth >= 0 else start
            continue
        arc = graph.out_arcs[place[depth]]
        place[depth] += 1
        head, cost = graph.head[arc], spent[depth] + length[arc]
        if reached_at[head] < np.inf or cost + to_go[head] > high:
            continue
        # A link from the start straight to a target is no shortcut, since another path may need it.
        if keep == TAUT and _has_shortcut(graph, length, reached_at, arc, start if to_go[head] == 0 else -1):
            continue
        trail[depth], steps, fruitless = arc, steps + 1, fruitless + 1
        if steps > most_steps or is_raised(flag):
            return False, steps, dearest
        if head == hub:
            fruitless, dearest = 0, max(dearest, cost)
            if cost >= low:
                if keep == _DEAREST:
                    shelf.filled[0], low = 0, cost + 1
                if not _shelve(shelf, trail[: depth + 1], cost) or low > high:
                    return False, steps, dearest
            continue
        depth, node = depth + 1, head
        place[depth], spent[depth], reached_at[node] = graph.out_start[node], cost, cost
        if fruitless > 2 * len(length):
            # The distances do not know that the trail may have walled itself in. Now and then, look.
            fruitless = 0
            for dead in range(_live_depth(graph, length, trail[:depth], spent, high) + 1, depth + 1):
                place[dead] = graph.out_start[graph.head[trail[dead - 1]] + 1]
    return True, steps, dearest


@lean_kernel
def _has_shortcut(graph: Graph, length: Floats, reached_at: Floats, arc: int, but_from: int) -> bool:
    """Whether an earlier node of the trail leads to the arc's head at no more cost."""
    tail, head = graph.tail[arc], graph.head[arc]
    for place in range(graph.in_start[head], graph.in_start[head + 1]):
        other = graph.in_arcs[place]
        is_earlier = graph.tail[other] != tail and graph.tail[other] != but_from
        if is_earlier and reached_at[graph.tail[other]] + length[other] <= reached_at[tail] + length[arc]:
            return True
    return False


@lean_kernel
def _shelve(shelf: Shelf, path: Indices, cost: float) -> bool:
    number = shelf.filled[0]
    first = shelf.start[number]
    if number == len(shelf.cost) or first + len(path) > len(shelf.arcs):
        return False
    for i in range(len(path)):
        shelf.arcs[first + i] = path[i]
    shelf.start[number + 1], shelf.cost[number], shelf.filled[0] = first + len(path), cost, number + 1
    return True


@kernel
def _live_depth(graph: Graph, length: Floats, trail: Indices, spent: Floats, high: float) -> int:
    """How many of the trail's arcs can still begin a path that costs at most `high`, by bisection."""
    hub = len(graph.out_start) - 2
    live, dead, depth = 0, len(trail) + 1, len(trail)
    while dead - live > 1:
        left = length.copy()
        for arc in trail[:depth]:
            for place in range(graph.out_start[graph.tail[arc]], graph.out_start[graph.tail[arc] + 1]):
                left[graph.out_arcs[place]] = np.inf
        tip = np.int64(graph.head[trail[depth - 1]])
        if spent[depth] + shortest_tree(graph, left, tip, hub)[0][hub] <= high:  # type: ignore[arg-type]
            live = depth
        else:
            dead = depth
        depth = (live + dead) // 2
    return live
