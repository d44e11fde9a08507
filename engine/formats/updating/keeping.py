"""Bringing a stored topology up to date with its routers, without losing what its user has added."""

from dataclasses import fields, replace
from typing import Any

from engine.errors import InputError
from engine.formats.drafting.draft import Draft
from engine.formats.reading import ImportedTopology
from engine.formats.updating.changes import link_differences
from engine.formats.updating.matching import match_links
from engine.formats.updating.sides import UNDIRECTED, Side, sides_of, with_sides
from engine.model.topology import Link, Node, Topology, settle_topology

#: What routers know best. In any other field, a stored value may be the user's correction.
_ROUTERS_OWN = {"weight", "te_metric", "address", "adjacency_sid", "area", "one_way", "up"}
_ROUTERS_OWN |= {"transit", "lan", "router_id", "node_sid"}
_NODE_FIELDS = tuple(field.name for field in fields(Node) if field.name != "id")


def updating(stored: Topology, read: ImportedTopology, chosen: bool) -> ImportedTopology:
    """An import as it changes a stored topology. `chosen` says whether the user named the file's network."""
    if not chosen and stored.name in read.networks and stored.name != read.topology.name:
        detail = (
            f"the stored topology is '{stored.name}', which is not the file's largest network; give it as `network`"
        )
        raise InputError.at("", detail)
    topology, notes = keep_own_fields(stored, read.topology)
    return replace(read, topology=topology, warnings=still_true(read.warnings, topology) + notes)


def still_true(warnings: list[str], topology: Topology) -> list[str]:
    """A source's warnings, once other fields have been added to what it gave."""
    notes = Draft()
    for link in topology.links:
        if link.capacity_mbps is None:
            notes.note("links whose capacity is still unknown", link.id)
    return [one for one in warnings if not one.startswith("links of unknown capacity")] + notes.warnings()


def keep_own_fields(stored: Topology, new: Topology, last: Topology | None = None) -> tuple[Topology, list[str]]:
    """The new topology with the ids and the user's fields of the stored one, and what to tell the user.

    `last` is what the same source said before. With it, a value changes just when the source changes it.
    """
    notes = Draft()
    new = _with_stored_ids(new, stored)
    last = _with_stored_ids(last, stored) if last else None
    links = _links(notes, stored, new, last)
    before, earlier = ({node.id: node for node in one.nodes} if one else {} for one in (stored, last))
    nodes = [_node(notes, before.pop(node.id, node), node, earlier.get(node.id)) for node in new.nodes]
    used = {end for link in links for end in (link.source, link.target)}
    for node in before.values():
        if not node.lan:
            notes.note("routers that are no longer advertised, kept since demands may name them", node.id)
        if not node.lan or node.id in used:
            nodes.append(node)
    name = stored.name or new.name
    merged = Topology(name=name, mtu_bytes=stored.mtu_bytes, nodes=nodes, links=links, warnings=new.warnings)
    topology, warnings = settle_topology(merged)
    return topology, notes.warnings() + warnings


def _with_stored_ids(topology: Topology, stored: Topology) -> Topology:
    """A router that has changed its name is still known by its router id."""
    ids, stored_ids = ({node.id for node in one.nodes} for one in (topology, stored))
    gone = {node.router_id: node.id for node in stored.nodes if node.router_id and node.id not in ids}
    names = {
        one.id: gone.pop(one.router_id) for one in topology.nodes if one.id not in stored_ids and one.router_id in gone
    }
    if not names:
        return topology
    nodes = [replace(node, id=names[node.id], label=node.id) if node.id in names else node for node in topology.nodes]
    links = [
        replace(link, source=names.get(link.source, link.source), target=names.get(link.target, link.target))
        for link in topology.links
    ]
    return topology.model_copy(update={"nodes": nodes, "links": links})


def _values(item: object, names: tuple[str, ...]) -> Side:
    return {name: getattr(item, name) for name in names}


def _merged(notes: Draft, subject: str | None, stored: Side, new: Side, last: Side | None) -> Side:
    return {name: _value(notes, subject, name, stored[name], value, last) for name, value in new.items()}


def _value(notes: Draft, subject: str | None, name: str, stored: Any, new: Any, last: Side | None) -> Any:
    if stored is None or stored == new:
        return new
    if isinstance(new, tuple):
        withdrawn = set(last[name] if last else ())
        return tuple(dict.fromkeys(item for item in (*stored, *new) if item in new or item not in withdrawn))
    if new is None:
        return None if last and last[name] == stored else stored
    if last and name != "weight":
        return stored if last[name] == new else new
    if name in _ROUTERS_OWN:
        return new
    notes.note(f"stored values of {name} kept, though the source gives others", subject)
    return stored


def _node(notes: Draft, stored: Node, new: Node, last: Node | None) -> Node:
    if stored == new:
        return new
    before, after = _values(stored, _NODE_FIELDS), _values(new, _NODE_FIELDS)
    return Node(id=new.id, **_merged(notes, new.id, before, after, _values(last, _NODE_FIELDS) if last else None))


def _link(notes: Draft, stored: Link, new: Link, last: Link | None) -> Link:
    if stored == new:
        return new

    def parts(link: Link) -> list[Side]:
        return [*sides_of(link, like=new), _values(link, UNDIRECTED)]

    earlier: list[Any] = parts(last) if last else [None] * 3
    there, back, whole = (
        _merged(notes, stored.id, *one) for one in zip(parts(stored), parts(new), earlier, strict=True)
    )
    return with_sides(new, there, back, **whole, id=stored.id)


def _links(notes: Draft, stored: Topology, new: Topology, last: Topology | None) -> list[Link]:
    before = match_links(stored.links, new.links)
    earlier = match_links(last.links, stored.links) if last else {}
    matched = {link.id for link in before.values()}
    gone = []
    for link in (link for link in stored.links if link.id not in matched):
        is_users = last and link.id not in earlier
        if is_users or not link.up:
            gone.append(link)
        elif _has_own_fields(link, earlier.get(link.id)):
            notes.note("links that are no longer advertised, kept with their fields but out of service", link.id)
            gone.append(replace(link, up=False))
        else:
            notes.note("links removed, since they are no longer advertised", link.id)
    taken = matched | {link.id for link in gone}
    links = []
    for link in new.links:
        if old := before.get(link.id):
            links.append(_link(notes, old, link, earlier.get(old.id)))
        else:
            links.append(replace(link, id=None) if link.id in taken else link)
    return links + gone


def _has_own_fields(link: Link, advertised: Link | None) -> bool:
    bare = advertised or Link(source=link.source, target=link.target)
    differing = {name.removeprefix("reverse.") for name, _, _ in link_differences(bare, link)}
    return bool(differing - {"id", "weight"} - (set() if advertised else _ROUTERS_OWN))
