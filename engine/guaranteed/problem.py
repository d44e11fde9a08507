"""The question that a `guaranteed-path` job or a booking asks, and its answer."""

from dataclasses import dataclass

from engine.errors import InputError
from engine.kernels.arrays import Floats
from engine.model.fields import Amount, Document, Id, PositiveAmount
from engine.model.network import Network

#: The milliseconds that one byte takes at 1 Mbit/s.
MS_PER_BYTE = 0.008


class Flow(Document):
    """Traffic shaped by a leaky bucket, and the delay that none of its packets may exceed."""

    source: Id
    target: Id
    rate_mbps: PositiveAmount
    """The sustained rate. No link reserves less."""
    burst_bytes: Amount
    """The depth of the bucket."""
    max_delay_ms: Amount
    """The worst-case delay allowed from end to end."""


@dataclass(frozen=True)
class GuaranteedProblem:
    """Find the path, and the rate on each of its arcs, that meet a flow's delay at least cost."""

    network: Network
    flow: Flow
    #: What each arc can still give to this flow.
    reservable: Floats
    #: Where the flow stands in the request, for errors.
    pointer: str = "/flow"

    def __post_init__(self) -> None:
        if self.source == self.target:
            raise InputError.at(f"{self.pointer}/target", f"the flow starts and ends at {self.flow.source}")
        self.network.require_capacity()
        self.network.require_delay(self.network.reservable > 0)

    @property
    def source(self) -> int:
        return self.network.find_node(self.flow.source, f"{self.pointer}/source")

    @property
    def target(self) -> int:
        return self.network.find_node(self.flow.target, f"{self.pointer}/target")


@dataclass(frozen=True)
class RatedPath:
    """The arcs of a path, and the rate reserved on each."""

    arcs: tuple[int, ...]
    rates: tuple[float, ...]
