"""The areas or levels of a file's links, as networks that a caller can choose."""

import ipaddress
import re

from engine.errors import some
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.values import BadValue, fold


def choose_area(draft: Draft) -> None:
    """Keep every area, or else the one that the caller named."""
    placed = [edge for edge in draft.edges if "area" in edge.fields]
    spellings: dict[str, str] = {}
    for edge in () if draft.exact else placed:
        area = edge.fields["area"]
        edge.fields["area"] = spellings.setdefault(_area_key(area), area)
    if draft.networks or not placed:
        return
    draft.networks = sorted({edge.fields["area"] for edge in placed})
    if draft.network is None:
        return
    if draft.network not in draft.networks:
        raise BadValue(f"the file has no network {draft.network}; it has {some(draft.networks)}")
    edges = [edge for edge in placed if edge.fields["area"] == draft.network]
    inside = {name for edge in edges for name in (edge.source, edge.target)}
    demands = [demand for demand in draft.demands if demand.source in inside and demand.target in inside]
    draft.doubt(f"edges left out, since they are not in {draft.network[:100]}", count=len(draft.edges) - len(edges))
    draft.note("demands left out, since an end is in another area", count=len(draft.demands) - len(demands))
    draft.edges, draft.demands = edges, demands
    draft.nodes = {name: node for name, node in draft.nodes.items() if name in inside}


def _area_key(area: str) -> str:
    """OSPF's area 1 is also written 0.0.0.1, and IS-IS's level 2 is also L2."""
    text = re.sub(r"^(area|level|l)[ -]?(?=\d)", "", fold(area))
    try:
        return str(int(ipaddress.IPv4Address(text)))
    except ValueError:
        return text
