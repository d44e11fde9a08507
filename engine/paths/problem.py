"""A path query and its answer."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.errors import InputError, some
from engine.kernels.arrays import Floats, Mask
from engine.model.doubts import drain_warnings, network_warnings, weight_warnings
from engine.model.network import Network
from engine.paths.depth import UNLIMITED, Depth
from engine.paths.metrics import arc_costs, measured_arcs
from engine.run.results import Reason, Status
from engine.steering.igp import igp_of
from engine.steering.segments import Segment

MAX_COUNT = 100
MAX_DISJOINT_COUNT = 16
MAX_VIA = 16
#: The search runs over a copy of the arcs for each leg between waypoints. This bounds its memory.
MAX_STAGED_ARCS = 1_000_000
#: A path may pass its delay bound by this much, relatively: 0.1 + 0.2 is within 0.3.
BOUND_TOLERANCE = 1e-9


@dataclass(frozen=True)
class PathQuery:
    """The `count` cheapest simple paths that meet every constraint or, if `disjoint`, the cheapest disjoint set."""

    network: Network
    source: str
    target: str
    metric: str = "weight"
    count: int = 1
    disjoint: str | None = None
    bandwidth_mbps: float | None = None
    max_delay_ms: float | None = None
    max_hops: int | None = None
    via: tuple[str, ...] = ()
    exclude_nodes: tuple[str, ...] = ()
    exclude_links: tuple[str, ...] = ()
    exclude_srlgs: tuple[str, ...] = ()
    require_tags: tuple[str, ...] = ()
    exclude_tags: tuple[str, ...] = ()
    #: Whether the answer lists each path's segments, as it does with `max_segments`.
    segments: bool = False
    max_segments: int | None = None
    #: What each arc can still reserve, if some of it is booked.
    reservable: Floats | None = None

    #: The source, the waypoints and the target.
    stops: list[int] = field(init=False)
    #: The arcs that exclusions, tags, `transit` and the metric leave.
    permitted: Mask = field(init=False)
    #: Each arc's cost; infinite if it is not permitted or lacks the bandwidth.
    length: Floats = field(init=False)
    depth: Depth = field(init=False)

    def __post_init__(self) -> None:
        self._check_options()
        for name in ("source", "target"):
            object.__setattr__(self, name, self.network.node_id(getattr(self, name)))
        for name in ("via", "exclude_nodes"):
            object.__setattr__(self, name, tuple(map(self.network.node_id, getattr(self, name))))
        object.__setattr__(self, "stops", self._find_stops())
        object.__setattr__(self, "permitted", self._find_permitted())
        usable = self.permitted
        if self.bandwidth_mbps:
            # An arc may say what it can reserve without saying its capacity.
            self.network.require_capacity(usable & np.isnan(self.free_mbps))
            usable = usable & (self.free_mbps >= self.bandwidth_mbps)
        if self.max_delay_ms is not None:
            self.network.require_delay(usable)
        object.__setattr__(self, "length", np.where(usable, arc_costs(self.network, self.metric, usable), np.inf))
        depth = UNLIMITED if self.max_segments is None else Depth(igp_of(self.network), self.max_segments)
        object.__setattr__(self, "depth", depth)

    @property
    def free_mbps(self) -> Floats:
        return self.network.reservable if self.reservable is None else self.reservable

    @property
    def delay_limit(self) -> float:
        return np.inf if self.max_delay_ms is None else self.max_delay_ms * (1 + BOUND_TOLERANCE)

    @property
    def hop_limit(self) -> float:
        return np.inf if self.max_hops is None else float(self.max_hops)

    def warnings(self, paths: Sequence[Sequence[int]]) -> list[str]:
        """What makes these answers to the query unsafe to act on."""
        network = self.network
        found = network_warnings(network)
        by_weight = self.metric == "weight" or self.segments or self.max_segments is not None
        if by_weight or self.metric == "te":
            found += weight_warnings(network, () if by_weight else np.flatnonzero(network.te_metric != network.weight))
        for name, tags in (("require_tags", self.require_tags), ("exclude_tags", self.exclude_tags)):
            if unknown := [tag for tag in dict.fromkeys(tags) if tag not in network.tags]:
                known = f"the links' tags are {some(sorted(network.tags))}" if network.tags else "no link has any tag"
                found.append(f"{name} names tags that no link has: {some(unknown)}; {known}")
        return found + drain_warnings(network, [arc for path in paths for arc in path])

    def _check_options(self) -> None:
        if self.disjoint not in (None, "link", "node", "srlg"):
            raise InputError.at("/disjoint", "disjoint must be link, node or srlg")
        most = MAX_DISJOINT_COUNT if self.disjoint else MAX_COUNT
        if not 1 <= self.count <= most:
            raise InputError.at("/count", f"count must be from 1 to {most}{' with disjoint' if self.disjoint else ''}")
        most = min(MAX_VIA, MAX_STAGED_ARCS // max(self.network.arc_count, 1) - 1)
        if len(self.via) > most:
            raise InputError.at("/via", f"on this topology, via may list at most {most} nodes")

    def _find_stops(self) -> list[int]:
        named = [
            ("/source", self.source),
            *((f"/via/{i}", v) for i, v in enumerate(self.via)),
            ("/target", self.target),
        ]
        stops: list[int] = []
        for pointer, name in named:
            node = self.network.find_node(name, pointer)
            if node in stops:
                raise InputError.at(pointer, f"node {name} is more than one of source, via and target")
            if name in self.exclude_nodes:
                raise InputError.at(pointer, f"node {name} is both on the path and in exclude_nodes")
            stops.append(node)
        return stops

    def _find_permitted(self) -> Mask:
        network = self.network
        nodes = [network.find_node(name, f"/exclude_nodes/{i}") for i, name in enumerate(self.exclude_nodes)]
        links = {network.find_link(name, f"/exclude_links/{i}") for i, name in enumerate(self.exclude_links)}
        groups = {name: network.find_srlg(name, f"/exclude_srlgs/{i}") for i, name in enumerate(self.exclude_srlgs)}
        links.update(*groups.values())
        if self.require_tags or self.exclude_tags:
            required, excluded = set(self.require_tags), set(self.exclude_tags)
            tagged = enumerate(link.tags for link in network.topology.links)
            links.update(i for i, tags in tagged if not (required.issubset(tags) and excluded.isdisjoint(tags)))
        left = measured_arcs(network, self.metric) & network.passable(self.stops[-1])
        return left & ~network.arcs_of(links, nodes) if links or nodes else left


@dataclass(frozen=True)
class PathAnswer:
    """Checked paths, cheapest first. `reason` is given unless the status is `optimal`."""

    status: Status
    paths: tuple[tuple[int, ...], ...] = ()
    costs: tuple[float, ...] = ()
    reason: Reason | None = None
    #: The fewest that follow exactly each path, if the query asks for them.
    segments: tuple[tuple[Segment, ...], ...] = ()
