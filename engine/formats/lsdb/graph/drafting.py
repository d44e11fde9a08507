"""Choosing one of a database's networks, and writing it into a draft."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from engine.errors import some
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.engineering import group_tags
from engine.formats.drafting.values import BadValue
from engine.formats.lsdb.database import IPV6, Adjacency, Area, Database, Key, Listing
from engine.formats.lsdb.graph.names import resolve_names
from engine.formats.lsdb.graph.vertices import Vertex, vertices_of
from engine.formats.lsdb.graph.wiring import Wire, Wiring, wire

_IPV4 = re.compile(r"(?!0\.0\.0\.0)((25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(\.(?!$)|$)){4}")
_LABELS = range(16, 2**20)
_SHARED = ("weight", "capacity_mbps", "reservable_mbps", "delay_ms", "te_metric")


@dataclass
class _Network:
    name: str
    area: Area
    topology: int
    vertices: dict[Key, Vertex]
    partial: list[Key]
    wiring: Wiring


def draft_network(database: Database, draft: Draft, may_be_bare: bool = False) -> None:
    """Write the network that the draft asks for, or else the one with the most links."""
    networks = {one.name: one for area in database.areas.values() for one in _networks(area, database)}
    draft.networks = list(networks)
    if not any(one.wiring.wires for one in networks.values()) and not (may_be_bare and networks):
        raise BadValue(_why_empty(database, list(networks.values())))
    if draft.network is not None and draft.network not in networks:
        raise BadValue(f"the file has no network {draft.network}; it has {some(networks, separator='; ')}")
    largest = max(
        networks.values(), key=lambda one: (one.topology == 0 and bool(one.wiring.wires), len(one.wiring.wires))
    )
    chosen = networks.get(draft.network or "", largest)
    for name in networks if draft.network is None else ():
        if name != chosen.name:
            draft.note(f"networks left out in favour of {chosen.name}, which `network` can choose instead", f"'{name}'")
    for what, example in database.skipped:
        draft.note(what, example)
    draft.name = chosen.name
    ids = _add_nodes(chosen, draft)
    _add_links(chosen, ids, draft)
    draft.kept += _doubts(chosen, [one for one in networks.values() if one.topology == chosen.topology], draft)


def _networks(area: Area, database: Database) -> list[_Network]:
    if area.is_isis:
        resolve_names(area, database.hostnames)
    vertices, partial = vertices_of(area)
    routers = [vertex for key, vertex in vertices.items() if not key.lan]
    used = [number for number in (0, IPV6) if any(vertex.links[number] for vertex in routers)]
    return [
        _Network(area.name + ", IPv6 topology" * bool(number), area, number, vertices, partial, wire(vertices, number))
        for number in used or [0] * bool(routers)
    ]


def _why_empty(database: Database, networks: list[_Network]) -> str:
    areas = [one.area for one in networks] or list(database.areas.values())
    if not areas:
        return "the file holds no OSPF or IS-IS database"
    if not networks:
        return f"the dump has only summaries, or no router's own advertisement; {areas[0].advice}"
    cause = "; ".join(sorted(areas[0].doubts)) or "the dump seems cut short"
    return f"no link is advertised by both its ends: {cause}; {areas[0].advice}"


def _name(key: Key) -> str:
    if not key.lan:
        return key.router
    return f"{key.router}.{key.lan}" if key.router else f"lan-{key.lan}"


def _add_nodes(network: _Network, draft: Draft) -> dict[Key, str]:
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
        draft.add_node(_name(key), lan=True)
    return {key: _name(key) for key in (*routers, *network.wiring.lans)}


def _blocks(vertex: Vertex) -> tuple[tuple[int, int], ...]:
    return next((advert.label_blocks for advert in vertex.adverts if advert.label_blocks), ())


def _node_sid(vertex: Vertex, router_id: str | None) -> int | None:
    indexes = dict(pair for advert in reversed(vertex.adverts) for pair in reversed(advert.indexes))
    if not indexes:
        return None
    index = indexes.get(router_id or "", indexes[min(indexes)])
    for base, size in _blocks(vertex):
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


def _add_links(network: _Network, ids: dict[Key, str], draft: Draft) -> None:
    """Parallel links are named by address, so that an id never passes to another link when one goes down."""
    wires = sorted(network.wiring.wires, key=lambda one: (one.source, one.target, _mark(one), one.there.metric))
    counts = Counter((one.source, one.target) for one in wires)
    uses: Counter[str] = Counter()
    area = None if network.area.number == "unknown" else network.area.number
    for one in wires:
        name = f"{ids[one.source]}-{ids[one.target]}"
        if counts[one.source, one.target] > 1 and _mark(one):
            name += f"@{_mark(one)}"
        uses[name] += 1
        name += f"#{uses[name]}" if uses[name] > 1 else ""
        draft.place = f"link {name[:200]}"
        draft.add_edge(ids[one.source], ids[one.target], False, id=name, area=area, **_link_fields(one, name, draft))
    draft.place = ""


def _mark(one: Wire) -> str:
    return str(one.there.address or one.there.address6 or one.there.local_id or "")


def _doubts(network: _Network, siblings: list[_Network], draft: Draft) -> list[str]:
    """Note what was passed over, and return what makes answers on the network unsafe."""
    wiring, area = network.wiring, network.area
    for here, there in wiring.guessed:
        pair = f"{here.router}-{there.router}"
        draft.note("parallel links whose directions are paired by metric, for want of addresses", pair)
    for key in wiring.inferred:
        draft.note("segments without a network LSA, made from the routers that name them", _name(key))
    one_sided = [f"{_name(here)} to {_name(there)}" for here, there in wiring.one_sided]
    for pair in one_sided:
        what = "adjacencies dropped, since the far end does not list them"
        draft.note(f"{what}; if the dump is cut short, {area.advice}", pair)
    doubts = sorted(area.doubts)
    if lost := list(dict.fromkeys(_name(key)[:60] for key in (*network.partial, *wiring.missing))):
        doubts.append(f"the dump seems cut short, as it lacks all or part of {some(lost, 5)}; {area.advice}")
    links = (link for one in wiring.wires for link in (one.there, one.back) if link)
    if any(link.listing == Listing.DIGEST for link in links if link.topology == 0):
        doubts.append(f"the dump does not show overload bits or addresses; {area.advice}")
    if len({_blocks(vertex)[0][0] for vertex in network.vertices.values() if _blocks(vertex)}) > 1:
        doubts.append("the routers' label blocks start at different labels, so a node_sid holds only at its own router")
    instance = area.name.rpartition(", ")[0]
    routers = {key for key in network.vertices if not key.lan}
    if others := [
        one.area.number
        for one in siblings
        if one.area is not area and one.area.name.rpartition(", ")[0] == instance and one.vertices.keys() & routers
    ]:
        kind = "level" if area.is_isis else "area"
        doubts.append(f"this is {kind} {area.number} alone: routes through {kind} {some(others, 5)} are not modelled")
    return doubts
