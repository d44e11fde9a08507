"""Every router's split, as plain arrays, for code that follows traffic its own way."""

from typing import NamedTuple

import numpy as np

from engine.forwarding.build import rebuild
from engine.forwarding.state import DISTANCE, WAYS, Forwarding, allocate, without_traffic
from engine.forwarding.steps import next_routers, routers_behind, slack
from engine.kernels.arrays import Floats, Indices, Integers
from engine.kernels.compiled import lean_kernel, signed
from engine.model.network import Network


class Splits(NamedTuple):
    """Each array has a row for each destination.

    To follow traffic, take the nodes in `order`, and send `share` of what each holds over each arc that leaves it.
    That honours LANs, `transit` and unusable arcs.
    """

    #: By node. DOWN where there is no route.
    distance: Integers
    #: By arc: the part of its tail's traffic that it takes. 0 unless it is a next hop.
    share: Floats
    #: All nodes, each before its next hops.
    order: Indices


def find_splits(network: Network, weights: Integers, destinations: Indices) -> Splits:
    """The splits under `weights`, in which DOWN takes an arc out."""
    forwarding = allocate(network, without_traffic(network, destinations), arcs_at_once=0)
    forwarding.weight[0] = weights
    rebuild(forwarding)
    share = np.zeros((len(destinations), network.arc_count))
    _fill_shares(forwarding, share)
    distance = forwarding.table[:, :, DISTANCE].copy()
    return Splits(distance, share, np.argsort(-2 * distance - network.lan, axis=1, kind="stable").astype(np.int32))


@lean_kernel
def _fill_shares(f: Forwarding, share: Floats) -> None:
    for tree in range(len(f.table)):
        for node in range(f.table.shape[1]):
            if f.table[tree, node, WAYS] > 0:
                routers = next_routers(f, signed(0), tree, node)
                for arc in f.graph.out_arcs[f.graph.out_start[node] : f.graph.out_start[node + 1]]:
                    if slack(f, signed(0), tree, arc) == 0:
                        share[tree, arc] = routers_behind(f, tree, arc) / routers
