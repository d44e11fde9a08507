"""From a draft to a settled topology: whole weights, the caller's defaults, and validation."""

from typing import Any

from engine.errors import InputError
from engine.formats.assembling.areas import choose_area
from engine.formats.assembling.bundles import join_bundles
from engine.formats.assembling.lans import doubt_shared_ports, find_lans
from engine.formats.assembling.naming import drop_shared_ids, merge_domain_names
from engine.formats.assembling.pairing import pair_edges
from engine.formats.drafting.draft import Draft, Edge
from engine.formats.drafting.speeds import is_snmp_ceiling
from engine.formats.drafting.values import BadValue
from engine.model.network import OSPF_MAX_WEIGHT
from engine.model.topology import MAX_LINKS, Link, Topology, settle_topology


def assemble(draft: Draft, capacity_mbps: float | None, delay_ms: float | None) -> tuple[Topology, list[str]]:
    """The topology, with the given capacity and delay wherever they are unknown, and the warnings of settling it."""
    if not draft.exact:
        merge_domain_names(draft)
    choose_area(draft)
    drop_shared_ids(draft)
    _correct_edges(draft)
    _make_weights_whole(draft)
    for edge in draft.edges:
        _link(draft, edge)  # before pairing, so that a fault on the way back is reported on its own line
    edges = pair_edges(draft)
    if not draft.exact and any(
        "interface" in edge.fields or "reverse" in edge.fields or any(edge.bundles) for edge in edges
    ):
        edges = join_bundles(draft, edges)
        edges = edges if draft.names_lans or draft.two_way_check else find_lans(draft, edges)
        doubt_shared_ports(draft, edges)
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
    return edge.link()


def _correct_edges(draft: Draft) -> None:
    """Remove what only looks like a value, and take down the links of nodes that are down."""
    lans = {name for name, node in draft.nodes.items() if node.lan}
    for edge in draft.edges:
        for node, side in edge.sides():
            if node in lans and side.get("weight") == 0:
                del side["weight"]  # what a pseudonode advertises
            if is_snmp_ceiling(side.get("capacity_mbps", 0)) and not draft.exact:
                del side["capacity_mbps"]
                draft.doubt("speeds of 4294967295 bit/s not used, since SNMP says that of any faster port", edge)
            if node in draft.down_nodes and edge.fields.get("up", True):
                edge.fields["up"] = False
                draft.note("edges read as down, since a node of theirs is unavailable", node)


def _make_weights_whole(draft: Draft) -> None:
    """Routers take whole metrics from 1. Scaling them all alike keeps the shortest paths."""
    sides = [(edge, side) for edge in draft.edges for _, side in edge.sides() if 0 <= side.get("weight", -1) < 2**32]
    weights = [side["weight"] for _, side in sides]
    factor, largest = 1, max(weights, default=0)
    while factor < 10**9 and largest * factor * 10 <= OSPF_MAX_WEIGHT and not _whole(weights, factor):
        factor *= 10
    if not _whole(weights, 1):
        draft.doubt(f"weights multiplied by {factor} and rounded, since some are fractional", count=len(weights))
    for edge, side in sides:
        if round(side["weight"] * factor) == 0:
            draft.doubt("weights of 0 raised to 1", edge)
        side["weight"] = max(1, round(side["weight"] * factor))


def _whole(weights: list[float], factor: int) -> bool:
    return all(abs(weight * factor - round(weight * factor)) <= 1e-12 * weight * factor for weight in weights)


def _fill(draft: Draft, edges: list[Edge], capacity_mbps: float | None, delay_ms: float | None) -> None:
    for edge in edges:
        if "weight" not in edge.fields and not (draft.nodes[edge.source].lan and "weight" in edge.leaving(edge.target)):
            draft.note("links with no metric, whose weight is assumed from their capacity", edge)
        if "capacity_mbps" in edge.fields:
            continue
        if capacity_mbps is None:
            draft.note(
                "links of unknown capacity, which a table of interfaces or default_capacity_mbps would set", edge
            )
        else:
            edge.fields["capacity_mbps"] = capacity_mbps
            draft.doubt(f"links given the default capacity of {capacity_mbps:g} Mbit/s", edge)

    located = {name for name, node in draft.nodes.items() if node.lon is not None and node.lat is not None}
    untimed = [edge for edge in edges if "delay_ms" not in edge.fields and not {edge.source, edge.target} <= located]
    for edge in untimed:
        if delay_ms is not None:
            edge.fields["delay_ms"] = delay_ms
            draft.note(f"links given the default delay of {delay_ms:g} ms", edge)
        elif len(untimed) < len(edges):
            draft.note("links of unknown delay, which default_delay_ms would set", edge)
