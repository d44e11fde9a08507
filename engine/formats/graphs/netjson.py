"""NetJSON's NetworkGraph, alone or in a NetworkCollection."""

from collections import Counter

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.trees import choose_network, dig, each, first, listed, objects
from engine.formats.drafting.values import name_of, optional_name, optional_number
from engine.formats.raw.source import Source


def recognizes(source: Source) -> bool:
    return str(source.root.get("type")).strip().lower() in ("networkgraph", "networkcollection")


def read(source: Source, draft: Draft) -> None:
    if draft.demands_only:
        return
    graphs = [one for one in objects(source.root.get("collection", source.json), "graph") if "links" in one]
    graph = choose_network(draft, graphs, "label", lambda one: len(listed(one["links"])))
    for node in each(draft, graph.get("nodes"), "node"):
        location = first(node.get("location"), dig(node, "properties", "location"))
        draft.add_node(
            name_of(node.get("id"), "id"),
            label=optional_name(node.get("label"), "label"),
            lon=optional_number(dig(location, "lng"), "lng"),
            lat=optional_number(dig(location, "lat"), "lat"),
        )
    for link in each(draft, graph["links"], "link"):
        near, far = (name_of(link.get(end), end) for end in ("source", "target"))
        up = str(dig(link, "properties", "status")).lower() != "down"
        draft.add_edge(near, far, directed=False, weight=optional_number(link.get("cost"), "cost"), up=up)
    # Some routing daemons list a link from both of its ends, each with its own cost, and others from one.
    ways = Counter((edge.source, edge.target) for edge in draft.edges)
    for edge in draft.edges:
        edge.directed = ways[edge.source, edge.target] == ways[edge.target, edge.source]
