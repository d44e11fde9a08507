"""A topology as users write it. Defaults that depend on other fields are worked out in `engine.model.network`."""

from collections import Counter
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field
from pydantic.dataclasses import dataclass

from engine.errors import MOST_FAULTS, Fault, InputError, first_faults, some
from engine.model.fields import (
    DOCUMENT_CONFIG,
    Amount,
    Document,
    Flag,
    Id,
    IpAddress,
    Ipv4,
    Label,
    Number,
    PositiveCount,
    Rate,
    TeMetric,
    Text,
    Weight,
)

MAX_NODES = 20_000
MAX_LINKS = 200_000
MAX_WARNINGS = 100


@dataclass(frozen=True, slots=True, kw_only=True, config=DOCUMENT_CONFIG)
class Node:
    """A router or site."""

    id: Id
    label: Text | None = None
    lon: Annotated[Number, Field(ge=-180, le=180)] | None = None
    lat: Annotated[Number, Field(ge=-90, le=90)] | None = None
    x: Number | None = None
    y: Number | None = None
    delay_ms: Amount | None = None
    """Added to each arc that leaves the node. Default 0."""
    transit: Flag = True
    """False: a path may start or end here, but never pass. For IS-IS's overload bit, a host or an anycast address."""
    lan: Flag = False
    """A broadcast segment, not a router. The arcs that leave it cost 0, and have no metric to set."""
    router_id: Ipv4 | None = None
    node_sid: Label | None = None
    """Its segment-routing label."""


@dataclass(frozen=True, slots=True, kw_only=True, config=DOCUMENT_CONFIG)
class Direction:
    """The fields in which the two directions of a link may differ."""

    capacity_mbps: Rate | None = None
    """Per direction. An arc of capacity 0 carries no traffic. Default unknown."""
    delay_ms: Amount | None = None
    """Propagation delay. Default: the great-circle distance at 200 km/ms, or unknown without coordinates."""
    weight: Weight | None = None
    """Today's IGP metric. Default: the largest capacity over this one, rounded, within 1..65534."""
    reservable_mbps: Rate | None = None
    """What reservations may book. Default, and at most, the capacity."""
    cost_per_mbps: Amount | None = None
    """The price of a reserved Mbit/s. Default 1."""
    interface: Id | None = None
    """The interface's name on the router that this direction leaves."""
    address: IpAddress | None = None
    """That interface's address."""
    adjacency_sid: Label | None = None
    """That interface's segment-routing label."""
    locked: Flag | None = None
    """No optimizer changes this weight. Default: true for the weights that drain a link, 65535 and from 16777214."""
    te_metric: TeMetric | None = None
    """For path queries with `metric: te`. Default: the weight."""


@dataclass(frozen=True, slots=True, kw_only=True, config=DOCUMENT_CONFIG)
class Link(Direction):
    """A link between two nodes, usable in both directions unless `one_way`."""

    id: Id | None = None
    """Unique. Default `source-target`, numbered if that is taken."""
    source: Id
    target: Id
    module_cost: Amount | None = None
    """The price of one capacity module. Default 1."""
    reverse: Direction | None = None
    """Where target → source differs. All but `interface`, `address` and `adjacency_sid` default to the link's."""
    area: Id | None = None
    """Its OSPF area or IS-IS level."""
    one_way: Flag = False
    up: Flag = True
    srlgs: tuple[Id, ...] = ()
    """Shared-risk groups."""
    tags: tuple[Id, ...] = ()
    """Affinities."""


class Topology(Document):
    """Nodes and the links between them."""

    name: Text | None = None
    mtu_bytes: PositiveCount = 1500
    nodes: list[Node] = Field(max_length=MAX_NODES)
    links: list[Link] = Field(max_length=MAX_LINKS)
    warnings: list[Text] = Field(default=[], max_length=MAX_WARNINGS)
    """Doubts that are kept with the topology, such as a stale source. Every result on it repeats them."""


def settle_topology(topology: Topology, pointer: str = "") -> tuple[Topology, list[str]]:
    """Check what refers to what, give every link an id and drop self-loops. Returns the warnings too."""
    links = _with_ids(topology.links)
    faults = repeated_ids([node.id for node in topology.nodes], "node", f"{pointer}/nodes")
    faults += repeated_ids([str(link.id) for link in links], "link", f"{pointer}/links")
    known = {node.id for node in topology.nodes}
    for i, link in enumerate(links):
        for end, verb, node in (("source", "starts", link.source), ("target", "ends", link.target)):
            if node not in known and len(faults) < MOST_FAULTS:
                faults.append(Fault(f"{pointer}/links/{i}/{end}", f"link {link.id} {verb} at unknown node {node}"))
    lans = {node.id for node in topology.nodes if node.lan}
    faults += _router_faults(topology.nodes, f"{pointer}/nodes")
    faults += first_faults(
        Fault(f"{pointer}/links/{i}", f"link {link.id} joins two LANs, {link.source} and {link.target}: make them one")
        for i, link in enumerate(links if lans else ())
        if link.source in lans and link.target in lans and link.source != link.target
    )
    if faults:
        raise InputError(faults)

    doubts = {
        "dropped self-loops": [link for link in links if link.source == link.target],
        "one-way links whose `reverse` has no effect": [link for link in links if link.one_way and link.reverse],
        "links that can reserve only their capacity, not their larger reservable_mbps": list(filter(_oversold, links)),
        "links whose weight out of a LAN has no effect, as leaving one costs 0": [
            link for link in (links if lans else ()) if _weighs_exit(link, lans)
        ],
    }
    warnings = [f"{what} ({len(hit)}): {some(str(link.id) for link in hit)}" for what, hit in doubts.items() if hit]
    kept = [link for link in links if link.source != link.target]
    fields: dict[str, Any] = {name: getattr(topology, name) for name in Topology.model_fields}
    return Topology.model_validate(fields | {"links": kept}), warnings


def _with_ids(links: list[Link]) -> list[Link]:
    taken = {link.id for link in links}
    uses: Counter[str] = Counter()
    named = []
    for link in links:
        stem = f"{link.source[:500]}-{link.target[:500]}"
        while link.id is None:
            uses[stem] += 1
            candidate = stem if uses[stem] == 1 else f"{stem}-{uses[stem]}"
            if candidate not in taken:
                taken.add(candidate)
                link = replace(link, id=candidate)
        named.append(link)
    return named


def repeated_ids(ids: list[str], what: str, pointer: str) -> list[Fault]:
    """A fault for each id that an earlier item already has."""
    first: dict[str, int] = {}
    return first_faults(
        Fault(f"{pointer}/{i}/id", f"{what} id {one} is used more than once")
        for i, one in enumerate(ids)
        if first.setdefault(one, i) != i
    )


def _router_faults(nodes: list[Node], pointer: str) -> list[Fault]:
    """What only a router can have, on a LAN; and what only one router can have, on two."""
    faults, owners = [], dict[str | int, str]()
    for i, node in enumerate(nodes):
        if node.lan and not node.transit:
            faults.append(Fault(f"{pointer}/{i}/transit", f"LAN {node.id} is no router, and always carries transit"))
        for field, value in (("router_id", node.router_id), ("node_sid", node.node_sid)):
            if value is not None and node.lan:
                faults.append(Fault(f"{pointer}/{i}/{field}", f"LAN {node.id} is no router, and has no {field}"))
            elif value is not None and owners.setdefault(value, node.id) != node.id:
                detail = f"nodes {owners[value]} and {node.id} have the same {field}, {value}"
                faults.append(Fault(f"{pointer}/{i}/{field}", detail))
    return faults


def _weighs_exit(link: Link, lans: set[str]) -> bool:
    """Whether a weight is given that only the way out of a LAN could take."""
    back = link.reverse.weight if link.reverse and not link.one_way else None
    if link.source in lans:
        return link.weight is not None and (link.one_way or back not in (None, link.weight))
    return link.target in lans and back not in (None, link.weight)


def _oversold(link: Link) -> bool:
    return any(
        side and side.capacity_mbps is not None and (side.reservable_mbps or 0) > side.capacity_mbps
        for side in (link, link.reverse)
    )
