"""Traffic-engineering attributes, which routers and controllers spell much alike: bytes/s and µs (RFC 3630, 7471)."""

import re
from collections.abc import Iterable
from typing import Any

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.trees import Tree, dig, first, listed, note_unused
from engine.formats.drafting.units import BYTE_PER_S, MICROSECOND, measured
from engine.formats.drafting.values import (
    BadValue,
    ip_address,
    name_of,
    optional_name,
    optional_number,
    shown,
    word_set,
)

_MOST_GROUP_BITS = 1024
# OpenDaylight's groups of attributes. The last is for one application (RFC 8919), and fills what the others lack.
_GROUPS = ("te-metric", "extended-metric", "sr-link-attributes", "asla-metric")
_USED = word_set(
    """metric te-metric te-default-metric max-link-bandwidth max-resv-link-bandwidth unreserved-bandwidth delay srlgs
    srlg admin-group color extAdminGroup extended-admin-group adj-sid local-address remote-address local-address-v6
    remote-address-v6 local-address6 remote-address6 local-identifier remote-identifier"""
)


def bandwidth(value: Any, what: str) -> float | None:
    """Mbit/s from bytes/s, written in decimal, as a hex integer or as a hex float such as 0x1p10 (RFC 8776)."""
    if isinstance(value, str) and value.strip().lower().startswith("0x"):
        try:
            value = float.fromhex(re.sub(r"[pP]\+?$", "", value.strip()))
        except (ValueError, OverflowError):
            raise BadValue(f"{what} should be a number, not {shown(value)}") from None
    return measured(value, BYTE_PER_S, what)


def bookable(draft: Draft, reservable: float | None, unreserved: Iterable[float | None]) -> float | None:
    """What a new reservation may take without pre-empting another: the least that any priority has left."""
    left = min((mbps for mbps in unreserved if mbps is not None), default=None)
    if left is None or (reservable is not None and reservable <= left):
        return reservable
    draft.note("edges whose reservable_mbps is their unreserved bandwidth at the lowest priority")
    return left


def _mask(mask: Any) -> int:
    text = name_of(mask, "the administrative group").strip()
    try:
        bits = int(text.replace(":", ""), 16) if ":" in text or text.lower().startswith("0x") else int(text)
    except ValueError:
        bits = -1
    if bits < 0 or bits.bit_length() > _MOST_GROUP_BITS:
        raise BadValue(f"{shown(mask)} is not an administrative group")
    return bits


def group_tags(mask: Any, words: Any = None) -> tuple[str, ...] | None:
    """A tag such as `group-5` for each bit of an administrative group: a number, or hex bytes such as 00:20.

    `words` are those of an extended group, 32 bits each, the lowest first (RFC 7308).
    """
    bits = 0 if mask is None else _mask(mask)
    if 32 * len(listed(words)) > _MOST_GROUP_BITS:
        raise BadValue(f"an extended administrative group has more than {_MOST_GROUP_BITS} bits")
    for n, word in enumerate(listed(words)):
        bits |= _mask(word) << 32 * n
    return tuple(f"group-{bit}" for bit in range(bits.bit_length()) if bits >> bit & 1) or None


def risk_groups(values: Any) -> tuple[str, ...] | None:
    """From a list of numbers, or of objects that each hold one."""
    plain = [next(iter(value.values()), None) if isinstance(value, dict) else value for value in listed(values)]
    return tuple(name_of(value, "an SRLG") for value in plain) or None


def metrics(draft: Draft, metric: Any, te_metric: Any) -> dict[str, float | None]:
    """The IGP's metric and the TE metric, which stands in where there is none. A TE metric of 0 is not set."""
    weight, te = optional_number(metric, "metric"), optional_number(te_metric, "the TE metric") or None
    if weight is None and te is not None:
        draft.doubt("edges with no IGP metric, whose TE metric is used as the weight")
    return {"weight": first(weight, te), "te_metric": te}


def _flat(attributes: Any) -> Tree:
    if not isinstance(attributes, dict):
        return {}
    grouped = [name for name in _GROUPS if isinstance(attributes.get(name), dict | list)]
    flat = {name: value for name, value in attributes.items() if name not in grouped}
    for group in grouped:
        for part in listed(attributes[group]):
            for name, value in _flat(part).items():
                flat.setdefault("te-metric" if name == "metric" else name, value)
    return flat


def edge_fields(draft: Draft, attributes: Any, metric: Any) -> dict[str, Any]:
    """The fields of an edge from FRR's or OpenDaylight's attributes, which may be flat or grouped."""
    flat = _flat(attributes)
    delay = flat.get("delay")
    if delay is None:
        delay = first(flat.pop("min-delay", None), dig(flat.pop("min-max-delay", None), "min-delay"))
    note_unused(draft, "link", flat, _USED)
    reservable = bandwidth(flat.get("max-resv-link-bandwidth"), "max-resv-link-bandwidth")
    unreserved = (
        bandwidth(_unreserved(one), "unreserved-bandwidth") for one in listed(flat.get("unreserved-bandwidth"))
    )
    words = first(dig(flat, "extAdminGroup", "words"), flat.get("extended-admin-group"))
    return {
        **metrics(draft, metric, first(flat.get("te-metric"), flat.get("te-default-metric"))),
        "capacity_mbps": bandwidth(flat.get("max-link-bandwidth"), "max-link-bandwidth"),
        "reservable_mbps": bookable(draft, reservable, unreserved),
        "delay_ms": measured(delay, MICROSECOND, "delay"),
        "srlgs": risk_groups(first(flat.get("srlgs"), dig(flat, "srlg", "srlg-values"))),
        "tags": group_tags(first(flat.get("admin-group"), flat.get("color")), words),
        "address": ip_address(addresses(attributes)[0]),
        "adjacency_sid": optional_number(flat.get("adj-sid"), "adj-sid") or None,
    }


def _unreserved(entry: Any) -> Any:
    """OpenDaylight writes `{"priority": 7, "bandwidth": n}` or the number alone, and FRR `{"class-type-7": n}`."""
    if not isinstance(entry, dict):
        return entry
    return next((value for name, value in entry.items() if name == "bandwidth" or name.startswith("class-type-")), None)


def addresses(attributes: Any) -> tuple[str | None, str | None]:
    """What an edge calls its two ends."""
    for kind in ("address", "address-v6", "address6", "identifier"):
        local, remote = (optional_name(dig(attributes, f"{end}-{kind}"), kind) for end in ("local", "remote"))
        if local or remote:
            return local, remote
    return None, None
