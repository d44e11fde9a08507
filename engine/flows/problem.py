"""The problem of routing one matrix with free splitting, and its answer."""

from dataclasses import dataclass
from typing import Literal

from engine.demands import Traffic
from engine.network import Network

#: For each demand, its paths as arcs, each with its share.
Splits = list[list[tuple[tuple[int, ...], float]]]


@dataclass(frozen=True)
class FlowsProblem:
    network: Network
    traffic: Traffic
    #: `shared`: both directions count against the capacity of the link's lesser direction.
    link_model: Literal["shared", "duplex"] = "duplex"

    def __post_init__(self) -> None:
        self.network.require_capacity()
