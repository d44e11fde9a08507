"""The routers of a traffic-engineering database, which FRR and OpenDaylight describe alike."""

from typing import Any

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.trees import Tree, note_unused
from engine.formats.drafting.values import BadValue, ip_address, name_of, optional_name, optional_number

_USED = frozenset(("vertex-id", "name", "router-id", "vertex-type", "origin", "status", "segment-routing", "srgb"))


def add_vertices(draft: Draft, vertices: list[Tree]) -> dict[str, str]:
    """Add routers under their names, or else their router ids, or else their numbers. Returns the ids by number."""
    numbers = [name_of(vertex.get("vertex-id"), "a vertex-id") for vertex in vertices]
    names = [optional_name(vertex.get("name"), "name") for vertex in vertices]
    lans = [str(vertex.get("vertex-type")).lower() == "pseudo" for vertex in vertices]
    # A pseudonode may carry the id of its designated router.
    routers = [
        None if lan else optional_name(vertex.get("router-id"), "router-id")
        for vertex, lan in zip(vertices, lans, strict=True)
    ]
    choices = (
        [name or router or n for name, router, n in zip(names, routers, numbers, strict=True)],
        [router or n for router, n in zip(routers, numbers, strict=True)],
    )
    if len(set(numbers)) < len(numbers):
        raise BadValue("two vertices have the same vertex-id")
    ids = next((choice for choice in choices if len(set(choice)) == len(choice)), numbers)
    for id, name, router, lan, vertex in zip(ids, names, routers, lans, vertices, strict=True):
        draft.place = f"vertex {id[:100]}"
        note_unused(draft, "node", vertex, _USED)
        label = next((label for label in (name, router) if label not in (None, id)), None)
        draft.add_node(id, label=label, lan=lan, router_id=ip_address(router, 4))
    return dict(zip(numbers, ids, strict=True))


def edge_vertices(draft: Draft, edge: Tree, ids: dict[str, str]) -> tuple[str, str] | None:
    """An edge's two routers. A live database also lists edges whose far end it has not heard from."""
    source, target = (
        ids.get(optional_name(edge.get(f"{end}-vertex-id"), "a vertex id") or "") for end in ("local", "remote")
    )
    if source and target:
        return source, target
    draft.doubt("edges dropped, since the router at one end is not listed", edge.get("edge-id"))
    return None


def label_blocks(draft: Draft, starts: dict[str, Any]) -> dict[str, float]:
    """The first label of each router's segment-routing global block, where it has one."""
    blocks = {name: start for name, value in starts.items() if (start := optional_number(value, "the SRGB"))}
    if len(set(blocks.values())) > 1:
        draft.doubt(
            "routers whose label blocks differ, so that a node_sid holds only within its own block", count=len(blocks)
        )
    return blocks


def set_node_sid(draft: Draft, node: str | None, prefix: Any, label: float) -> None:
    """Of a router's labelled host prefixes, the one that is its router id is best, and else the first."""
    address, _, length = str(prefix).partition("/")
    if node and length == "32" and (draft.nodes[node].node_sid is None or address == draft.nodes[node].router_id):
        draft.change_node(node, node_sid=label)
