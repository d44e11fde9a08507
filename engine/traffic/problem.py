"""The questions about traffic that is not known, and their answers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.kernels.arrays import Floats, Indices, Integers, Mask
from engine.model.counters import Measurement, require_same_routers
from engine.model.network import Network
from engine.uncertainty.prepare import prepare_set
from engine.uncertainty.stated import Stated

#: A matrix has an entry for each pair of routers, and each entry a share of each arc on its way.
MAX_ROUTERS = 1_000
MAX_PAIRS = MAX_ROUTERS * (MAX_ROUTERS - 1)
#: The fit factors a dense matrix with a row and a column for each counter.
MAX_COUNTERS = 8_000
MAX_HEDGES = 15


@dataclass(frozen=True)
class Matrix:
    """Volumes in Mbit/s between pairs of nodes."""

    source: Indices
    target: Indices
    volume: Floats


@dataclass(frozen=True)
class EstimateProblem:
    """Which one matrix explains all of these measurements, each under the routing of its own time?"""

    network: Network
    measurements: Sequence[Measurement]
    #: A counter's standard error, as a ratio of its value.
    noise: float = 0.02
    hedges: int = 7

    def __post_init__(self) -> None:
        require_measurable(self.network, self.measurements, "/counters")


@dataclass(frozen=True)
class Estimate:
    matrix: Matrix
    #: Other volumes for the same pairs, which explain the counters as well.
    hedges: list[Floats]
    #: For each counter that was given, in order: what the matrix makes it read, and whether the rest contradict it.
    fitted: Floats
    suspect: Mask
    #: How many pairs cross no counter.
    unseen_pairs: int


@dataclass(frozen=True)
class WithinCounters:
    """Every matrix that makes each counter read what it does, give or take a ratio of that."""

    measurements: Sequence[Measurement]
    tolerance: float


@dataclass(frozen=True)
class WorstCaseProblem:
    network: Network
    weights: Integers
    traffic: Stated | WithinCounters

    def __post_init__(self) -> None:
        self.network.require_capacity()
        if isinstance(self.traffic, WithinCounters):
            require_measurable(self.network, self.traffic.measurements, "/traffic/counters")
        else:
            prepare_set(self.network, self.traffic, 1.0, MAX_PAIRS)


@dataclass(frozen=True)
class WorstCase:
    #: The worst matrix found.
    matrix: Matrix
    #: By arc, a load that no matrix in the set exceeds, and whether some matrix reaches it.
    load: Floats
    exact: Mask
    #: How many pairs of the set have no route.
    cut_off_pairs: int


def require_measurable(network: Network, measurements: Sequence[Measurement], pointer: str) -> None:
    require_same_routers(network, measurements, pointer)
    require_few_routers(int((~network.lan).sum()), "/topology")
    if (count := sum(map(len, measurements))) > MAX_COUNTERS:
        raise InputError.at(pointer, f"{count:,} counters are more than {MAX_COUNTERS:,}", "problem_too_large")


def require_few_routers(count: int, pointer: str) -> None:
    if count > MAX_ROUTERS:
        detail = f"a matrix may be between at most {MAX_ROUTERS:,} routers, and here are {count:,}"
        raise InputError.at(pointer, detail, "problem_too_large")


def all_pairs(nodes: Indices) -> tuple[Indices, Indices]:
    """The source and target of each ordered pair of different nodes, by target."""
    target, source = np.nonzero(~np.eye(len(nodes), dtype=np.bool_))
    return nodes[source].astype(np.int32), nodes[target].astype(np.int32)


def readings(measurements: Sequence[Measurement]) -> Floats:
    """The value of each counter that was given, in order."""
    values = np.concatenate([one.values for one in measurements])
    return values[np.isfinite(values)]


def renumbered(network: Network, then: Network) -> Indices:
    """For each node of a network, its number in another revision, or -1."""
    return np.array([then.node_index.get(name, -1) for name in network.node_ids], np.int32)
