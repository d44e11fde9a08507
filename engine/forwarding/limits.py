"""What a network and its traffic must offer before they can be forwarded."""

from collections.abc import Sequence

import numpy as np

from engine.errors import InputError
from engine.kernels.arrays import Mask
from engine.model.demands import Traffic, destinations_of
from engine.model.network import Network

#: Forwarding state is kept for each node, destination and matrix; this many take about 2 GB.
MAX_TABLE_ENTRIES = 250_000_000


def require_routable(network: Network, matrices: Sequence[Traffic], among: Mask | None = None) -> None:
    """Refuse unknown capacities, unknown delays where a bound needs them, and more trees than fit in memory."""
    network.require_capacity(among)
    if any(np.isfinite(traffic.max_delay).any() for traffic in matrices):
        network.require_delay(among)
    destinations = len(destinations_of(matrices))
    if destinations * network.node_count * (2 * len(matrices) + 8) > MAX_TABLE_ENTRIES:
        most = MAX_TABLE_ENTRIES // (network.node_count * (2 * len(matrices) + 8))
        detail = (
            f"demands end at {destinations} nodes; with {network.node_count} nodes and {len(matrices)} demand set(s), "
            f"at most {most} destinations fit in memory"
        )
        raise InputError.at("/demands", detail, "problem_too_large")
