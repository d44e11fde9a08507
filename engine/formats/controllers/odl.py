"""OpenDaylight's `network-topology` (OpenFlow or BGP-LS) and its `graph-topology`."""

from engine.formats.controllers.ietf import link_ends
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.engineering import add_vertices, addresses, edge_fields, edge_vertices
from engine.formats.drafting.trees import Tree, choose_network, dig, each, first, listed, objects, yang_keys, yang_tree
from engine.formats.drafting.values import name_of, optional_name
from engine.formats.raw.source import Source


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
    ids = add_vertices(draft, objects(graph.get("vertex"), "vertex"))
    for edge in each(draft, graph.get("edge"), "edge"):
        if routers := edge_vertices(draft, edge, ids):
            attributes = edge.get("edge-attributes")
            name = optional_name(edge.get("name") or edge.get("edge-id"), "the edge's name")
            fields = edge_fields(draft, attributes, dig(attributes, "metric"))
            draft.add_edge(*routers, directed=True, ends=addresses(attributes), id=name, **fields)


def _read_topology(draft: Draft, topology: Tree) -> None:
    for node in each(draft, topology.get("node"), "node"):
        name = name_of(node.get("node-id"), "node-id")
        draft.add_node(name, label=optional_name(dig(node, "igp-node-attributes", "name"), "name"))
        if name.startswith("host:"):
            draft.note("hosts kept as nodes", name)
    for link in each(draft, topology.get("link"), "link"):
        if not (found := link_ends(draft, link)):
            continue
        nodes, ports = found
        igp = link.get("igp-link-attributes")
        engineering = first(dig(igp, "isis-link-attributes", "ted"), dig(igp, "ospf-link-attributes", "ted"))
        fields = edge_fields(draft, engineering, dig(igp, "metric"))
        # BGP-LS knows an interface only by its address, which is no name to configure it by.
        interface = ports[0] if igp is None else None
        link_id = optional_name(link.get("link-id"), "link-id")
        draft.add_edge(*nodes, directed=True, ends=ports, id=link_id, interface=interface, **fields)
