"""NetworkX's node-link JSON, and topohub's use of it."""

from typing import Any

from engine.formats.drafting.draft import Draft, place_nodes
from engine.formats.drafting.records import add_graph_edge, add_graph_node, describe_graph
from engine.formats.drafting.trees import Tree, each, first
from engine.formats.drafting.values import BadValue, flag, name_of, number, shown
from engine.formats.raw.source import Source


def recognizes(source: Source) -> bool:
    return "nodes" in source.root and bool(source.root.keys() & {"edges", "directed", "multigraph", "graph"})


def read(source: Source, draft: Draft) -> None:
    root = source.root
    graph = root["graph"] if isinstance(root.get("graph"), dict) else {}
    if not draft.demands_only:
        describe_graph(draft, graph)
        lengths_hold = _read_nodes(draft, root.get("nodes"), is_topohub="demands" in graph and "stats" in graph)
        directed = flag(root.get("directed") or False, "directed")
        # networkx has called them `edges` since 3.6.
        for edge in each(draft, first(root.get("edges"), root.get("links")), "edge"):
            if not lengths_hold and edge.pop("dist", None) is not None:
                draft.note("lengths dropped, since topohub measured them between pixels")
            add_graph_edge(draft, edge | {end: _id(edge[end]) for end in edge.keys() & _ENDS}, directed, graph)
    if graph.get("demands"):
        _read_demands(draft, graph["demands"])


_ENDS = {"source", "target"}


def _id(value: Any) -> Any:
    """A node of networkx may be a tuple, as in a grid."""
    return ",".join(map(str, value)) if isinstance(value, list) else value


def _read_nodes(draft: Draft, nodes: Any, is_topohub: bool) -> bool:
    """Returns whether the lengths of the links can be trusted."""
    points = {}
    for node in each(draft, nodes, "node"):
        position = node.pop("pos") if isinstance(node.get("pos"), list) and len(node["pos"]) == 2 else None
        name = add_graph_node(draft, node | {"id": _id(first(node.get("id"), node.get("name")))})
        if position:
            points[name] = (number(position[0], "pos"), number(position[1], "pos"))
    # Outside topohub, `pos` is a layout.
    place_nodes(draft, points, None if is_topohub else False)
    return not (is_topohub and points and all(x.is_integer() and y.is_integer() for x, y in points.values()))


def _read_demands(draft: Draft, matrix: Any) -> None:
    draft.lists_demands, draft.place = True, "graph.demands"
    for source, row in _object(matrix).items():
        for target, volume in _object(row).items():
            draft.place = f"the demand from {source[:100]} to {target[:100]}"
            draft.add_demand(name_of(source, "source"), name_of(target, "target"), volume_mbps=number(volume, "volume"))
    draft.note("volumes that name no unit, read as Mbit/s", count=len(draft.demands))


def _object(value: Any) -> Tree:
    if not isinstance(value, dict):
        raise BadValue(f"expected volumes by source and then by target, not {shown(value)}")
    return value
