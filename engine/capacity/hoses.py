"""Hose bounds that cover measured traffic."""

from collections.abc import Sequence

import numpy as np

from engine.kernels.arrays import Floats
from engine.model.demands import Traffic
from engine.model.network import Network


def node_peaks(network: Network, listed: Sequence[Traffic]) -> tuple[Floats, Floats, Floats]:
    """The most that each node sends, receives, and does both, in any one of the matrices."""
    sent = np.array([np.bincount(one.source, one.volume, network.node_count) for one in listed], np.float64)
    received = np.array([np.bincount(one.target, one.volume, network.node_count) for one in listed], np.float64)
    return sent.max(axis=0), received.max(axis=0), (sent + received).max(axis=0)
