"""Traffic-engineering attributes, which routers and controllers spell much alike: bytes/s and µs (RFC 3630, 7471)."""

import re
from typing import Any

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.trees import Tree, dig, first, listed
from engine.formats.drafting.units import BYTE_PER_S, MICROSECOND, measured
from engine.formats.drafting.values import BadValue, name_of, optional_name, optional_number, shown

_MOST_GROUP_BITS = 1024


def bandwidth(value: Any, what: str) -> float | None:
    """Mbit/s from bytes/s, written in decimal, as a hex integer or as a hex float such as 0x1p10 (RFC 8776)."""
    if isinstance(value, str) and value.strip().lower().startswith("0x"):
        try:
            value = float.fromhex(re.sub(r"[pP]\+?$", "", value.strip()))
        except (ValueError, OverflowError):
            raise BadValue(f"{what} should be a number, not {shown(value)}") from None
    return measured(value, BYTE_PER_S, what)


def group_tags(mask: Any) -> tuple[str, ...] | None:
    """A tag such as `group-5` for each bit of an administrative group: a number, or hex bytes such as 00:20."""
    if mask is None:
        return None
    text = name_of(mask, "the administrative group").strip()
    try:
        bits = int(text.replace(":", ""), 16) if ":" in text or text.lower().startswith("0x") else int(text)
    except ValueError:
        bits = -1
    if bits < 0 or bits.bit_length() > _MOST_GROUP_BITS:
        raise BadValue(f"{shown(mask)} is not an administrative group")
    return tuple(f"group-{bit}" for bit in range(bits.bit_length()) if bits >> bit & 1) or None


def risk_groups(values: Any) -> tuple[str, ...] | None:
    """From a list of numbers, or of objects that each hold one."""
    plain = [next(iter(value.values()), None) if isinstance(value, dict) else value for value in listed(values)]
    return tuple(name_of(value, "an SRLG") for value in plain) or None


def igp_metric(draft: Draft, metric: Any, te_metric: Any) -> float | None:
    """The IGP's metric. The TE metric stands in only where there is none, and 0 there means that it is not set."""
    if metric is not None:
        return optional_number(metric, "metric")
    stand_in = optional_number(te_metric, "the TE metric") or None
    draft.note("edges with no IGP metric, whose TE metric is used as the weight", count=stand_in is not None)
    return stand_in


def edge_fields(draft: Draft, attributes: Any, metric: Any) -> dict[str, Any]:
    """The fields of an edge from FRR's or OpenDaylight's attributes, which may be flat or grouped."""
    flat: Tree = {}
    for part in (attributes, dig(attributes, "te-metric"), dig(attributes, "extended-metric")):
        flat |= part if isinstance(part, dict) else {}
    grouped = isinstance(flat.get("te-metric"), dict)
    te_metric = (
        dig(flat, "te-metric", "metric") if grouped else first(*map(flat.get, ("te-metric", "te-default-metric")))
    )
    return {
        "weight": igp_metric(draft, metric, te_metric),
        "capacity_mbps": bandwidth(flat.get("max-link-bandwidth"), "max-link-bandwidth"),
        "reservable_mbps": bandwidth(flat.get("max-resv-link-bandwidth"), "max-resv-link-bandwidth"),
        "delay_ms": measured(flat.get("delay"), MICROSECOND, "delay"),
        "srlgs": risk_groups(first(flat.get("srlgs"), dig(flat, "srlg", "srlg-values"))),
        "tags": group_tags(first(flat.get("admin-group"), flat.get("color"))),
    }


def addresses(attributes: Any) -> tuple[str | None, str | None]:
    """What an edge calls its two ends."""
    for kind in ("address", "address-v6", "address6", "identifier"):
        local, remote = (optional_name(dig(attributes, f"{end}-{kind}"), kind) for end in ("local", "remote"))
        if local or remote:
            return local, remote
    return None, None


def add_vertices(draft: Draft, vertices: list[Tree]) -> dict[str, str]:
    """Add routers under their names, or else their router ids, or else their numbers. Returns the ids by number."""
    numbers = [name_of(vertex.get("vertex-id"), "a vertex-id") for vertex in vertices]
    names = [optional_name(vertex.get("name"), "name") for vertex in vertices]
    routers = [optional_name(vertex.get("router-id"), "router-id") for vertex in vertices]
    choices = (
        [name or router or n for name, router, n in zip(names, routers, numbers, strict=True)],
        [router or n for router, n in zip(routers, numbers, strict=True)],
    )
    if len(set(numbers)) < len(numbers):
        raise BadValue("two vertices have the same vertex-id")
    ids = next((choice for choice in choices if len(set(choice)) == len(choice)), numbers)
    for id, name, router in zip(ids, names, routers, strict=True):
        draft.place = f"vertex {id[:100]}"
        draft.add_node(id, label=next((label for label in (name, router) if label not in (None, id)), None))
    return dict(zip(numbers, ids, strict=True))


def edge_vertices(draft: Draft, edge: Tree, ids: dict[str, str]) -> tuple[str, str] | None:
    """An edge's two routers. A live database also lists edges whose far end it has not heard from."""
    source, target = (
        ids.get(optional_name(edge.get(f"{end}-vertex-id"), "a vertex id") or "") for end in ("local", "remote")
    )
    if source and target:
        return source, target
    draft.note("edges dropped, since the router at one end is not listed", edge.get("edge-id"))
    return None
