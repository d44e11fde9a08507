"""Links that are listed more than once: as the members of a bundle, or by mistake."""

import math
from collections import defaultdict
from collections.abc import Hashable
from typing import Any

from engine.formats.drafting.draft import Draft, Edge
from engine.formats.drafting.ports import is_bundle, port_key


def join_bundles(draft: Draft, edges: list[Edge]) -> list[Edge]:
    """Routers see a bundle as one link with one metric, so it draws one share of the traffic, not one a member."""
    groups: defaultdict[Hashable, list[Edge]] = defaultdict(list)
    for i, edge in enumerate(edges):
        groups[_identity(edge) or i].append(edge)
    joined = []
    for first, *rest in groups.values():
        if any(first.bundles) or (rest and any(_bundle_ports(first))):
            joined.append(_bundle(draft, [first, *rest]))
            continue
        if rest:
            draft.doubt("edges dropped, since an earlier one joins the same two ports", first, len(rest))
        joined.append(first)
    return joined


def _bundle_ports(edge: Edge) -> list[tuple[str, str]]:
    return [port for port in edge.ports() if is_bundle(port[1])]


def _identity(edge: Edge) -> Hashable:
    """What the listings of one link share, if the file tells."""
    if edge.fields.get("one_way") or not (any(edge.bundles) or (ports := edge.ports())):
        return None
    nodes = frozenset((edge.source, edge.target))
    if any(edge.bundles):
        return nodes, frozenset(port_key(name) for name in edge.bundles if name)
    # A planned cable may take over the ports of one in service.
    return nodes, frozenset(_bundle_ports(edge) or (*ports, edge.fields.get("up", True)))


def _bundle(draft: Draft, members: list[Edge]) -> Edge:
    first = members[0]
    working = [edge for edge in members if edge.fields.get("up", True)] or members
    names = {
        node: name
        for edge in members
        for node, name in zip((edge.source, edge.target), edge.bundles, strict=True)
        if name
    }
    forward, back = (
        _bundled_side(draft, first, [edge.leaving(node) for edge in working], names.get(node))
        for node in (first.source, first.target)
    )
    first.set_directions(forward, back)
    first.fields["up"] = working[0].fields.get("up", True)
    for name in ("srlgs", "tags"):
        first.fields[name] = tuple(dict.fromkeys(one for edge in working for one in edge.fields.get(name, ())))
    if len(members) > 1:
        draft.doubt("bundles made of several rows, with their working members' capacities added up", first)
    return first


def _bundled_side(draft: Draft, edge: Edge, sides: list[dict[str, Any]], name: str | None) -> dict[str, Any]:
    def given(field: str) -> list[Any]:
        return [side[field] for side in sides if field in side]

    joined = {field: value for side in reversed(sides) for field, value in side.items()}
    for field in ("capacity_mbps", "reservable_mbps"):
        if len(given(field)) == len(sides):
            joined[field] = math.fsum(given(field))
        elif joined.pop(field, None) is not None:
            draft.doubt(f"bundles of unknown {field}, since some members have none", edge)
    if "delay_ms" in joined:
        joined["delay_ms"] = max(given("delay_ms"))
    if len(set(given("weight"))) > 1:
        joined["weight"] = min(given("weight"))
        draft.doubt("bundles whose members differ in metric, of which the lowest is kept", edge)
    # A metric is set on the bundle, never on a member's port.
    if name and is_bundle(name):
        joined["interface"] = name
    elif not is_bundle(joined.get("interface", "")):
        joined.pop("interface", None)
    return joined
