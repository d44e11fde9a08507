"""NetJSON's NetworkGraph, alone or in a NetworkCollection."""

from engine.formats.drafting.columns import Subject
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.records import add_link, add_node, read_attributes
from engine.formats.drafting.trees import Tree, choose_network, dig, each, first, listed, objects
from engine.formats.drafting.values import BadValue, name_of, optional_name, optional_number
from engine.formats.raw.source import Source


def recognizes(source: Source) -> bool:
    return str(source.root.get("type")).strip().lower() in ("networkgraph", "networkcollection")


def read(source: Source, draft: Draft) -> None:
    if draft.demands_only:
        return
    graphs = [one for one in objects(source.root.get("collection", source.json), "graph") if "links" in one]
    graph = choose_network(draft, graphs, "label", lambda one: len(listed(one["links"])))
    for node in each(draft, graph.get("nodes"), "node"):
        properties = _properties(node)
        location = first(node.get("location"), properties.pop("location", None))
        own: Tree = {
            "label": optional_name(node.get("label"), "label"),
            "lon": optional_number(dig(location, "lng"), "lng"),
            "lat": optional_number(dig(location, "lat"), "lat"),
        }
        add_node(draft, name_of(node.get("id"), "id"), _with_properties(draft, "node", properties, own))
    for link in each(draft, graph["links"], "link"):
        own = {end: name_of(link.get(end), end) for end in ("source", "target")}
        own["weight"] = optional_number(link.get("cost"), "cost")
        add_link(draft, _with_properties(draft, "link", _properties(link), own), False)
    # Some routing daemons list a link from both of its ends, each with its own cost, and others from one.
    draft.ids_may_repeat = draft.from_each_end = True
    for edge in draft.edges:
        edge.directed = False if "one_way" in edge.fields else None


def _properties(item: Tree) -> Tree:
    return dict(item["properties"]) if isinstance(item.get("properties"), dict) else {}


def _with_properties(draft: Draft, subject: Subject, properties: Tree, own: Tree) -> Tree:
    """Properties are free-form, so one that we cannot read is no reason to refuse the file."""
    fields: Tree = {}
    for name, value in properties.items():
        try:
            fields |= read_attributes(draft, subject, {name: value})
        except BadValue:
            draft.unused(f"{subject} attributes", name)
    return fields | {name: value for name, value in own.items() if value is not None}
