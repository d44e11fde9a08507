"""FRRouting's TE database: `show ip ospf mpls-te database json` and `show isis mpls-te database json`."""

from collections import Counter

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.engineering import add_vertices, addresses, edge_fields, edge_vertices
from engine.formats.drafting.trees import Tree, dig, each, objects
from engine.formats.drafting.values import optional_name
from engine.formats.raw.source import Source

# What FRR advertises on an interface whose bandwidth nobody has set: 1250000 bytes/s.
_UNCONFIGURED_MBPS = 10


def recognizes(source: Source) -> bool:
    return "ted" in source.root


def read(source: Source, draft: Draft) -> None:
    if draft.demands_only:
        return
    database = source.root.get("ted")
    ids = add_vertices(draft, objects(dig(database, "vertices"), "vertex"))
    draft.ids_may_repeat = True
    # IS-IS lists a dual-stack link once for each family, with nothing but its routers to tie the two together.
    over_ipv4 = Counter(_routers(edge) for edge in objects(dig(database, "edges"), "edge") if not _is_ipv6(edge))
    for edge in each(draft, dig(database, "edges"), "edge"):
        name = optional_name(edge.get("edge-id"), "edge-id")
        if _is_ipv6(edge) and over_ipv4[_routers(edge)] > 0:
            over_ipv4[_routers(edge)] -= 1
            draft.note("IPv6 edges dropped as the second listing of a dual-stack link", name)
        elif routers := edge_vertices(draft, edge, ids):
            attributes = edge.get("edge-attributes")
            fields = edge_fields(draft, attributes, edge.get("metric"))
            for field in ("capacity_mbps", "reservable_mbps"):
                if fields[field] == _UNCONFIGURED_MBPS:
                    draft.note(f"edges whose {field} is 10, which is what FRR says when none is configured", name)
            draft.add_edge(*routers, directed=True, ends=addresses(attributes), id=name, **fields)


def _routers(edge: Tree) -> tuple[str, str]:
    return str(edge.get("local-vertex-id")), str(edge.get("remote-vertex-id"))


def _is_ipv6(edge: Tree) -> bool:
    return bool(dig(edge, "edge-attributes", "local-address-v6")) and not dig(edge, "edge-attributes", "local-address")
