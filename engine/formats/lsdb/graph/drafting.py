"""Choosing one of a database's networks, and writing it into a draft."""

from engine.errors import some
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.values import BadValue
from engine.formats.lsdb.database import IPV6, Area, Database, Listing
from engine.formats.lsdb.graph.fields import Found, add_links, add_nodes, label_blocks, node_name
from engine.formats.lsdb.graph.names import resolve_names
from engine.formats.lsdb.graph.vertices import vertices_of
from engine.formats.lsdb.graph.wiring import wire


def draft_network(database: Database, draft: Draft, is_live: bool = False, rather: str | None = None) -> None:
    """Write the network that the draft asks for, or else the one named `rather`, or else the one with most links.

    A database without any link is taken for one cut short, unless it `is_live`.
    """
    networks = {one.name: one for area in database.areas.values() for one in _networks(area, database)}
    draft.networks = list(networks)
    if not any(one.wiring.wires for one in networks.values()) and not (is_live and networks):
        raise BadValue(_why_empty(database, list(networks.values())))
    if draft.network is not None and draft.network not in networks:
        raise BadValue(f"there is no network {draft.network}, only {some(networks, separator='; ')}")
    largest = max(
        networks.values(), key=lambda one: (one.topology == 0 and bool(one.wiring.wires), len(one.wiring.wires))
    )
    chosen = networks.get(draft.network or rather or "", largest)
    for name in networks if draft.network is None else ():
        if name != chosen.name:
            draft.note(f"networks left out in favour of {chosen.name}, which `network` can choose instead", f"'{name}'")
    for what, example in database.skipped:
        draft.note(what, example)
    draft.name, draft.exact = chosen.name, True
    add_nodes(chosen, draft)
    add_links(chosen, draft)
    draft.kept += _doubts(chosen, [one for one in networks.values() if one.topology == chosen.topology])
    _note_omissions(chosen, draft, is_live)


def _networks(area: Area, database: Database) -> list[Found]:
    if area.is_isis:
        resolve_names(area, database.hostnames)
    vertices, partial = vertices_of(area)
    routers = [vertex for key, vertex in vertices.items() if not key.lan]
    used = [number for number in (0, IPV6) if any(vertex.links[number] for vertex in routers)]
    return [
        Found(area.name + ", IPv6 topology" * bool(number), area, number, vertices, partial, wire(vertices, number))
        for number in used or [0] * bool(routers)
    ]


def _why_empty(database: Database, networks: list[Found]) -> str:
    areas = [one.area for one in networks] or list(database.areas.values())
    if not areas:
        return "there is no OSPF or IS-IS database in it"
    if not networks:
        return f"the dump has only summaries, or no router's own advertisement; {areas[0].advice}"
    cause = "; ".join(sorted(areas[0].doubts)) or "the dump seems cut short"
    return f"no link is advertised by both its ends: {cause}; {areas[0].advice}"


def _note_omissions(network: Found, draft: Draft, is_live: bool) -> None:
    wiring = network.wiring
    for here, there in wiring.guessed:
        pair = f"{here.router}-{there.router}"
        draft.note("parallel links whose directions are paired by metric, for want of addresses", pair)
    for key in wiring.inferred:
        draft.note("segments without a network LSA, made from the routers that name them", node_name(key))
    what = "adjacencies dropped, since the far end does not list them"
    for pair in (f"{node_name(here)} to {node_name(there)}" for here, there in wiring.one_sided):
        if is_live:  # as after any failure
            draft.note(what, pair)
        else:
            draft.doubt(f"{what}; if the dump is cut short, {network.area.advice}", pair)


def _doubts(network: Found, siblings: list[Found]) -> list[str]:
    """What makes answers on the network unsafe."""
    wiring, area = network.wiring, network.area
    doubts = sorted(area.doubts)
    if lost := list(dict.fromkeys(node_name(key)[:60] for key in (*network.partial, *wiring.missing))):
        doubts.append(f"the dump seems cut short, as it lacks all or part of {some(lost, 5)}; {area.advice}")
    links = (link for one in wiring.wires for link in (one.there, one.back) if link)
    if any(link.listing == Listing.DIGEST for link in links if link.topology == 0):
        doubts.append(f"the dump does not show overload bits or addresses; {area.advice}")
    if len({label_blocks(vertex)[0][0] for vertex in network.vertices.values() if label_blocks(vertex)}) > 1:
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
