"""The nodes and links of one network of a database, with their fields."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.engineering import group_tags
from engine.formats.lsdb.database import Adjacency, Area, Key
from engine.formats.lsdb.graph.vertices import Vertex
from engine.formats.lsdb.graph.wiring import Wire, Wiring

_IPV4 = re.compile(r"(?!0\.0\.0\.0)((25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(\.(?!$)|$)){4}")
_LABELS = range(16, 2**20)
_SHARED = ("weight", "capacity_mbps", "reservable_mbps", "delay_ms", "te_metric")


@dataclass
class Found:
    """One topology of one area."""

    name: str
    area: Area
    topology: int
    vertices: dict[Key, Vertex]
    partial: list[Key]
    wiring: Wiring


def node_name(key: Key) -> str:
    if not key.lan:
        return key.router
    return f"{key.router}.{key.lan}" if key.router else f"lan-{key.lan}"


def add_nodes(network: Found, draft: Draft) -> None:
    routers = {key: vertex for key, vertex in sorted(network.vertices.items()) if not key.lan}
    for key, vertex in routers.items():
        draft.place = f"router {key.router[:100]}"
        hostname, router_id = vertex.first("hostname"), vertex.first("router_id")
        first = vertex.adverts[0]  # the overload bit of any other fragment means nothing
        draft.add_node(
            key.router,
            label=hostname if hostname != key.router else None,
            router_id=router_id if router_id and _IPV4.fullmatch(router_id) else None,
            transit=network.topology not in first.overloaded,
            node_sid=_node_sid(vertex, router_id) if network.topology == 0 else None,
        )
    for key in sorted(network.wiring.lans):
        draft.add_node(node_name(key), lan=True)


def label_blocks(vertex: Vertex) -> tuple[tuple[int, int], ...]:
    return next((advert.label_blocks for advert in vertex.adverts if advert.label_blocks), ())


def _node_sid(vertex: Vertex, router_id: str | None) -> int | None:
    indexes = dict(pair for advert in reversed(vertex.adverts) for pair in reversed(advert.indexes))
    if not indexes:
        return None
    index = indexes.get(router_id or "", indexes[min(indexes)])
    for base, size in label_blocks(vertex):
        if index < size:
            return base + index if base + index in _LABELS else None
        index -= size
    return None


def _side(link: Adjacency, is_plain: bool) -> dict[str, Any]:
    sid = link.sid or link.protected_sid
    fields = {
        "weight": link.metric,
        "capacity_mbps": link.capacity_mbps,
        "reservable_mbps": link.reservable_mbps,
        "delay_ms": link.delay_ms or link.least_delay_ms,
        "te_metric": link.te_metric,
        "address": link.address or link.address6,
        # On a segment a router has a label for each neighbour, and none for the segment.
        "adjacency_sid": sid if is_plain and sid and sid in _LABELS else None,
    }
    return {name: value for name, value in fields.items() if value is not None}


def _link_fields(one: Wire, name: str, draft: Draft) -> dict[str, Any]:
    fields, back = _side(one.there, not one.target.lan), one.back or one.there
    if one.back:
        reverse = _side(one.back, True)
        if "te_metric" in fields or "te_metric" in reverse:
            for side in (fields, reverse):
                side.setdefault("te_metric", side["weight"])
        for field in _SHARED:
            if (field in fields) != (field in reverse):
                draft.note(f"links with {field} in one direction only, now used for both", name)
            if field in reverse and fields.setdefault(field, reverse[field]) == reverse[field]:
                del reverse[field]
        fields |= {"reverse": reverse} if reverse else {}
    elif not one.target.lan:
        fields["one_way"] = True
        draft.note("parallel links that only one end advertises, kept as one-way links", name)
    if one.there.groups != back.groups or set(one.there.srlgs) != set(back.srlgs):
        draft.note("links whose directions have different tags or srlgs, now joined", name)
    if one.there.virtual:
        fields["locked"] = True
        draft.note("virtual links, locked since their metric is that of a path through another area", name)
    srlgs = tuple(dict.fromkeys(one.there.srlgs + back.srlgs))
    return fields | {"srlgs": srlgs or None, "tags": group_tags((one.there.groups | back.groups) or None)}


def add_links(network: Found, draft: Draft) -> None:
    """Parallel links are named by address, so that an id never passes to another link when one goes down."""
    wires = sorted(network.wiring.wires, key=lambda one: (one.source, one.target, _mark(one), one.there.metric))
    counts = Counter((one.source, one.target) for one in wires)
    uses: Counter[str] = Counter()
    area = None if network.area.number == "unknown" else network.area.number
    for one in wires:
        name = f"{node_name(one.source)}-{node_name(one.target)}"
        if counts[one.source, one.target] > 1 and _mark(one):
            name += f"@{_mark(one)}"
        uses[name] += 1
        name += f"#{uses[name]}" if uses[name] > 1 else ""
        draft.place = f"link {name[:200]}"
        draft.add_edge(
            node_name(one.source), node_name(one.target), False, id=name, area=area, **_link_fields(one, name, draft)
        )
    draft.place = ""


def _mark(one: Wire) -> str:
    return str(one.there.address or one.there.address6 or one.there.local_id or "")
