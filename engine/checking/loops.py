"""Whether routers that hold different weights can send a packet in a circle."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from engine.checking.replay import NO_ROUTE
from engine.kernels.arrays import Indices, Integers, Mask
from engine.model.network import UNUSABLE_WEIGHT, Network


class Hops:
    """Every way from one router to the next: an arc, or an arc into a LAN with one out of it."""

    def __init__(self, network: Network) -> None:
        tails, heads = network.graph.tail.tolist(), network.graph.head.tolist()
        members: dict[int, list[int]] = {lan: [] for lan in np.flatnonzero(network.lan).tolist()}
        for tail, head in zip(tails, heads, strict=True):
            members.get(tail, []).append(head)
        hops = [
            (arc, tail, far)
            for arc, (tail, head) in enumerate(zip(tails, heads, strict=True))
            for far in members.get(head, [head])
            if tail not in members and far != tail
        ]
        #: By hop: its first arc, and the routers at its ends.
        self.arc, self.near, self.far = np.array(hops, np.int64).reshape(-1, 3).T
        self._transit, self._node_count = network.transit[self.far], network.node_count

    def taken(self, destinations: Indices, weights: Integers, distance: Integers) -> Mask:
        """By destination and hop, the next hops under some weights, given the distances that they make."""
        return self.possible(destinations, weights, distance, distance)

    def possible(self, destinations: Indices, lowest: Integers, least: Integers, most: Integers) -> Mask:
        """At least the hops that are taken under any weights from `lowest` up, whose distances lie between the two."""
        weight, ahead = lowest[self.arc], least[:, self.far]
        may_enter = self._transit | (self.far == destinations[:, None])
        return may_enter & (weight != UNUSABLE_WEIGHT) & (ahead < NO_ROUTE) & (weight + ahead <= most[:, self.near])

    def circular(self, taken: Mask) -> Mask:
        """For each row of hops, whether they hold a cycle. A cycle leaves a router once, so each may have its view."""
        rows, hops = np.nonzero(taken)
        size, offset = len(taken) * self._node_count, rows * self._node_count
        near, far = offset + self.near[hops], offset + self.far[hops]
        part = csgraph.connected_components(
            csr_array((np.ones(len(hops)), (near, far)), (size, size)), connection="strong"
        )[1]
        return np.bincount(rows[part[near] == part[far]], minlength=len(taken)) > 0
