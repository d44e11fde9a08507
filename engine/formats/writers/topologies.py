"""Writing a topology in each format that we export. Values that are at their default are left out."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from pydantic_core import to_json

from engine.errors import InputError
from engine.formats.drafting.draft import OF_INTERFACE
from engine.formats.drafting.values import fold, join_names
from engine.formats.tables.cells import Exact, write_csv
from engine.formats.writers.arcs import Fields, arcs_of, graph_fields, link_fields, node_fields
from engine.formats.writers.ietf import write_ietf
from engine.model.topology import Direction, Link, Node, Topology

_DEFAULT_MTU_BYTES = Topology.model_fields["mtu_bytes"].default


def _graph(topology: Topology) -> tuple[Fields, list[Fields], bool]:
    """A graph's own attributes, its edges, and whether they are directed.

    Graph libraries may swap the ends of an undirected edge, so one link that differs by direction makes all directed.
    """
    directed = any(
        link.one_way or link.reverse or any(getattr(link, name) for name in OF_INTERFACE) for link in topology.links
    )
    edges = [arc for link in topology.links for arc in (arcs_of(link) if directed else [link_fields(link)])]
    return graph_fields(topology), edges, directed


def _json(topology: Topology) -> bytes:
    return topology.model_dump_json(exclude_defaults=True, indent=1).encode()


def _node_link(topology: Topology) -> bytes:
    facts, edges, directed = _graph(topology)
    ways = Counter(
        (edge["source"], edge["target"]) if directed else frozenset((edge["source"], edge["target"])) for edge in edges
    )
    parallel = max(ways.values(), default=0) > 1
    nodes = [node_fields(node) for node in topology.nodes]
    return to_json(
        {"directed": directed, "multigraph": parallel, "graph": facts, "nodes": nodes, "edges": edges}, indent=1
    )


def _graphml(topology: Topology) -> bytes:
    facts, edges, directed = _graph(topology)
    keys: dict[tuple[str, str], str] = {}

    def data(scope: str, fields: Fields) -> str:
        for name, value in fields.items():
            keys[scope, name] = {bool: "boolean", int: "long", float: "double"}.get(type(value), "string")
        return "".join(_data(f"{scope}_{name}", value) for name, value in fields.items())

    body = [data("graph", facts)]
    for fields in map(node_fields, topology.nodes):
        body.append(f"<node id={quoteattr(fields.pop('id'))}>{data('node', fields)}</node>")
    for fields in edges:
        ends = f"source={quoteattr(fields.pop('source'))} target={quoteattr(fields.pop('target'))}"
        # The two directions of a link share its id, which an edge's own `id` may not.
        body.append(f"<edge {ends}>{data('edge', {'link_id': fields.pop('id'), **fields})}</edge>")
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(
            f'  <key id="{on}_{name}" for="{on}" attr.name="{name}" attr.type="{kind}"/>'
            for (on, name), kind in keys.items()
        ),
        f'  <graph edgedefault="{"directed" if directed else "undirected"}">',
        *(f"    {line}" for line in body if line),
        "  </graph>",
        "</graphml>\n",
    ]
    text = "\n".join(lines)
    if "\ufffe" in text or "\uffff" in text:
        raise InputError.at("", "a name holds U+FFFE or U+FFFF, which XML cannot; export another format")
    return text.encode()


def _data(key: str, value: Any) -> str:
    text = join_names(value) if isinstance(value, tuple) else value if isinstance(value, str) else str(value).lower()
    spaces = ' xml:space="preserve"' if text != text.strip() else ""
    return f'<data key="{key}"{spaces}>{escape(text)}</data>'


def _csv(topology: Topology) -> bytes:
    """A row for each link, with what is known of its two nodes, and then a row for each node that has no link."""
    spellings = Counter(fold(node.id) for node in topology.nodes)
    nodes = {node.id: node_fields(node) for node in topology.nodes}

    def end(side: str, name: str) -> Fields:
        facts = {f"{side}_{field}": value for field, value in nodes[name].items() if field != "id"}
        return {side: Exact(name) if spellings[fold(name)] > 1 else name, **facts}

    shared = {} if topology.mtu_bytes == _DEFAULT_MTU_BYTES else {"mtu_bytes": topology.mtu_bytes}
    rows = [
        {"one_way": False, **link_fields(link), **end("source", link.source), **end("target", link.target), **shared}
        for link in topology.links
    ]
    linked = {name for link in topology.links for name in (link.source, link.target)}
    rows += [{"source_label": None, **end("source", name)} for name in nodes if name not in linked]
    if rows and (warnings := graph_fields(topology).get("warnings")):
        rows[0]["topology_warnings"] = warnings
    always = ["id", "source", "target", "capacity_mbps", "delay_ms", "weight", "one_way"]
    others = [
        *Link.__dataclass_fields__,
        *(f"reverse_{field}" for field in Direction.__dataclass_fields__),
        *(f"{side}_{field}" for side in ("source", "target") for field in Node.__dataclass_fields__),
        *shared,
        "topology_warnings",
    ]
    used = {column for row in rows for column in row} - set(always)
    return write_csv(always + [column for column in others if column in used], rows)


@dataclass(frozen=True)
class Writer:
    write: Callable[[Topology], bytes]
    media_type: str
    suffix: str


WRITERS = {
    "json": Writer(_json, "application/json", ".json"),
    "graphml": Writer(_graphml, "application/graphml+xml", ".graphml"),
    "node-link": Writer(_node_link, "application/json", ".node-link.json"),
    "csv": Writer(_csv, "text/csv", ".csv"),
    "ietf": Writer(write_ietf, "application/yang-data+json", ".ietf.json"),
}
