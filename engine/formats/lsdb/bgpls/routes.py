"""One BGP-LS route, with its attributes, as a piece of an advertisement."""

import re
from dataclasses import dataclass
from typing import Any

from engine.formats.drafting.engineering import bandwidth, risk_groups
from engine.formats.drafting.trees import Tree, dig, first, listed, objects
from engine.formats.drafting.values import flag, name_of, optional_name
from engine.formats.lsdb.database import Adjacency, Advert, Key
from engine.formats.lsdb.trees.values import hexadecimal, keyed, whole

_LEVELS = {1: "1", 2: "2"}
_OSPF = {3: "", 6: "OSPFv3, "}
_REPEATED = "<repeated>"
# ExaBGP leaves these TLVs undecoded.
_LINK_IDS, _DELAY, _DELAY_RANGE = (f"generic-lsid-{code}" for code in (258, 1114, 1115))
_MICROSECONDS = 2**24 - 1


@dataclass(frozen=True, slots=True)
class Route:
    instance: str
    is_isis: bool
    #: The level or area.
    number: str
    advert: Advert


def keeping_repeats(pairs: list[tuple[str, Any]]) -> Tree:
    """An object hook for `json`. ExaBGP writes a key again for each TLV of one type."""
    tree = dict(pairs)
    return tree if len(tree) == len(pairs) else tree | {_REPEATED: pairs}


def _every(tree: Tree, name: str) -> list[Any]:
    pairs = [pair for pair in listed(tree.get(_REPEATED)) if isinstance(pair, tuple)] or tree.items()
    return [value for key, value in pairs if key == name]


def _is_set(flags: Any, name: str) -> bool:
    return flag(dig(flags, name) or 0, f"the flag {name}")


def route_key(nlri: Tree) -> str:
    return repr([(name, nlri[name]) for name in sorted(nlri) if name != "nexthop"])


def read_route(nlri: Tree, attributes: Tree) -> Route | None:
    """None for what no IGP advertises, such as BGP peerings, and for prefixes that name no router."""
    protocol = whole(nlri.get("protocol-id"), "protocol-id")
    if protocol not in _LEVELS and protocol not in _OSPF:
        return None
    is_link = "local-node-descriptors" in nlri
    node = _descriptors(nlri.get("local-node-descriptors" if is_link else "node-descriptors"))
    advert = Advert(_key(node, protocol), "00")
    if is_link:
        far = _key(_descriptors(nlri.get("remote-node-descriptors")), protocol)
        advert.adjacencies = _links(far, nlri, attributes, 0 if advert.of.lan else None)
    elif nlri.get("ls-nlri-type") in ("bgpls-node", 1, "1"):
        _describe(advert, attributes, protocol)
    elif index := _index(nlri, attributes, protocol):
        advert.indexes, advert.founding = (index,), False
    else:
        return None
    system = f"AS {whole(node['autonomous-system'], 'the AS')}, " if "autonomous-system" in node else ""
    instance = f"{_OSPF.get(protocol, '')}{system}instance {whole(nlri.get('l3-routing-topology', 0), 'the instance')}"
    number = _LEVELS.get(protocol) or optional_name(node.get("ospf-area-id"), "ospf-area-id") or "unknown"
    return Route(instance, protocol in _LEVELS, number, advert)


def _descriptors(value: Any) -> Tree:
    """A list of objects since ExaBGP 5, and one object before."""
    return {name: item for part in objects(value, "descriptor") for name, item in part.items()}


def _key(node: Tree, protocol: int) -> Key:
    router = name_of(node.get("router-id"), "router-id")
    if protocol in _OSPF:
        lan = optional_name(node.get("designated-router-id"), "designated-router-id") or ""
        return Key("" if lan and protocol == 3 else router, lan)
    number = whole(node.get("psn", 0), "psn")
    return Key(".".join(router[at : at + 4] for at in (0, 4, 8)).lower(), f"{number:02x}" if number else "")


def _describe(advert: Advert, attributes: Tree, protocol: int) -> None:
    advert.hostname = optional_name(attributes.get("node-name"), "node-name")
    ids = listed(first(attributes.get("local-te-router-ids"), attributes.get("local-te-router-id")))
    advert.router_id = (
        advert.of.router if protocol in _OSPF else next((str(one) for one in ids if "." in str(one)), None)
    )
    advert.overloaded = (0,) * _is_set(attributes.get("node-flags"), "O")
    ranges = [one for one in listed(attributes.get("sids")) if isinstance(one, list) and len(one) == 2]
    advert.label_blocks = tuple((whole(base, "a label"), whole(size, "a range")) for size, base in ranges)


def _index(nlri: Tree, attributes: Tree, protocol: int) -> tuple[str, int] | None:
    host, _, length = str(nlri.get("ip-reach-prefix")).partition("/")
    fields = (_every(attributes, name) for name in ("sr-prefix-flags", "sids", "sr-algorithm"))
    for flags, sids, algorithm in zip(*fields, strict=False) if length == "32" else ():
        # ExaBGP names the flags as IS-IS does, whatever the protocol.
        is_own = (
            nlri.get("ospf-route-type", 1) == 1
            if protocol in _OSPF
            else _is_set(flags, "N") and not _is_set(flags, "R")
        )
        if is_own and str(algorithm) == "0" and listed(sids) and not _is_set(flags, "V"):
            return host, whole(listed(sids)[0], "a prefix's SID")
    return None


def _undecoded(attributes: Tree, name: str) -> list[int]:
    """The 32-bit words of a TLV."""
    text = str(next(iter(listed(attributes.get(name))), "")).removeprefix("0x")
    return [hexadecimal(word, name) for word in re.findall(".{8}", text)]


def _links(to: Key, nlri: Tree, attributes: Tree, metric: int | None) -> list[Adjacency]:
    """One for each topology. Its metric is None if the route has none."""
    if "igp-metric" in attributes:
        metric = whole(attributes["igp-metric"], "igp-metric")
    numbers = listed(first(nlri.get("multi-topology-ids"), nlri.get("multi-topology-id"))) or [0]
    links = [Adjacency(to, metric, whole(number, "a topology")) for number in numbers]
    ids = keyed(next(iter(listed(nlri.get("link-identifiers"))), None))
    numbered = [whole(ids.get(f"link-{end}-id", 0), "a link's id") for end in ("local", "remote")]
    for link in links:
        for end in ("interface", "neighbor"):
            older = dig(nlri, f"{end}-address", f"{end}-address")
            for address in listed(first(nlri.get(f"{end}-addresses"), older)):
                link.set_address(str(address), of_peer=end == "neighbor")
        for pair in (numbered, _undecoded(attributes, _LINK_IDS)):
            for name, number in zip(("local_id", "remote_id"), pair, strict=False):
                link.fill(name, number)
        _engineer(link, attributes)
    return links


def _engineer(link: Adjacency, attributes: Tree) -> None:
    for name, field in (("capacity_mbps", "maximum"), ("reservable_mbps", "maximum-reservable")):
        link.fill(name, bandwidth(attributes.get(f"{field}-link-bandwidth"), "the bandwidth"))
    for name, field in (("delay_ms", _DELAY), ("least_delay_ms", _DELAY_RANGE)):
        link.fill(name, (next(iter(_undecoded(attributes, field)), 0) & _MICROSECONDS) / 1000)
    link.fill("te_metric", whole(attributes.get("te-metric", 0), "te-metric"))
    link.fill("groups", whole(next(iter(listed(attributes.get("admin-group-mask"))), 0), "admin-group-mask"))
    link.srlgs = risk_groups(attributes.get("shared-risk-link-groups")) or ()
    for sid in objects([*_every(attributes, "sr-adj"), *listed(attributes.get("sr-adj-lan-sids"))], "sr-adj"):
        flags = sid.get("flags")
        labels = listed(first(sid.get("sids"), sid.get("sid")))
        if labels and _is_set(flags, "V") and _is_set(flags, "F") == bool(link.topology):
            link.set_sid(whole(labels[0], "an adjacency's SID"), _is_set(flags, "B"))
