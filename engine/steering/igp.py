"""Where a node segment has only one way to go: for each router, the arcs of its shortest paths that have no rival."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from engine.kernels.arrays import Floats, Graph, Indices, Integers, Mask
from engine.kernels.compiled import kernel
from engine.kernels.shortest import shortest_tree
from engine.model.network import UNUSABLE_WEIGHT, Network

#: 16 MB, which holds every router's row up to 2,048 nodes.
_TABLE_ENTRIES = 2**22


class Igp(NamedTuple):
    """A network under some weights. Rows are worked out when first needed."""

    graph: Graph
    #: The weights; infinite for an arc outside the IGP.
    length: Floats
    lan: Mask
    transit: Mask
    #: The router whose row each place holds, or -1. Router r has place r modulo their number.
    holder: Indices
    #: By place and node: the one arc by which shortest paths enter the node; -1 if there are several or none.
    rows: Indices


_kept: WeakKeyDictionary[Network, Igp] = WeakKeyDictionary()


def igp_of(network: Network) -> Igp:
    """Under today's weights. Kept for as long as the network, and shared between threads, if all its rows fit."""
    if (igp := _kept.get(network)) is None:
        igp = new_igp(network, network.weight)
        if len(igp.holder) >= network.node_count:
            _kept[network] = igp
    return igp


def new_igp(network: Network, weights: Integers) -> Igp:
    nodes = max(network.node_count, 1)
    places = min(nodes, _TABLE_ENTRIES // nodes)
    holder, rows = np.full(places, -1, np.int32), np.empty((places, nodes), np.int32)
    length = np.where(weights == UNUSABLE_WEIGHT, np.inf, weights)
    return Igp(network.graph, length, network.lan, network.transit, holder, rows)


@kernel
def lengths_from(igp: Igp, source: int) -> Floats:
    """The weights, without the arcs that would take traffic from `source` through a node that carries no transit."""
    length = igp.length.copy()
    for arc, tail in enumerate(igp.graph.tail):
        if tail != source and not igp.transit[tail]:
            length[arc] = np.inf
    return length


@kernel
def only_arcs(igp: Igp, source: int) -> Indices:
    """The row of `source`. It holds until the next call."""
    place = source % len(igp.holder)
    if igp.holder[place] != source:
        length = lengths_from(igp, source)
        distance, entered_by = shortest_tree(igp.graph, length, source, np.int64(-1))  # type: ignore[arg-type]
        for arc, head in enumerate(igp.graph.head):
            if arc != entered_by[head] and distance[igp.graph.tail[arc]] + length[arc] == distance[head]:
                entered_by[head] = -1
        # Two threads may fill one row, but only ever with the same final values.
        for node, arc in enumerate(entered_by):
            igp.rows[place, node] = arc
        igp.holder[place] = source
    return igp.rows[place]
