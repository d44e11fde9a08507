"""The fewest segments that follow exactly a path.

A node segment goes on for as long as the path is the only shortest one from its start. Every part of such a path is
one too, so that taking the longest each time gives the fewest.
"""

from collections.abc import Sequence

import numpy as np

from engine.kernels.arrays import Indices
from engine.kernels.compiled import kernel
from engine.model.network import Network
from engine.steering.igp import Igp, igp_of, only_arcs
from engine.steering.segments import Segment, from_codes

#: The anchor of a list that is empty, or that ends in an adjacency.
CLOSED = -1


def encode_path(network: Network, arcs: Sequence[int] | Indices) -> tuple[Segment, ...]:
    return from_codes(network, encode(igp_of(network), np.array(arcs, np.int32))[0].tolist())


@kernel
def extend(igp: Igp, anchor: int, before: int, arc: int) -> tuple[int, int]:
    """How many more segments a path needs when it goes on from a router or LAN over `arc`, and its new anchor.

    The anchor is the router at which its last segment starts. `before` is the path's last arc, or -1. An arc into a
    LAN is counted with the arc out of it, as no node segment can end between them.
    """
    graph = igp.graph
    if igp.lan[graph.head[arc]]:
        return 0, anchor
    first = before if igp.lan[graph.tail[arc]] else arc
    if first < 0:
        return 1, CLOSED
    for start in (anchor, np.int64(graph.tail[first])):
        if start != CLOSED:
            only = only_arcs(igp, start)  # type: ignore[arg-type]
            if only[graph.head[first]] == first and only[graph.head[arc]] == arc:
                return int(start != anchor), start  # type: ignore[return-value]
    return 1 + (first != arc), CLOSED


@kernel
def encode(igp: Igp, arcs: Indices) -> tuple[Indices, int]:
    """A path's segments as codes, and its anchor. If it ends in a LAN, the last arc is an adjacency."""
    codes, count = np.empty(len(arcs), np.int32), 0
    anchor, before = np.int64(CLOSED), np.int64(-1)
    for place in range(len(arcs)):
        arc = np.int64(arcs[place])
        more, anchor = extend(igp, anchor, before, arc)  # type: ignore[arg-type,assignment]
        count += more
        if more == 2:
            codes[count - 2] = ~before
        if not igp.lan[igp.graph.head[arc]]:
            codes[count - 1] = ~arc if anchor == CLOSED else igp.graph.head[arc]
        elif place == len(arcs) - 1:
            codes[count] = ~arc
            count += 1
        before = arc
    return codes[:count], anchor  # type: ignore[return-value]
