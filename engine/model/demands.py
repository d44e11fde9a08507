"""Demands as users write them, and compiled against a network."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic.dataclasses import dataclass

from engine.errors import MOST_FAULTS, Fault, InputError, first_faults, some
from engine.kernels.arrays import Floats, Indices
from engine.model.fields import DOCUMENT_CONFIG, Amount, Count, Id
from engine.model.network import Network
from engine.model.topology import repeated_ids

MAX_DEMANDS = 2_000_000
NO_HOP_BOUND = 2**31 - 1
#: A path that meets its delay bound exactly may seem to miss it by this much, relatively, once its delays are summed.
DELAY_TOLERANCE = 1e-12


@dataclass(frozen=True, slots=True, kw_only=True, config=DOCUMENT_CONFIG)
class Demand:
    """Traffic from one node to another."""

    id: Id | None = None
    """Unique in its set. Default `d1`, `d2` and so on, by position."""
    source: Id
    target: Id
    volume_mbps: Amount
    max_delay_ms: Amount | None = None
    max_hops: Count | None = None
    """Crossing a LAN is one hop."""
    pinned_links: tuple[Id, ...] | None = None
    """A whole path, as link ids, that the demand must keep."""


def with_node_ids(network: Network, demands: Sequence[Demand]) -> list[Demand]:
    """The demands with ids in place of the labels and router ids that name their ends."""
    index = network.node_index
    return [
        demand
        if demand.source in index and demand.target in index
        else replace(demand, source=network.node_id(demand.source), target=network.node_id(demand.target))
        for demand in demands
    ]


def settle_demands(demands: Sequence[Demand], pointer: str = "/demands") -> tuple[list[Demand], list[str]]:
    """Give every demand an id of its own, and warn of those from a node to itself, which `Traffic` leaves out."""
    taken = {demand.id for demand in demands}
    spare = (name for n in itertools.count(len(demands) + 1) if (name := f"d{n}") not in taken)
    named = [
        demand if demand.id else replace(demand, id=next(spare) if f"d{n}" in taken else f"d{n}")
        for n, demand in enumerate(demands, 1)
    ]
    if faults := repeated_ids([str(demand.id) for demand in named], "demand", pointer):
        raise InputError(faults)
    loops = [str(demand.id) for demand in named if demand.source == demand.target]
    return named, [f"dropped demands from a node to itself ({len(loops)}): {some(loops)}"] if loops else []


class Traffic:
    """Settled demands as arrays over a network's node numbers. Shared between requests: nothing may write to it."""

    def __init__(self, network: Network, demands: Sequence[Demand], pointer: str = "/demands") -> None:
        index = network.node_index
        faults = first_faults(
            Fault(f"{pointer}/{i}/{end}", f"demand {demand.id} {verb} at {network.describe_unknown(name)}")
            for i, demand in enumerate(demands)
            if demand.source not in index or demand.target not in index
            for end, verb, name in (("source", "starts", demand.source), ("target", "ends", demand.target))
            if name not in index
        )
        if faults:
            raise InputError(faults)
        positions = [i for i, demand in enumerate(demands) if demand.source != demand.target]
        kept = [demands[i] for i in positions]
        self.ids = [str(demand.id) for demand in kept]
        self.source: Indices = np.array([index[demand.source] for demand in kept], np.int32)
        self.target: Indices = np.array([index[demand.target] for demand in kept], np.int32)
        self.volume: Floats = np.array([demand.volume_mbps for demand in kept], np.float64)
        #: Infinite where there is no bound.
        self.max_delay: Floats = np.array(
            [np.inf if demand.max_delay_ms is None else demand.max_delay_ms for demand in kept], np.float64
        )
        self.max_hops: Indices = np.array(
            [NO_HOP_BOUND if demand.max_hops is None else demand.max_hops for demand in kept], np.int32
        )
        #: The arcs of each pinned demand, by its number.
        self.pins: dict[int, tuple[int, ...]] = {}
        #: The demands pinned to a path with a link that is down. They are not in `pins`.
        self.broken_pins: list[int] = []
        for number, demand in enumerate(kept):
            if demand.pinned_links is not None and len(faults) < MOST_FAULTS:
                try:
                    self._pin(network, number, demand, f"{pointer}/{positions[number]}/pinned_links")
                except InputError as error:
                    faults += error.faults
        if faults:
            raise InputError(faults)

    def __len__(self) -> int:
        return len(self.ids)

    def _pin(self, network: Network, number: int, demand: Demand, pointer: str) -> None:
        what = f"the pinned path of demand {demand.id}"
        arcs, end = network.follow(demand.source, demand.pinned_links or (), what, pointer)
        if end != demand.target:
            raise InputError.at(pointer, f"{what} ends at {end}, not at {demand.target}")
        if arcs is None:
            self.broken_pins.append(number)
        else:
            self.pins[number] = tuple(arcs)


def allowed_delay(traffic: Traffic) -> Floats:
    """The largest sum of arc delays that counts as within each demand's bound."""
    return traffic.max_delay * (1 + DELAY_TOLERANCE)


def destinations_of(matrices: Sequence[Traffic]) -> Indices:
    """The nodes at which some demand ends, in order."""
    return np.flatnonzero(np.bincount(np.concatenate([traffic.target for traffic in matrices]))).astype(np.int32)


def has_bounds(matrices: Sequence[Traffic]) -> bool:
    """Whether some demand has a delay or hop bound."""
    return any(np.isfinite(one.max_delay).any() or (one.max_hops < NO_HOP_BOUND).any() for one in matrices)
