"""From a draft to a settled topology: whole weights, the caller's defaults, and validation."""

from typing import Any

from engine.errors import InputError
from engine.formats.assembling.pairing import pair_edges
from engine.formats.drafting.draft import Draft, Edge
from engine.formats.drafting.values import BadValue
from engine.model.network import OSPF_MAX_WEIGHT
from engine.model.topology import MAX_LINKS, Link, Topology, settle_topology


def assemble(draft: Draft, capacity_mbps: float | None, delay_ms: float | None) -> tuple[Topology, list[str]]:
    """The topology, with the given capacity and delay wherever they are unknown, and the warnings of settling it."""
    _free_lan_exits(draft)
    _make_weights_whole(draft)
    for edge in draft.edges:
        _link(draft, edge)  # before pairing, so that a fault on the way back is reported on its own line
    edges = pair_edges(draft)
    if len(edges) > MAX_LINKS:
        raise InputError.at("", f"the file has more than {MAX_LINKS:,} links", "too_large")
    ids = [edge.fields["id"] for edge in edges if "id" in edge.fields]
    if draft.ids_may_repeat and len(set(ids)) < len(ids):
        draft.note("links named after their ends, since the file's ids repeat", count=len(ids))
        for edge in edges:
            edge.fields.pop("id", None)
    _fill(draft, [edge for edge in edges if edge.source != edge.target], capacity_mbps, delay_ms)
    links, taken = [], set()
    for edge in edges:
        links.append(link := _link(draft, edge))
        if link.id is not None and link.id in taken:
            raise BadValue(f"link id {link.id} is used more than once")
        taken.add(link.id)
    draft.place = ""
    fields: dict[str, Any] = {} if draft.mtu_bytes is None else {"mtu_bytes": draft.mtu_bytes}
    nodes = list(draft.nodes.values())
    return settle_topology(
        Topology(name=draft.name, nodes=nodes, links=links, warnings=draft.kept_warnings(), **fields)
    )


def _link(draft: Draft, edge: Edge) -> Link:
    draft.place = edge.place
    return Link(source=edge.source, target=edge.target, **edge.fields)


def _free_lan_exits(draft: Draft) -> None:
    """The 0 that a pseudonode advertises is no metric."""
    lans = {name for name, node in draft.nodes.items() if node.lan}
    for edge in draft.edges if lans else ():
        for node, side in edge.sides():
            if node in lans and side.get("weight") == 0:
                del side["weight"]


def _make_weights_whole(draft: Draft) -> None:
    """Routers take whole metrics from 1. Scaling them all alike keeps the shortest paths."""
    sides = [(edge, side) for edge in draft.edges for _, side in edge.sides() if 0 <= side.get("weight", -1) < 2**32]
    weights = [side["weight"] for _, side in sides]
    factor, largest = 1, max(weights, default=0)
    while factor < 10**9 and largest * factor * 10 <= OSPF_MAX_WEIGHT and not _whole(weights, factor):
        factor *= 10
    if not _whole(weights, 1):
        draft.note(f"weights multiplied by {factor} and rounded, since some are fractional", count=len(weights))
    for edge, side in sides:
        if round(side["weight"] * factor) == 0:
            draft.doubt("weights of 0 raised to 1", edge)
        side["weight"] = max(1, round(side["weight"] * factor))


def _whole(weights: list[float], factor: int) -> bool:
    return all(abs(weight * factor - round(weight * factor)) <= 1e-12 * weight * factor for weight in weights)


def _fill(draft: Draft, edges: list[Edge], capacity_mbps: float | None, delay_ms: float | None) -> None:
    for edge in edges:
        if "capacity_mbps" in edge.fields:
            continue
        if capacity_mbps is None:
            draft.note("links of unknown capacity, which default_capacity_mbps would set", edge)
        else:
            edge.fields["capacity_mbps"] = capacity_mbps
            draft.note(f"links given the default capacity of {capacity_mbps:g} Mbit/s", edge)

    located = {name for name, node in draft.nodes.items() if node.lon is not None and node.lat is not None}
    untimed = [edge for edge in edges if "delay_ms" not in edge.fields and not {edge.source, edge.target} <= located]
    for edge in untimed:
        if delay_ms is not None:
            edge.fields["delay_ms"] = delay_ms
            draft.note(f"links given the default delay of {delay_ms:g} ms", edge)
        elif len(untimed) < len(edges):
            draft.note("links of unknown delay, which default_delay_ms would set", edge)
