"""OpenDaylight's `network-topology` (OpenFlow or BGP-LS) and its `graph-topology`."""

import re

from engine.formats.controllers.ietf import link_ends
from engine.formats.controllers.vertices import add_vertices, edge_vertices, label_blocks, set_node_sid
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.engineering import addresses, edge_fields
from engine.formats.drafting.trees import (
    Tree,
    choose_network,
    dig,
    each,
    first,
    listed,
    note_unused,
    objects,
    yang_keys,
    yang_tree,
)
from engine.formats.drafting.values import ip_address, name_of, optional_name, optional_number
from engine.formats.raw.source import Source

# BGP-LS ids are URIs. A pseudonode's router is a system id with a seventh byte, or a router id and an address.
_PSEUDONODE = re.compile(r"[&/]router=(?:(?:[0-9A-Fa-f]{4}\.){3}(?!00)[0-9A-Fa-f]{2}|[\d.]+:[\d.]+)(?:&|$)")
_LEVEL = re.compile(r"bgpls://[^/]*isis-?level-?([12])", re.IGNORECASE)
_AREA = re.compile(r"&area=([\d.]+)")
_ADDRESS = re.compile(r"&ipv[46]=([^&]+)")
_USED_OF_NODE = frozenset(("name", "router-id", "isis-node-attributes", "ospf-node-attributes", "flag"))
_USED_OF_LINK = frozenset(("metric", "isis-link-attributes", "ospf-link-attributes"))


def recognizes(source: Source) -> bool:
    keys = yang_keys(source)
    # A node-link file has `graph` too, beside its nodes.
    return bool(keys & {"network-topology", "graph-topology"}) or keys in ({"topology"}, {"graph"})


def read(source: Source, draft: Draft) -> None:
    if draft.demands_only:
        return
    tree = yang_tree(source)
    draft.ids_may_repeat = True
    if graphs := objects(first(dig(tree, "graph-topology", "graph"), tree.get("graph")), "graph"):
        _read_graph(draft, choose_network(draft, graphs, "name", lambda graph: len(listed(graph.get("edge")))))
        return
    topologies = objects(first(dig(tree, "network-topology", "topology"), tree.get("topology")), "topology")
    _read_topology(draft, choose_network(draft, topologies, "topology-id", lambda one: len(listed(one.get("link")))))


def _read_graph(draft: Draft, graph: Tree) -> None:
    vertices = objects(graph.get("vertex"), "vertex")
    ids, draft.two_way_check = add_vertices(draft, vertices), True
    starts = (dig(vertex, "srgb", "lower-bound") for vertex in vertices)
    blocks = label_blocks(draft, dict(zip(ids.values(), starts, strict=True)))
    for prefix in each(draft, graph.get("prefix"), "prefix"):
        node, sid = ids.get(str(prefix.get("vertex-id"))), optional_number(prefix.get("prefix-sid"), "prefix-sid")
        if sid is not None and node in blocks and str(prefix.get("node-sid")).lower() != "false":
            # The model calls it a label, but BGP-LS mostly gives an index into the block.
            set_node_sid(draft, node, prefix.get("prefix"), sid if sid >= blocks[node] else blocks[node] + sid)
    for edge in each(draft, graph.get("edge"), "edge"):
        if routers := edge_vertices(draft, edge, ids):
            attributes = edge.get("edge-attributes")
            name = optional_name(edge.get("name") or edge.get("edge-id"), "the edge's name")
            fields = edge_fields(draft, attributes, dig(attributes, "metric"))
            draft.add_edge(*routers, directed=True, ends=addresses(attributes), id=name, **fields)


def _read_topology(draft: Draft, topology: Tree) -> None:
    for node in each(draft, topology.get("node"), "node"):
        _read_node(draft, node)
    for link in each(draft, topology.get("link"), "link"):
        if not (found := link_ends(draft, link)):
            continue
        nodes, ports = found
        igp = link.get("igp-link-attributes")
        engineering = first(dig(igp, "isis-link-attributes", "ted"), dig(igp, "ospf-link-attributes", "ted"))
        fields = edge_fields(draft, engineering, dig(igp, "metric"))
        if igp is not None:
            draft.two_way_check = True
            note_unused(draft, "link", igp, _USED_OF_LINK)
            fields |= {"area": _area(nodes[0]), "address": fields["address"] or ip_address(_found(_ADDRESS, ports[0]))}
        # BGP-LS knows an interface only by its address, which is no name to configure it by.
        interface = ports[0] if igp is None else None
        link_id = optional_name(link.get("link-id"), "link-id")
        draft.add_edge(*nodes, directed=True, ends=ports, id=link_id, interface=interface, **fields)


def _read_node(draft: Draft, node: Tree) -> None:
    name, igp = name_of(node.get("node-id"), "node-id"), node.get("igp-node-attributes")
    note_unused(draft, "node", igp, _USED_OF_NODE)
    lan, is_host = bool(_PSEUDONODE.search(name)), name.startswith("host:")
    te_ids = (dig(igp, f"{protocol}-node-attributes", "ted", "te-router-id-ipv4") for protocol in ("isis", "ospf"))
    router_id = first(*(ip_address(one, 4) for one in (*te_ids, *listed(dig(igp, "router-id")))))
    overloaded = any("overload" in str(flag).lower() for flag in listed(dig(igp, "flag")))
    label = optional_name(dig(igp, "name"), "name")
    draft.add_node(
        name, label=label, lan=lan, transit=not (is_host or overloaded), router_id=None if lan else router_id
    )
    if is_host:
        draft.note("hosts kept as nodes that carry no transit", name)
    if str(node.get("connection-status", "connected")).lower() != "connected":
        draft.down_nodes.add(name)


def _area(node: str) -> str | None:
    level = _found(_LEVEL, node)
    return f"level-{level}" if level else _found(_AREA, node)


def _found(pattern: re.Pattern[str], uri: str | None) -> str | None:
    found = pattern.search(uri or "")
    return found[1] if found else None
