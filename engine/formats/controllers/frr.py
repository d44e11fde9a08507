"""FRRouting's TE database: `show ip ospf mpls-te database json` and `show isis mpls-te database json`."""

from collections import Counter
from typing import Any

from engine.formats.controllers.vertices import add_vertices, edge_vertices, label_blocks, set_node_sid
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.engineering import addresses, edge_fields
from engine.formats.drafting.trees import Tree, dig, each, objects
from engine.formats.drafting.values import BadValue, optional_name, optional_number, shown
from engine.formats.raw.source import Source

# What FRR advertises on an interface whose bandwidth nobody has set: 1250000 bytes/s.
_UNCONFIGURED_MBPS = 10
_LEVELS = {"ISIS_L1": "level-1", "ISIS_L2": "level-2"}
_COST_MODULUS = 256
# Flags of RFC 8665 and 8667. On an adjacency, the first marks OSPF's backup label and IS-IS's for IPv6.
_NOT_PRIMARY, _IS_LABEL = 0x80, 0x08


def recognizes(source: Source) -> bool:
    return "ted" in source.root


def read(source: Source, draft: Draft) -> None:
    if draft.demands_only:
        return
    database = source.root.get("ted")
    vertices = objects(dig(database, "vertices"), "vertex")
    ids = add_vertices(draft, vertices)
    _read_node_sids(draft, vertices, dig(database, "subnets"), ids)
    draft.ids_may_repeat = draft.two_way_check = True
    edges = objects(dig(database, "edges"), "edge")
    is_ospf = any("ospf" in str(word).lower() for word in (dig(database, "name"), *(e.get("origin") for e in edges)))
    # IS-IS lists a dual-stack link once for each family, with nothing but its routers to tie the two together.
    over_ipv4 = Counter(_routers(edge) for edge in edges if not _is_ipv6(edge))
    for edge in each(draft, edges, "edge"):
        name = optional_name(edge.get("edge-id"), "edge-id")
        if _is_ipv6(edge) and over_ipv4[_routers(edge)] > 0:
            over_ipv4[_routers(edge)] -= 1
            draft.note("IPv6 edges dropped as the second listing of a dual-stack link", name)
        elif routers := edge_vertices(draft, edge, ids):
            attributes = edge.get("edge-attributes")
            fields = edge_fields(draft, attributes, edge.get("metric"))
            fields |= {"area": _LEVELS.get(str(edge.get("origin"))), "adjacency_sid": _adjacency_sid(edge)}
            for field, report in (("capacity_mbps", draft.doubt), ("reservable_mbps", draft.note)):
                if fields[field] == _UNCONFIGURED_MBPS:
                    report(f"edges whose {field} is 10, which is what FRR says when none is configured", name)
            draft.add_edge(*routers, directed=True, ends=addresses(attributes), id=name, **fields)
    if is_ospf:
        _doubt_costs(draft)


def _doubt_costs(draft: Draft) -> None:
    """FRR keeps an OSPF cost in 8 bits. A TE metric is often the whole cost, but need not be."""
    if any(edge.fields.get("weight", 0) >= _COST_MODULUS for edge in draft.edges):
        return  # this version does not
    what = "edges whose OSPF cost FRR gives only modulo 256; if any cost is over 255, import the link-state database"
    draft.doubt(what, count=len(draft.edges))
    for edge in draft.edges:
        te_metric = edge.fields.get("te_metric", 0)
        if _COST_MODULUS <= te_metric < 2**16 and te_metric % _COST_MODULUS == edge.fields.get("weight"):
            edge.fields["weight"] = te_metric
            draft.doubt("OSPF costs taken from the TE metric, which is the same modulo 256", edge)


def _read_node_sids(draft: Draft, vertices: list[Tree], subnets: Any, ids: dict[str, str]) -> None:
    starts = (dig(vertex, "segment-routing", "srgb-lower") for vertex in vertices)
    blocks = label_blocks(draft, dict(zip(ids.values(), starts, strict=True)))
    for subnet in each(draft, subnets, "subnet"):
        node, segment = ids.get(str(subnet.get("vertex-id"))), subnet.get("segment-routing")
        sid = optional_number(dig(segment, "pref-sid"), "pref-sid")
        if sid is not None and not dig(segment, "algo") and node in blocks:
            set_node_sid(
                draft, node, subnet.get("subnet-id"), sid if _flags(segment) & _IS_LABEL else blocks[node] + sid
            )


def _adjacency_sid(edge: Tree) -> float | None:
    """FRR lists the primary label before the backup."""
    segments = objects(edge.get("segment-routing"), "adjacency")
    primary = (one for one in segments if _is_ipv6(edge) or not _flags(one) & _NOT_PRIMARY)
    return optional_number(dig(next(primary, None), "adj-sid"), "adj-sid") or None


def _flags(segment: Any) -> int:
    try:
        return int(str(dig(segment, "flags") or 0), 0)
    except ValueError:
        raise BadValue(f"flags should be a number, not {shown(dig(segment, 'flags'))}") from None


def _routers(edge: Tree) -> tuple[str, str]:
    return str(edge.get("local-vertex-id")), str(edge.get("remote-vertex-id"))


def _is_ipv6(edge: Tree) -> bool:
    return bool(dig(edge, "edge-attributes", "local-address-v6")) and not dig(edge, "edge-attributes", "local-address")
