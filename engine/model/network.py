"""A topology compiled to arrays: one arc for each direction in service, with every default worked out."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from engine.errors import InputError, some
from engine.kernels.arrays import Floats, Graph, Indices, Integers, Mask, build_graph
from engine.model.topology import Link, Node, Topology

OSPF_MAX_WEIGHT = 65_534  # 65535 marks a stub router
ISIS_MAX_WEIGHT = 16_777_214
OSPF_DRAIN_WEIGHT = 65_535
#: An arc of this weight carries no IGP traffic (RFC 5305).
UNUSABLE_WEIGHT = 16_777_215
EARTH_RADIUS_KM = 6371.0
FIBRE_KM_PER_MS = 200.0


class Network:
    """The arrays of a settled topology. One instance serves many requests, so nothing may write to it.

    Nodes and links are numbered as the topology lists them; links that are down keep their number and have
    no arcs. The arrays below have one entry for each arc, and hold NaN where a value is unknown.
    """

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.node_ids = [node.id for node in topology.nodes]
        self.link_ids = [str(link.id) for link in topology.links]
        self.node_index = {name: i for i, name in enumerate(self.node_ids)}
        self.link_index = {name: i for i, name in enumerate(self.link_ids)}

        links = topology.links
        sides = [(i, back) for i, link in enumerate(links) if link.up for back in _sides(link)]
        source = [self.node_index[link.source] for link in links]
        target = [self.node_index[link.target] for link in links]
        tails = [target[i] if back else source[i] for i, back in sides]
        heads = [source[i] if back else target[i] for i, back in sides]

        def column(field: str, default: Floats | float = math.nan) -> Floats:
            given = np.array([_value(links[i], back, field) for i, back in sides], np.float64)
            return np.where(np.isnan(given), default, given)

        self.graph: Graph = build_graph(len(self.node_ids), tails, heads)
        self.link: Indices = np.array([i for i, _ in sides], np.int32)
        self.arc_index = {(self.link_ids[i], self.node_ids[tails[a]]): a for a, (i, _) in enumerate(sides)}
        #: The other direction of the same link, or -1.
        self.twin: Indices = np.array(
            [-1 if links[i].one_way else a - 1 if back else a + 1 for a, (i, back) in enumerate(sides)], np.int32
        )
        self.interfaces = [_own(links[i], back, "interface") for i, back in sides]
        self.addresses = [_own(links[i], back, "address") for i, back in sides]
        self.adjacency_sids = [_own(links[i], back, "adjacency_sid") for i, back in sides]
        #: By node.
        self.lan: Mask = np.array([node.lan for node in topology.nodes], np.bool_)
        self.transit: Mask = np.array([node.transit for node in topology.nodes], np.bool_)
        #: False for the arcs that leave a LAN, whose weight is 0.
        self.has_metric: Mask = ~self.lan[self.graph.tail]
        #: What each arc adds to a path's hops. Crossing a LAN is one hop, counted on the way in.
        self.hops: Integers = self.has_metric.astype(np.int64)
        self.capacity: Floats = column("capacity_mbps")
        self.reservable: Floats = np.fmin(column("reservable_mbps"), self.capacity)
        self.cost: Floats = column("cost_per_mbps", 1.0)
        given = column("weight")
        #: The arcs whose weight today is our default, not the routers' word.
        self.assumed: Mask = np.isnan(given) & self.has_metric
        weight = np.where(self.assumed, _default_weights(links, self.capacity), given)
        self.weight: Integers = np.where(self.has_metric, weight, 0).astype(np.int64)
        self.te_metric: Integers = np.where(self.has_metric, column("te_metric", weight), 0).astype(np.int64)
        #: The arcs whose weight is one of those that drain a link.
        self.drained: Mask = (self.weight == OSPF_DRAIN_WEIGHT) | (self.weight >= ISIS_MAX_WEIGHT)
        #: The arcs whose weight no optimizer may change. Those that leave a LAN are among them.
        self.locked: Mask = (column("locked", self.drained.astype(np.float64)) != 0) | ~self.has_metric
        node_delay = np.array([node.delay_ms or 0.0 for node in topology.nodes], np.float64)
        #: Propagation delay plus the delay of the node that the arc leaves.
        self.delay: Floats = column("delay_ms", _fibre_delays(topology.nodes, self.graph)) + node_delay[self.graph.tail]

    @property
    def node_count(self) -> int:
        return len(self.node_ids)

    @property
    def arc_count(self) -> int:
        return len(self.link)

    @cached_property
    def srlgs(self) -> dict[str, list[int]]:
        """The links of each shared-risk group."""
        groups: dict[str, list[int]] = {}
        for i, link in enumerate(self.topology.links):
            for name in dict.fromkeys(link.srlgs):
                groups.setdefault(name, []).append(i)
        return groups

    @cached_property
    def areas(self) -> list[str]:
        return sorted({link.area for link in self.topology.links if link.area is not None})

    @cached_property
    def tags(self) -> frozenset[str]:
        return frozenset(tag for link in self.topology.links for tag in link.tags)

    @cached_property
    def _known_as(self) -> dict[str, list[str]]:
        """The ids of the nodes that have each label or router id."""
        ids: dict[str, list[str]] = {}
        for node in self.topology.nodes:
            for name in {node.label, node.router_id} - {None}:
                ids.setdefault(str(name), []).append(node.id)
        return ids

    def node_id(self, name: str) -> str:
        """The id of the node that a name stands for: its id, or else a label or router id that fits no other node.

        A name that stands for none comes back as it is.
        """
        fitting = [] if name in self.node_index else self._known_as.get(name, [])
        return fitting[0] if len(fitting) == 1 else name

    def describe_unknown(self, name: str) -> str:
        """What to call a name that stands for no node."""
        fitting = self._known_as.get(name)
        return f"ambiguous node {name}, which fits {some(fitting)}" if fitting else f"unknown node {name}"

    def find_node(self, name: str, pointer: str) -> int:
        """A node's number, by any name that `node_id` takes."""
        number = self.node_index.get(self.node_id(name))
        if number is None:
            raise InputError.at(pointer, self.describe_unknown(name))
        return number

    def find_link(self, name: str, pointer: str) -> int:
        if name not in self.link_index:
            raise InputError.at(pointer, f"unknown link {name}")
        return self.link_index[name]

    def find_srlg(self, name: str, pointer: str) -> list[int]:
        if name not in self.srlgs:
            raise InputError.at(pointer, f"no link is in shared-risk group {name}")
        return self.srlgs[name]

    def arcs_of(self, links: Iterable[int] = (), nodes: Iterable[int] = ()) -> Mask:
        """Which arcs belong to one of the links or touch one of the nodes."""
        ends = list(nodes)
        return np.isin(self.link, list(links)) | np.isin(self.graph.tail, ends) | np.isin(self.graph.head, ends)

    def passable(self, *targets: int) -> Mask:
        """The arcs that a path to one of `targets` may use: all but those into another node without `transit`."""
        enterable = self.transit.copy()
        enterable[list(targets)] = True
        return enterable[self.graph.head]

    def require_transit(self, what: str) -> None:
        """For a problem that cannot keep paths off a node. None passes a node with one neighbour in any case."""
        graph = self.graph
        if self.transit.all():
            return
        pairs = np.unique(np.c_[np.r_[graph.tail, graph.head], np.r_[graph.head, graph.tail]], axis=0)
        crossed = np.flatnonzero(~self.transit & (np.bincount(pairs[:, 0], minlength=self.node_count) > 1))
        if len(crossed):
            detail = (
                f"{what} cannot keep traffic from passing nodes with `transit: false` "
                f"({some(self.node_ids[v] for v in crossed)}): clear that, or leave them one neighbour each"
            )
            raise InputError.at("/topology", detail, "transit_unsupported")

    def require_capacity(self, among: Mask | None = None) -> None:
        self._require_known(self.capacity, among, "capacity_mbps", "unknown_capacity")

    def require_delay(self, among: Mask | None = None) -> None:
        self._require_known(self.delay, among, "delay_ms", "unknown_delay")

    def _require_known(self, values: Floats, among: Mask | None, field: str, code: str) -> None:
        unknown = np.isnan(values) if among is None else np.isnan(values) & among
        if unknown.any():
            names = [self.link_ids[i] for i in np.unique(self.link[unknown])]
            advice = f"import a table of interfaces that gives it, or import the file with default_{field}"
            detail = f"this needs {field}, which is unknown on links {some(names, 20)}: {advice}"
            raise InputError.at("/topology", detail, code)

    def follow(self, source: str, links: Sequence[str], what: str, pointer: str) -> tuple[list[int] | None, str]:
        """Walk a simple path given as link ids. Returns its arcs, or None if a link is down, and its last node."""
        visited = [source]
        for i, name in enumerate(links):
            if name not in self.link_index:
                raise InputError.at(f"{pointer}/{i}", f"{what} uses unknown link {name}")
            link, here = self.topology.links[self.link_index[name]], visited[-1]
            if here != link.source and (here != link.target or link.one_way):
                raise InputError.at(f"{pointer}/{i}", f"{what} is no path: link {name} does not leave {here}")
            visited.append(link.target if here == link.source else link.source)
        if len(set(visited)) < len(visited):
            raise InputError.at(pointer, f"{what} visits a node twice")
        arcs = [self.arc_index.get(key, -1) for key in zip(links, visited, strict=False)]
        return (None if -1 in arcs else arcs), visited[-1]

    def describe_arc(self, arc: int) -> dict[str, Any]:
        """An arc as the API writes it."""
        return {
            "link": self.link_ids[self.link[arc]],
            "source": self.node_ids[self.graph.tail[arc]],
            "target": self.node_ids[self.graph.head[arc]],
        }

    def describe_path(self, arcs: Sequence[int] | Indices) -> dict[str, Any]:
        """A path of one arc or more as the API writes it."""
        nodes = [self.node_ids[self.graph.tail[arcs[0]]], *(self.node_ids[self.graph.head[a]] for a in arcs)]
        delay = math.fsum(self.delay[a] for a in arcs)
        return {
            "source": nodes[0],
            "target": nodes[-1],
            "nodes": nodes,
            "links": [self.link_ids[self.link[a]] for a in arcs],
            "delay_ms": None if math.isnan(delay) else delay,
        }


def _sides(link: Link) -> tuple[bool, ...]:
    return (False,) if link.one_way else (False, True)


def _value(link: Link, back: bool, field: str) -> float | None:
    own = getattr(link.reverse, field) if back and link.reverse else None
    return getattr(link, field) if own is None else own


def _own(link: Link, back: bool, field: str) -> Any:
    """A field that one direction does not inherit from the other."""
    side = link.reverse if back else link
    return getattr(side, field) if side else None


def _default_weights(links: list[Link], capacity: Floats) -> Floats:
    # Links that are down count too, or a failure would change every other link's weight.
    largest = max((_value(link, back, "capacity_mbps") or 0.0 for link in links for back in _sides(link)), default=0.0)
    ratio = np.divide(largest, capacity, out=np.full(len(capacity), np.inf), where=capacity > 0)
    return np.where(np.isnan(capacity), 1.0, np.clip(np.floor(ratio + 0.5), 1, OSPF_MAX_WEIGHT))


def _fibre_delays(nodes: list[Node], graph: Graph) -> Floats:
    lon = np.radians(np.array([node.lon for node in nodes], np.float64))
    lat = np.radians(np.array([node.lat for node in nodes], np.float64))
    a, b = graph.tail, graph.head
    half = np.sin((lat[b] - lat[a]) / 2) ** 2 + np.cos(lat[a]) * np.cos(lat[b]) * np.sin((lon[b] - lon[a]) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(half, 1.0))) / FIBRE_KM_PER_MS
