"""Each demand's cheapest segment list under prices on the arcs.

Min-plus powers of the costs of single segments give the least cost of reaching each node with so many segments. Those
guide a search backwards from the target, which finds the list, or the cheapest within the demand's delay and hops.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.kernels.arrays import Floats, Graph, Indices, Mask
from engine.kernels.compiled import is_raised, kernel, lean_kernel, signed, subroutine
from engine.segments.problem import END

#: A list with fewer segments is taken if it saves this nearly as much.
_NEARLY = 0.99
_ROUNDING = 1e-9


class Menu(NamedTuple):
    """What each segment costs; infinite if it may not be used."""

    graph: Graph
    transit: Mask
    #: Node segments, by start and end, and the same by end and start.
    onward: Floats
    backward: Floats
    adjacency: Floats


class Limits(NamedTuple):
    """Delay and hops, each in a row of every array. Without any bound, the arrays by pair are empty."""

    #: By demand.
    most: Floats
    #: By arc.
    use: Floats
    #: By end and start: on the worst of the IGP's paths.
    worst: Floats
    #: By start and end: on the best of all paths.
    least: Floats


class Quotes(NamedTuple):
    """By demand, for one unit of volume."""

    target: Indices
    #: Only a list that costs less is wanted.
    beat: Floats
    #: No list costs less. Given as the highest value of interest; 0 leaves the demand out.
    least: Floats
    #: Of the list that was found; given as infinite.
    cost: Floats
    codes: Indices


@kernel
def quote(
    menu: Menu, limits: Limits, quotes: Quotes, depth: int, sources: Indices, start: Indices, members: Indices,
    effort: int, flag: NDArray[np.uint8],
) -> bool:  # fmt: skip
    """Fill in the demands of these sources, with lists of up to `depth` segments. False if it was stopped.

    `effort` bounds the steps of the search for one demand with limits.
    """
    level = np.empty((depth + 1, len(menu.transit)))
    trail, sums = np.empty((depth + 1, 3), np.int32), np.empty((depth + 1, 3))
    for source in sources:
        demands, ceiling = members[start[source] : start[source + 1]], 0.0
        for demand in demands:
            ceiling = max(ceiling, quotes.least[demand])
        if ceiling > 0:
            _fill_levels(menu, signed(source), ceiling, level)
        for demand in demands:
            if is_raised(flag):
                return False
            if quotes.least[demand] == 0:
                continue
            target, beat = quotes.target[demand], quotes.beat[demand]
            lowest = level[depth, target]
            quotes.least[demand] = min(quotes.least[demand], lowest)
            if lowest >= beat * (1 - _ROUNDING):
                continue
            good, length = lowest * (1 + _ROUNDING) + 1e-300, signed(1)
            good += (1 - _NEARLY) * (beat - lowest) if beat < np.inf else 0.0
            while level[length, target] >= good:
                length += 1
            _trace(menu, limits, quotes, signed(source), signed(demand), level, length, good, True, effort, trail, sums)
            if quotes.cost[demand] == np.inf and _trace(
                menu, limits, quotes, signed(source), signed(demand), level, depth, beat, False, effort, trail, sums
            ):
                quotes.least[demand] = min(beat, quotes.cost[demand])
    return True


@lean_kernel
def _fill_levels(menu: Menu, source: int, ceiling: float, level: Floats) -> None:
    """By number of segments and node, the least cost from `source`: exact where it is below `ceiling`."""
    graph, count = menu.graph, len(menu.transit)
    for node in range(count):
        level[0, node] = 0.0 if node == source else np.inf
    for length in range(1, len(level)):
        last, row = level[length - 1], level[length]
        for node in range(count):
            row[node] = last[node]
        for via in range(count):
            come = last[via]
            is_new = length == 1 or (come < level[length - 2, via] and menu.transit[via])
            if come < ceiling and is_new:
                onward = menu.onward[via]
                for node in range(count):
                    through = come + onward[node]
                    row[node] = through if through < row[node] else row[node]
                for arc in graph.out_arcs[graph.out_start[via] : graph.out_start[via + 1]]:
                    row[graph.head[arc]] = min(row[graph.head[arc]], come + menu.adjacency[arc])


_NODE, _NEXT, _CODE = range(3)


@subroutine
def _trace(
    menu: Menu, limits: Limits, quotes: Quotes, source: int, demand: int, level: Floats, length: int, best: float,
    first_will_do: bool, effort: int, trail: Indices, sums: Floats,
) -> bool:  # fmt: skip
    """Look for lists of up to `length` segments that cost less than `best`. False if `effort` ran out.

    Row i of `trail` is the node from which i segments are chosen, the next option to try there, and the last one
    tried. `sums` has the delay, hops and cost of those segments.
    """
    graph, count, target = menu.graph, len(menu.transit), quotes.target[demand]
    bounded = limits.most[0, demand] < np.inf or limits.most[1, demand] < np.inf
    trail[0, _NODE], trail[0, _NEXT], sums[0, 0], sums[0, 1], sums[0, 2], top = target, 0, 0.0, 0.0, 0.0, 0
    while top >= 0 and (effort > 0 or not bounded):
        node, option, room = trail[top, _NODE], signed(trail[top, _NEXT]), best - sums[top, 2]
        before, backward = level[length - top - 1], menu.backward[node]
        if top == length - 1 and option < count:
            option = source if option <= source and backward[source] < room else count
        skipped = option
        while option < count and before[option] + backward[option] >= room:
            option += 1
        effort -= 1 + (option - skipped) // 8
        if graph.in_start[node] + option - count >= graph.in_start[node + 1]:
            top -= 1
            continue
        trail[top, _NEXT] = option + 1
        arc = graph.in_arcs[graph.in_start[node] + option - count] if option >= count else -1
        via = option if arc < 0 else graph.tail[arc]
        cost = backward[via] if arc < 0 else menu.adjacency[arc]
        if before[via] + cost >= room or via == target or not (via == source or menu.transit[via]):
            continue
        fits = True
        for kind in range(2 if bounded else 0):
            use = limits.worst[kind, node, via] if arc < 0 else limits.use[kind, arc]
            sums[top + 1, kind] = sums[top, kind] + use
            fits &= sums[top + 1, kind] + limits.least[kind, source, via] <= limits.most[kind, demand]
        if not fits:
            continue
        trail[top, _CODE], sums[top + 1, 2] = node if arc < 0 else ~arc, sums[top, 2] + cost
        if via != source:
            top += 1
            trail[top, _NODE], trail[top, _NEXT] = via, 0
            continue
        quotes.cost[demand] = sums[top + 1, 2]
        best = quotes.cost[demand] * (1 - _ROUNDING)
        for place in range(quotes.codes.shape[1]):
            quotes.codes[demand, place] = trail[top - place, _CODE] if place <= top else END
        if first_will_do:
            return True
    return top < 0
