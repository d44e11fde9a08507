"""A problem in the form that kernels take, with the thesis's symbols beside the names."""

from typing import NamedTuple

import numpy as np

from engine.guaranteed.problem import MS_PER_BYTE, GuaranteedProblem
from engine.kernels.arrays import Floats, Graph

#: Bounds allow this much more delay than the flow does, so that rounding never cuts off an answer.
LENIENCY = 1 + 1e-13


class Model(NamedTuple):
    """Sizes are in ms × Mbit/s, so that a size over a rate is a delay."""

    graph: Graph
    cost: Floats  # f
    room: Floats  # c: what is still reservable; -1 into a node that the flow may not pass
    fixed: Floats  # l̄: the part of an arc's delay that no rate changes
    #: √(L/f). At a price λ on delay, an arc would like the rate √λ times this.
    appetite: Floats
    packet: float  # L
    burst: float  # σ
    rate: float  # ρ
    deadline: float  # δ
    source: int
    target: int


def build_model(problem: GuaranteedProblem) -> Model:
    network, flow = problem.network, problem.flow
    packet = MS_PER_BYTE * network.topology.mtu_bytes
    with np.errstate(divide="ignore"):
        fixed, appetite = packet / network.capacity + network.delay, packet**0.5 / np.sqrt(network.cost)
    return Model(
        network.graph,
        network.cost,
        np.where(network.passable(problem.target), problem.reservable, -1.0),
        fixed,
        appetite,
        packet,
        MS_PER_BYTE * flow.burst_bytes,
        float(flow.rate_mbps),
        float(flow.max_delay_ms),
        problem.source,
        problem.target,
    )
