"""Counters as a linear function of the traffic matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from engine.forwarding.shares import pair_shares
from engine.kernels.arrays import Indices
from engine.model.counters import Measurement
from engine.model.network import Network
from engine.traffic.problem import all_pairs, renumbered


def counter_routing(network: Network, measurements: Sequence[Measurement]) -> tuple[Indices, Indices, Any]:
    """The pairs of routers that had a route, and by counter and pair, the share of its traffic that is counted."""
    source, target = all_pairs(np.flatnonzero(~network.lan).astype(np.int32))
    blocks, ever_routed = [], np.zeros(len(source), np.bool_)
    for one in measurements:
        then, number = one.network, renumbered(network, one.network)
        shares = pair_shares(then, then.weight, number[source], number[target])
        routed = shares.sum(axis=0) > 0
        pairs, shape = np.flatnonzero(routed), (then.node_count, len(source))
        ends = [sparse.csr_array((np.ones(len(pairs)), (number[end[pairs]], pairs)), shape) for end in (source, target)]
        blocks.append(sparse.vstack([shares, *ends], format="csr")[np.isfinite(one.values)])
        ever_routed |= routed
    return source[ever_routed], target[ever_routed], sparse.vstack(blocks, format="csr")[:, ever_routed]
