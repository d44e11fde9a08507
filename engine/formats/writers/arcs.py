"""Nodes, links and the directions of links as flat records, for the writers."""

from typing import Any

from pydantic import TypeAdapter

from engine.formats.drafting.draft import INHERITED, OF_INTERFACE
from engine.formats.drafting.ports import physical_port
from engine.formats.drafting.records import EXACT
from engine.model.topology import Link, Node, Topology

Fields = dict[str, Any]

_NODE = TypeAdapter(Node)
_LINK = TypeAdapter(Link)


def graph_fields(topology: Topology) -> Fields:
    fields = topology.model_dump(include={"name", "mtu_bytes"}, exclude_defaults=True)
    if warnings := tuple(filter(None, topology.warnings)):
        fields["warnings"] = warnings
    ports = [
        (node, physical_port(side.interface))
        for link in topology.links
        for node, side in ((link.source, link), (link.target, link.reverse))
        if side and side.interface
    ]
    dotted_or_in_areas = any("." in node.id for node in topology.nodes) or any(link.area for link in topology.links)
    return fields | {EXACT: True} if dotted_or_in_areas or len(set(ports)) < len(ports) else fields


def node_fields(node: Node) -> Fields:
    return _NODE.dump_python(node, exclude_defaults=True)


def link_fields(link: Link) -> Fields:
    """With the fields of `reverse` as `reverse_weight` and so on."""
    fields = {"id": link.id, "source": link.source, "target": link.target}
    fields |= _LINK.dump_python(link, exclude_defaults=True)
    reverse: Any = fields.pop("reverse", {})
    return fields | {f"reverse_{name}": value for name, value in reverse.items()}


def arcs_of(link: Link) -> list[Fields]:
    """A record for each direction, both with the link's id."""
    forward = link_fields(link)
    if link.one_way:
        return [forward]
    back = {
        name: value for name, value in forward.items() if name not in OF_INTERFACE and not name.startswith("reverse_")
    }
    back |= {"source": link.target, "target": link.source}
    for name in (*INHERITED, *OF_INTERFACE):
        # A value that only the way back has stays under `reverse_`, or a reader would lend it to both directions.
        if f"reverse_{name}" in forward and (name in forward or name in OF_INTERFACE):
            back[name] = forward.pop(f"reverse_{name}")
    return [forward, back]
