"""GraphML, as the Internet Topology Zoo, networkx, yEd and we write it."""

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.records import ARROWS, add_graph_edge, add_graph_node, describe_graph
from engine.formats.drafting.values import BadValue, flag
from engine.formats.raw.markup import Element
from engine.formats.raw.source import Source


def recognizes(source: Source) -> bool:
    return source.is_xml and source.xml.tag == "graphml"


def read(source: Source, draft: Draft) -> None:
    graphs = source.xml.all("graph")
    if not graphs:
        raise BadValue("the file has no <graph>")
    if draft.demands_only:
        return
    draft.note("graphs after the first, left out", count=len(graphs) - 1)
    keys = _Keys(source.xml)
    facts = keys.data(graphs[0])
    describe_graph(draft, facts)
    levels = _with_nested(graphs[0])
    edges = [edge for graph in levels for edge in graph.all("edge")]
    linked = {edge.attributes.get(end) for edge in edges for end in ("source", "target")} if keys.drawn else set()
    draft.note(ARROWS, count=len(edges) if keys.drawn else 0)
    for node in (node for graph in levels for node in graph.all("node")):
        draft.place = node.line
        if "yfiles.foldertype" in node.attributes and node.attributes.get("id") not in linked:
            draft.note("groups of the drawing, left out", node.attributes.get("id"))
        else:
            add_graph_node(draft, keys.data(node) | {"id": node.attributes.get("id")})
    for graph in levels:
        draft.note("hyperedges, left out", count=len(graph.all("hyperedge")))
        by_default = graph.attributes.get("edgedefault", "").strip().lower() == "directed"
        # networkx numbers the edges between each two nodes from 0, and such ids would mislead the pairing.
        ids = [edge.attributes.get("id") for edge in graph.all("edge")]
        own_names = ("id", "source", "target") if len(set(ids)) == len(ids) else ("source", "target")
        for edge in graph.all("edge"):
            draft.place = edge.line
            directed = flag(edge.attributes.get("directed", by_default), "directed")
            own = {name: edge.attributes[name] for name in own_names if name in edge.attributes}
            add_graph_edge(draft, own | keys.data(edge) | own, None if keys.drawn else directed, facts)


def _with_nested(graph: Element) -> list[Element]:
    """Editors put a group's members in a graph inside the group's node."""
    return [graph, *(level for inner in graph.all("node", "graph") for level in _with_nested(inner))]


class _Keys:
    """The attributes that a file declares, with their defaults."""

    _MOST_DEFAULTS = 200

    def __init__(self, root: Element) -> None:
        self._names = {key.attributes.get("id"): key.attributes.get("attr.name") for key in root.all("key")}
        #: The keys under which yEd keeps how things look.
        self.drawn = {
            key.attributes.get("id")
            for key in root.all("key")
            if "yfiles.type" in key.attributes or any("yfiles-common" in name for name in key.attributes)
        }
        self._defaults = [
            (key.attributes.get("for", "all"), key.attributes["attr.name"], default)
            for key in root.all("key")
            if "attr.name" in key.attributes and (default := key.value("default"))
        ]
        if len(self._defaults) > self._MOST_DEFAULTS:
            raise BadValue(f"the file declares more than {self._MOST_DEFAULTS} attributes with defaults")

    def data(self, element: Element) -> dict[str, str]:
        values = {name: default for scope, name, default in self._defaults if scope in (element.tag, "all")}
        for item in element.all("data"):
            key = item.attributes.get("key", "")
            if key in self.drawn and item.children:
                values = _shown(item) | values
                continue
            exact = item.attributes.get("{http://www.w3.org/XML/1998/namespace}space") == "preserve"
            values[self._names.get(key) or key] = item.text if exact else item.text.strip()
        return values


def _shown(item: Element) -> dict[str, str]:
    """The label and the position in a drawing."""
    texts = (label.text.strip() for label in item.below("nodelabel", "edgelabel", "label.text"))
    shown = {"label": text} if (text := next(filter(None, texts), None)) else {}
    for box in item.below("geometry"):
        shown |= {axis: box.attributes[axis] for axis in "xy" if axis in box.attributes}
    return shown
