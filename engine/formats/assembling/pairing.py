"""From the edges that a file lists to links: two one-way edges between the same nodes become one."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable
from typing import Any

from engine.formats.drafting.draft import Draft, Edge

#: What the two directions of a link share unless `reverse` says otherwise.
INHERITED = ("capacity_mbps", "delay_ms", "weight", "reservable_mbps", "cost_per_mbps", "te_metric", "locked")
#: What belongs to the interface that a direction leaves.
OWN = ("interface", "address", "adjacency_sid")

# Ways to know an edge's way back, surest first. Each gives the edge's own mark and the mark to look for, or None.
_Clue = Callable[[Edge], tuple[Hashable, Hashable] | None]
_CLUES: tuple[_Clue, ...] = (
    lambda edge: (edge.ends, edge.ends[::-1]) if any(edge.ends) else None,
    lambda edge: (edge.fields["id"],) * 2 if "id" in edge.fields else None,
    lambda edge: (tuple(map(edge.fields.get, INHERITED)),) * 2,
    lambda edge: ((), ()),
)


def pair_edges(draft: Draft) -> list[Edge]:
    """The draft's edges with one entry for each link, in the order of the file."""
    edges = draft.edges
    _decide_directions(draft)
    way_back: dict[int, int] = {}
    single = [i for i, edge in enumerate(edges) if edge.directed and edge.source != edge.target]
    for clue in _CLUES:
        way_back |= _match(edges, single, clue)
        paired = {*way_back, *way_back.values()}
        single = [i for i in single if i not in paired]
    draft.note("links made of two opposite one-way edges", count=len(way_back))
    gone = set(way_back.values())
    for i in single:
        if draft.two_way_check:
            gone.add(i)
            draft.note("edges dropped, since routers use no link that only one end advertises", edges[i])
        else:
            edges[i].fields["one_way"] = True
            draft.note("edges with no way back, kept as one-way links", edges[i])
    for i, back in way_back.items():
        if draft.nodes[edges[i].source].lan and "weight" not in edges[i].fields and "weight" in edges[back].fields:
            edges[i], edges[back] = edges[back], edges[i]
        _merge(draft, edges[i], edges[back].fields)
    return [edge for i, edge in enumerate(edges) if i not in gone]


def _decide_directions(draft: Draft) -> None:
    """Where a format does not say, edges are directions if every one of them has an opposite."""
    unsaid = [edge for edge in draft.edges if edge.directed is None and edge.source != edge.target]
    listed = Counter((edge.source, edge.target) for edge in unsaid)
    mirrored = all(listed[b, a] == count for (a, b), count in listed.items())
    for edge in unsaid:
        edge.directed = mirrored
        if not mirrored and listed[edge.target, edge.source]:
            draft.note("links listed in both directions and kept as parallel links, since others are listed once", edge)


def _match(edges: list[Edge], among: list[int], clue: _Clue) -> dict[int, int]:
    waiting: defaultdict[Hashable, deque[int]] = defaultdict(deque)
    pairs = {}
    for i in among:
        edge = edges[i]
        if marks := clue(edge):
            # A link is up or down as a whole, so a direction that is down alone stays a link of its own.
            up = edge.fields.get("up", True)
            if opposite := waiting.get((edge.target, edge.source, up, marks[1])):
                pairs[opposite.popleft()] = i
            else:
                waiting[edge.source, edge.target, up, marks[0]].append(i)
    return pairs


def _merge(draft: Draft, edge: Edge, back: dict[str, Any]) -> None:
    fields = edge.fields
    reverse = {name: back[name] for name in OWN if name in back}
    to_lan = draft.nodes[edge.target].lan
    if to_lan and "delay_ms" in fields:
        back.setdefault("delay_ms", 0.0)  # a router's delay to a LAN is that of the whole crossing
    elif "te_metric" in fields or "te_metric" in back:
        for side in (fields, back):
            if "weight" in side and not to_lan:
                side.setdefault("te_metric", side["weight"])
    for name in INHERITED:
        if (name in fields) != (name in back) and not to_lan:
            report = draft.doubt if name in ("weight", "capacity_mbps") else draft.note
            report(f"links with {name} in one direction only, now used for both", edge)
        if name in back and fields.setdefault(name, back[name]) != back[name]:
            reverse[name] = back[name]
    for name in ("srlgs", "tags"):
        if set(fields.get(name, ())) != set(back.get(name, ())):
            draft.note(f"links whose directions have different {name}, now joined", edge)
            fields[name] = tuple(dict.fromkeys((*fields.get(name, ()), *back.get(name, ()))))
    for name, plural in (("module_cost", "module costs"), ("area", "areas")):
        if name in back and fields.setdefault(name, back[name]) != back[name]:
            draft.note(f"links whose directions have different {plural}, of which the first is kept", edge)
    if reverse:
        fields["reverse"] = fields.get("reverse", {}) | reverse
