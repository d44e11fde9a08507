"""Whether some changes of weight, made all at once, could loop."""

import itertools
from collections.abc import Sequence

import numpy as np

from engine.checking.loops import Hops
from engine.checking.replay import replay_paths
from engine.kernels.arrays import Indices, Integers, Mask
from engine.model.network import Network

#: How many mixed views are routed, each toward one destination, before a loop counts as not ruled out.
MOST_VIEWS = 2048


def at_once_can_loop(network: Network, end: Integers, announcements: Sequence[Sequence[int]]) -> bool:
    """False only if no loop is possible, whichever announcements each router has heard.

    Old against new finds most loops, and bounds on the distances clear most destinations. Toward the others, every
    subset of the announcements that matter there is routed.
    """
    hops = Hops(network)

    def taken(destinations: Indices, weights: Integers) -> Mask:
        return hops.taken(destinations, weights, replay_paths(network, destinations, weights).distance)

    start, views = network.weight, 0
    lowest, highest = np.minimum(start, end), np.maximum(start, end)
    batches = np.array_split(
        np.arange(network.node_count, dtype=np.int32), 1 + network.node_count * len(hops.arc) // 10**6
    )
    for batch in batches:
        if hops.circular(taken(batch, start) | taken(batch, end)).any():
            return True
        least, most = (replay_paths(network, batch, weights).distance for weights in (lowest, highest))
        possible = hops.possible(batch, lowest, least, most)
        for row in np.flatnonzero(hops.circular(possible)):
            # An arc into a LAN that is the destination is no hop between routers, but matters all the same.
            arcs = {*hops.arc[possible[row]].tolist(), *np.flatnonzero(network.graph.head == batch[row]).tolist()}
            news = [list(one) for one in announcements if arcs.intersection(one)]
            if (views := views + 2 ** len(news)) > MOST_VIEWS:
                return True
            seen = np.zeros((1, len(hops.arc)), np.bool_)
            for heard in itertools.product(*(([], one) for one in news)):
                weights, changed = start.copy(), list(itertools.chain(*heard))
                weights[changed] = end[changed]
                seen |= taken(batch[row : row + 1], weights)
            if hops.circular(seen)[0]:
                return True
    return False
