"""Draining links and routers, and bringing them back, as changes of weight."""

from collections.abc import Iterable

import numpy as np

from engine.model.network import ISIS_MAX_WEIGHT, OSPF_DRAIN_WEIGHT, Network


def usual_drain_weight(network: Network) -> int:
    """OSPF's highest metric, which IS-IS takes too; or IS-IS's, if some weight is already above that."""
    return ISIS_MAX_WEIGHT if (network.weight > OSPF_DRAIN_WEIGHT).any() else OSPF_DRAIN_WEIGHT


def link_arcs(network: Network, link: int) -> list[int]:
    """The arcs whose weights drain a link. Its way out of a LAN has none."""
    return np.flatnonzero((network.link == link) & network.has_metric).tolist()


def node_arcs(network: Network, node: int) -> list[int]:
    """The arcs whose weights drain a node: those that leave a router, as in RFC 6987, or those that enter a LAN."""
    return np.flatnonzero((network.graph.head if network.lan[node] else network.graph.tail) == node).tolist()


def weights_before_drain(network: Network, groups: list[list[int]], earlier: Iterable[Network]) -> dict[int, int]:
    """For each group of arcs, its weights in the first of the earlier networks in which not all of it was drained.

    So a link that was drained before its router stays drained when the router comes back.
    """
    keys, found, waiting = list(network.arc_index), dict[int, int](), list(groups)
    for old in earlier if waiting else ():
        for group in waiting[:]:
            arcs = [old.arc_index.get(keys[arc], -1) for arc in group]
            if -1 not in arcs and old.has_metric[arcs].all() and not old.drained[arcs].all():
                found |= dict(zip(group, old.weight[arcs].tolist(), strict=True))
                waiting.remove(group)
        if not waiting:
            break
    return found
