"""From the edges that a file lists to links: two edges that are each other's way back become one."""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable
from typing import Any

from engine.formats.drafting.draft import INHERITED, OF_INTERFACE, Draft, Edge
from engine.formats.drafting.ports import port_key

# A way to know an edge's way back gives the edge's own mark and the mark to look for, or None.
_Clue = Callable[[Edge], tuple[Hashable, Hashable] | None]
_MAC_ADDRESS = re.compile(r"(?:[0-9a-f]{2}[:.-]?){6}", re.IGNORECASE)


def _by_ends(spelling: Callable[[str], str]) -> _Clue:
    def clue(edge: Edge) -> tuple[Hashable, Hashable] | None:
        ends = tuple(end and spelling(end) for end in edge.ends)
        return (ends, ends[::-1]) if any(ends) else None

    return clue


def _by_one_end(at_first_node: bool) -> _Clue:
    """By the port on just one of the two nodes, as where LLDP gives the other as a MAC address."""

    def clue(edge: Edge) -> tuple[Hashable, Hashable] | None:
        end = edge.ends[(edge.source < edge.target) != at_first_node]
        return (port_key(end),) * 2 if end else None

    return clue


#: Surest first. Of a spelling that we do not know, the first letter and the numbers are left.
_SURE_CLUES: tuple[_Clue, ...] = (
    _by_ends(str),
    _by_ends(port_key),
    lambda edge: (edge.fields["id"],) * 2 if "id" in edge.fields else None,
    _by_one_end(True),
    _by_one_end(False),
    _by_ends(lambda end: re.sub(r"(?<=^[a-z])[a-z -]+(?=\d)", "", end.casefold())),
)
_WEAK_CLUES: tuple[_Clue, ...] = (
    lambda edge: ((edge.fields.get("up", True), *map(edge.fields.get, INHERITED)),) * 2,
    lambda edge: ((), ()),
)


def pair_edges(draft: Draft) -> list[Edge]:
    """The draft's edges with one entry for each link, in the order of the file."""
    edges = draft.edges
    way_back: dict[int, int] = {}

    def pair(among: list[int], clues: tuple[_Clue, ...]) -> list[int]:
        for clue in clues:
            way_back.update(pairs := _match(edges, among, clue))
            paired = {*pairs, *pairs.values()}
            among = [i for i in among if i not in paired]
        return among

    listed = [i for i, edge in enumerate(edges) if edge.directed is not False and edge.source != edge.target]
    ways = {(edges[i].source, edges[i].target) for i in listed}
    single = pair([i for i in listed if (edges[i].target, edges[i].source) in ways], _SURE_CLUES)
    by_port = {i for i in way_back if any(edges[i].ends)}
    unsure = _may_be_directions(draft, single, listed)
    pair(unsure, _WEAK_CLUES)
    draft.note("links made of two opposite one-way edges", count=len(way_back))
    gone = set(way_back.values())
    for i in listed:
        if i in way_back or i in gone:
            continue
        if draft.two_way_check:
            gone.add(i)
            draft.doubt("edges dropped, since routers use no link that only one end advertises", edges[i])
        elif edges[i].directed:
            edges[i].fields["one_way"] = True
            draft.note("edges with no way back, kept as one-way links", edges[i])
        elif way_back:
            draft.note("links listed from one end only, read as usable both ways", edges[i])
    for i, back in way_back.items():
        if draft.nodes[edges[i].source].lan and "weight" not in edges[i].fields and "weight" in edges[back].fields:
            edges[i], edges[back] = edges[back], edges[i]
        _merge(draft, edges[i], edges[back], draft.port_speeds and i in by_port)
    return [edge for i, edge in enumerate(edges) if i not in gone]


def _may_be_directions(draft: Draft, single: list[int], listed: list[int]) -> list[int]:
    """Of the edges that no port or id has paired, those that may still be each other's way back."""
    edges = draft.edges
    rows = Counter((edges[i].source, edges[i].target) for i in listed if edges[i].directed is None)
    mirrored = sum(min(count, rows[b, a]) for (a, b), count in rows.items())
    # Where a format does not say, rows are directions if most links are listed from both ends.
    are_directions = draft.from_each_end or mirrored / 2 > rows.total() - mirrored
    vague = {frozenset((edges[i].source, edges[i].target)) for i in single if not _names_both_ends(edges[i])}
    kept = []
    for i in single:
        edge = edges[i]
        on_lan = draft.nodes[edge.source].lan or draft.nodes[edge.target].lan
        if edge.directed and (on_lan or not draft.two_way_check):
            kept.append(i)
        elif {edge.source, edge.target} not in vague:
            if not edge.directed:
                draft.note("opposite rows kept as separate links, since they name other ports", edge)
        elif edge.directed or are_directions:
            kept.append(i)
        else:
            draft.doubt(
                "links listed in both directions and kept as parallel links, since others are listed once", edge
            )
    if mirrored < rows.total() and any(edges[i].directed is None for i in kept):
        draft.doubt("opposite rows read as the two directions of one link, though no ports say so", count=len(kept))
    return kept


def _names_both_ends(edge: Edge) -> bool:
    """Whether an edge names its far port as that port's own router would: not by a MAC address or an SNMP index."""
    near, far = edge.ends
    return bool(near and far and near.isdigit() == far.isdigit() and not _MAC_ADDRESS.fullmatch(far))


def _match(edges: list[Edge], among: list[int], clue: _Clue) -> dict[int, int]:
    waiting: defaultdict[Hashable, deque[int]] = defaultdict(deque)
    pairs = {}
    for i in among:
        edge = edges[i]
        if marks := clue(edge):
            # A link is up or down as a whole, so a one-way edge that is down alone stays a link of its own.
            up = edge.directed is None or edge.fields.get("up", True)
            if opposite := waiting.get((edge.target, edge.source, up, marks[1])):
                pairs[opposite.popleft()] = i
            else:
                waiting[edge.source, edge.target, up, marks[0]].append(i)
    return pairs


def _merge(draft: Draft, edge: Edge, other: Edge, at_slower_speed: bool) -> None:
    fields, back = edge.fields, other.fields
    reverse: dict[str, Any] = fields.pop("reverse", {})
    # What a router says of its own side counts for more than what its neighbour says of it.
    for name, value in back.pop("reverse", {}).items():
        fields.setdefault(name, value)
    reverse |= {name: back[name] for name in OF_INTERFACE if name in back}
    edge.bundles = edge.bundles[0] or other.bundles[1], other.bundles[0] or edge.bundles[1]
    to_lan = draft.nodes[edge.target].lan
    if to_lan and "delay_ms" in fields:
        back.setdefault("delay_ms", 0.0)  # a router's delay to a LAN is that of the whole crossing
    elif "te_metric" in fields or "te_metric" in back:
        for side in (fields, back):
            if "weight" in side and not to_lan:
                side.setdefault("te_metric", side["weight"])
    _compare_capacities(draft, edge, back, at_slower_speed)
    for name in INHERITED:
        if (name in fields) != (name in back) and name not in reverse and not to_lan:
            report = draft.doubt if name in ("weight", "capacity_mbps") else draft.note
            report(f"links with {name} in one direction only, now used for both", edge)
        if name in back:
            reverse.pop(name, None)
            if fields.setdefault(name, back[name]) != back[name]:
                reverse[name] = back[name]
    _merge_shared(draft, edge, back)
    if reverse:
        fields["reverse"] = reverse


def _compare_capacities(draft: Draft, edge: Edge, back: dict[str, Any], at_slower_speed: bool) -> None:
    ours, theirs = edge.fields.get("capacity_mbps"), back.get("capacity_mbps")
    if ours is None or theirs is None or ours == theirs:
        return
    if at_slower_speed:
        edge.fields["capacity_mbps"] = back["capacity_mbps"] = min(ours, theirs)
        draft.doubt("links whose ends differ in speed, given the lower one", edge)
    else:
        report = draft.doubt if draft.two_way_check else draft.note
        report("links whose directions differ in capacity, each of which keeps its own", edge)


def _merge_shared(draft: Draft, edge: Edge, back: dict[str, Any]) -> None:
    """The fields that a link has only once."""
    fields = edge.fields
    if fields.get("up", True) != back.get("up", True):
        fields["up"] = False
        draft.note("links that are down at one end, read as down", edge)
    for name in ("srlgs", "tags"):
        if set(fields.get(name, ())) != set(back.get(name, ())):
            draft.note(f"links whose directions have different {name}, now joined", edge)
            fields[name] = tuple(dict.fromkeys((*fields.get(name, ()), *back.get(name, ()))))
    for name, plural in (("module_cost", "module costs"), ("area", "areas")):
        if name in back and fields.setdefault(name, back[name]) != back[name]:
            draft.note(f"links whose directions have different {plural}, of which the first is kept", edge)
