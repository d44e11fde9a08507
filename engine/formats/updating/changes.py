"""What differs between two topologies."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any, Generic, TypeVar

from engine.formats.updating.matching import match_links
from engine.formats.updating.sides import UNDIRECTED, sides_of
from engine.model.topology import Link, Node, Topology

Item = TypeVar("Item")
#: A field's name, its old value and its new one.
Difference = tuple[str, Any, Any]


@dataclass(frozen=True)
class Changes(Generic[Item]):
    added: list[Item]
    removed: list[Item]
    #: By the new id.
    changed: dict[str, list[Difference]]


def topology_changes(old: Topology, new: Topology) -> list[Difference]:
    """Of the fields that are not nodes or links."""
    return list(_differences(old, new, [name for name in Topology.model_fields if name not in ("nodes", "links")]))


def node_changes(old: Topology, new: Topology) -> Changes[Node]:
    before, ids = {node.id: node for node in old.nodes}, {node.id for node in new.nodes}
    names = [field.name for field in fields(Node)]
    differing = [node for node in new.nodes if before.get(node.id, node) != node]
    return Changes(
        [node for node in new.nodes if node.id not in before],
        [node for node in old.nodes if node.id not in ids],
        {node.id: list(_differences(before[node.id], node, names)) for node in differing},
    )


def link_changes(old: Topology, new: Topology) -> Changes[Link]:
    before = match_links(old.links, new.links)
    kept = {link.id for link in before.values()}
    found = {str(link.id): link_differences(before[link.id], link) for link in new.links if link.id in before}
    return Changes(
        [link for link in new.links if link.id not in before],
        [link for link in old.links if link.id not in kept],
        {id: differences for id, differences in found.items() if differences},
    )


def link_differences(old: Link, new: Link) -> list[Difference]:
    """Each direction's values count, whether they are its own or inherited, and the order of the ends does not."""
    if old == new:
        return []
    ends = () if {old.source, old.target} == {new.source, new.target} else ("source", "target")
    found = list(_differences(old, new, ["id", *ends, *UNDIRECTED]))
    prefixes = [""] if old.one_way or new.one_way else ["", "reverse."]
    for prefix, before, after in zip(prefixes, sides_of(old, like=new), sides_of(new), strict=False):
        found += [(prefix + name, before[name], value) for name, value in after.items() if value != before[name]]
    return found


def _differences(old: object, new: object, names: list[str]) -> Iterator[Difference]:
    for name in names:
        before, after = getattr(old, name), getattr(new, name)
        if set(before) != set(after) if isinstance(before, tuple) else before != after:
            yield name, before, after
