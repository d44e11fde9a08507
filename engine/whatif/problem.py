"""The question that the `failures` job answers, and its answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from engine.forwarding.limits import require_routable
from engine.kernels.arrays import Integers
from engine.model.demands import Traffic
from engine.model.failures import (
    Failure,
    require_failures,
    single_failures,
)
from engine.model.network import Network


class Steered(NamedTuple):
    """A demand that follows a policy."""

    demand: int
    policy: str
    #: Its segments: a node's number, or the complement of an arc's.
    codes: tuple[int, ...]


@dataclass(frozen=True)
class FailuresProblem:
    """What does each single failure of one kind do to this traffic, under these weights?"""

    network: Network
    traffic: Traffic
    fail: str
    weights: Integers
    steered: Sequence[Steered] = ()

    def __post_init__(self) -> None:
        require_routable(self.network, [self.traffic])
        require_failures(self.network, self.fail, 1, "/fail")

    @cached_property
    def failures(self) -> list[Failure]:
        return single_failures(self.network, self.fail)


@dataclass(frozen=True)
class Scenario:
    """What one failure leads to. The answer to a `FailuresProblem` lists the intact network and then each failure."""

    failed: str | None
    #: The highest over the arcs that have capacity.
    utilization: float
    #: Whether traffic crosses an arc of capacity 0. If so, that arc is the busiest.
    overrun: bool
    #: An arc, or -1 if nothing is carried.
    busiest: int
    lost_mbps: float
    #: How many demands are over their delay bound, and some of them.
    late_count: int
    late: list[int]
    #: The policies with a segment that cannot be reached.
    broken: Sequence[str] = ()
