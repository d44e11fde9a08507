"""The state of OSPF (RFC 9129) and IS-IS (RFC 9130) in the IETF's YANG models, with their segment routing."""

from collections.abc import Iterator
from typing import Any

from engine.formats.drafting.engineering import bandwidth
from engine.formats.drafting.trees import Tree, dig, first, listed, unprefixed
from engine.formats.drafting.values import name_of, optional_name
from engine.formats.lsdb.database import (
    IPV6,
    MAX_AGE,
    Adjacency,
    Advert,
    Database,
    Key,
    Listing,
    isis_key,
    lsp,
    ospf_adjacency,
)
from engine.formats.lsdb.trees.values import under, whole

_ADVICE = "fetch the whole operational state of `ietf-routing:routing/control-plane-protocols`"
_DEEPEST_PROTOCOL = 8


def read(tree: Tree, database: Database) -> None:
    for protocol in _protocols(tree, _DEEPEST_PROTOCOL):
        name = optional_name(protocol.get("name"), "name") or ""
        ospf, isis = (unprefixed(protocol.get(key)) for key in ("ietf-ospf:ospf", "ietf-isis:isis"))
        for area in under(ospf, "areas", "area"):
            _read_area(name, area, database)
        for one in under(isis, "hostnames", "hostname"):
            database.hostnames[name_of(one.get("system-id"), "system-id").lower()] = name_of(
                one.get("hostname"), "hostname"
            )
        for level in under(isis, "database", "levels"):
            into = database.isis_level(name, name_of(level.get("level"), "level"), _ADVICE)
            for entry in under(level, "lsp"):
                database.add(into, _lsp(entry)).printing = id(level)


def _protocols(tree: Any, depth: int) -> Iterator[Tree]:
    """A reply may start at any level above the protocol."""
    if isinstance(tree, dict) and tree.keys() & {"ietf-ospf:ospf", "ietf-isis:isis"}:
        yield tree
    elif depth and isinstance(tree, dict | list):
        for item in tree.values() if isinstance(tree, dict) else tree:
            yield from _protocols(item, depth - 1)


def _find(tree: Any, name: str) -> Iterator[Tree]:
    """The objects of that name at any depth. The drafts of segment routing's models nest them differently."""
    for key, item in tree.items() if isinstance(tree, dict) else enumerate(tree) if isinstance(tree, list) else ():
        if key == name:
            yield from (one for one in listed(item) if isinstance(one, dict))
        else:
            yield from _find(item, name)


def _has_flag(flags: Any, *names: str) -> bool:
    return any(f":{name}'" in str(flags) or f"'{name}'" in str(flags) for name in names)


def _read_area(instance: str, tree: Tree, database: Database) -> None:
    number = name_of(tree.get("area-id"), "area-id")
    database.ospf_area(instance, number, _ADVICE)
    for kind in under(tree, "database", "area-scope-lsa-type"):
        for lsa in under(kind, "area-scope-lsas", "area-scope-lsa"):
            is_v3, content = "ospfv3" in lsa, first(lsa.get("ospfv2"), lsa.get("ospfv3"))
            id, router = (name_of(lsa.get(name), name) for name in ("lsa-id", "adv-router"))
            body = dig(content, "body")
            if dig(body, "router") is not None or dig(body, "e-router") is not None:
                advert = Advert(Key(router), id, router_id=router, adjacencies=list(_router_links(body, is_v3)))
            elif dig(body, "network") is not None or dig(body, "e-network") is not None:
                members = listed(dig(body, "network", "attached-routers", "attached-router"))
                members += [
                    one
                    for tlv in _find(body, "attached-router-tlv")
                    for one in listed(tlv.get("adjacent-neighbor-router-id"))
                ]
                links = [Adjacency(Key(name_of(member, "attached-router")), 0) for member in members]
                advert = Advert(Key(router * is_v3, id), router, adjacencies=links)
            elif dig(body, "opaque"):
                advert = _opaque(Advert(Key(router), f"opaque {id}", founding=False), body["opaque"])
            else:
                continue
            header = dig(content, "header")
            age = whole(dig(header, "age") or 0, "age")
            advert.withdrawn = age % 2**15 >= MAX_AGE or dig(header, "maxage") is not None  # the top bit is DoNotAge
            database.add(database.ospf_area(instance, number, _ADVICE), advert)


def _router_links(body: Tree, is_v3: bool) -> Iterator[Adjacency]:
    for link in [*under(body, "router", "links", "link"), *_find(body.get("e-router"), "link-tlv")]:
        kind = name_of(link.get("type"), "a link's type")
        if is_v3:
            router = name_of(link.get("neighbor-router-id"), "neighbor-router-id")
            near, far = (whole(link.get(name), name) for name in ("interface-id", "neighbor-interface-id"))
            to, metric = Key(router, str(far) * ("transit" in kind)), whole(link.get("metric"), "metric")
            yield Adjacency(to, metric, virtual="virtual" in kind, local_id=near, remote_id=far)
        elif found := ospf_adjacency(
            kind, name_of(link.get("link-id"), "link-id"), optional_name(link.get("link-data"), "link-data")
        ):
            metrics = (one.get("metric") for one in under(link, "topologies", "topology") if not one.get("mt-id"))
            found.metric = whole(next(metrics, None), "metric")
            yield found


def _opaque(advert: Advert, body: Any) -> Advert:
    advert.hostname = next(
        (optional_name(one.get("hostname"), "hostname") for one in _find(body, "dynamic-hostname-tlv")), None
    )
    advert.label_blocks = tuple(map(_block, _find(body, "sid-range-tlv")))
    for prefix in _find(body, "extended-prefix-tlv"):
        if _has_flag(prefix.get("flags"), "node-flag") and prefix.get("route-type") == "intra-area":
            _add_index(advert, str(prefix.get("prefix")).partition("/")[0], list(_find(prefix, "prefix-sid-sub-tlv")))
    for tlv in (*_find(body, "extended-link-tlv"), *_find(body, "link-tlv")):
        link = Adjacency(Key(name_of(tlv.get("link-id"), "link-id")))
        if tlv.get("link-data"):
            link.set_address(str(tlv["link-data"]))
        advert.extras.append(_described(link, tlv))
    return advert


def _block(tree: Tree) -> tuple[int, int]:
    base = first(dig(tree, "sid-sub-tlv", "sid"), tree.get("label-value"), dig(tree, "sid-sub-tlv", "label-value"))
    return whole(base or 0, "the first label"), whole(tree.get("range-size"), "range-size")


def _add_index(advert: Advert, host: str, sids: list[Tree]) -> None:
    for sid in sids:
        index = first(sid.get("sid"), sid.get("index-value"))
        if index is not None and (sid.get("algorithm", 0) == 0 or str(sid["algorithm"]).endswith("shortest-path")):
            advert.indexes += ((host, whole(index, "a prefix's SID")),)


def _described(link: Adjacency, tree: Tree) -> Adjacency:
    """With the attributes that both models spell alike."""
    for end in ("local", "remote"):
        for family in ("ipv4", "ipv6"):
            for address in listed(dig(tree, f"{end}-if-{family}-addrs", f"{end}-if-{family}-addr")):
                link.set_address(str(address), of_peer=end == "remote")
    link.fill("capacity_mbps", bandwidth(tree.get("max-bandwidth"), "max-bandwidth"))
    link.fill("reservable_mbps", bandwidth(tree.get("max-reservable-bandwidth"), "max-reservable-bandwidth"))
    link.fill("delay_ms", whole(dig(tree, "unidirectional-link-delay", "value") or 0, "the delay") / 1000)
    link.fill("te_metric", whole(tree.get("te-metric", 0), "te-metric"))
    link.fill("groups", whole(tree.get("admin-group", 0), "admin-group"))
    for sid in (*_find(tree, "adj-sid-sub-tlv"), *_find(tree, "lan-adj-sid-sub-tlv")):
        label = first(sid.get("sid"), sid.get("label-value"))
        if label is not None and not _has_flag(sid, "f-flag", "f-bit"):
            link.set_sid(whole(label, "an adjacency's SID"), _has_flag(sid, "b-flag", "b-bit"))
    return link


def _lsp(entry: Tree) -> Advert:
    advert = lsp(name_of(entry.get("lsp-id"), "lsp-id"), whole(entry.get("sequence", 0), "sequence"))
    advert.withdrawn = entry.get("remaining-lifetime") == 0
    advert.hostname = optional_name(entry.get("dynamic-hostname"), "dynamic-hostname")
    advert.router_id = optional_name(entry.get("ipv4-te-routerid"), "ipv4-te-routerid")
    advert.overloaded = (0,) * _has_flag(entry.get("attributes"), "lsp-overload-flag")
    for topology in under(entry, "mt-entries", "topology"):
        advert.overloaded += (IPV6,) * (topology.get("mt-id") == IPV6 and _has_flag(topology, "tlv229-overload-flag"))
    for name in ("is-neighbor", "extended-is-neighbor", "mt-is-neighbor"):
        for neighbour in under(entry, name, "neighbor"):
            to = isis_key(name_of(neighbour.get("neighbor-id"), "neighbor-id"))
            listing = Listing.NARROW if name == "is-neighbor" else Listing.WIDE
            for one in under(neighbour, "instances", "instance"):
                metric = whole(first(one.get("metric"), dig(one, "default-metric", "metric")), "metric")
                link = Adjacency(to, metric, whole(neighbour.get("mt-id", 0), "mt-id"), listing)
                advert.adjacencies.append(_described(link, one))
    advert.label_blocks = tuple(map(_block, _find(entry.get("router-capabilities"), "global-block")))
    for prefix in under(entry, "extended-ipv4-reachability", "prefixes"):
        sids = [one for one in _find(prefix, "prefix-sid-sub-tlv") if _has_flag(one, "n-flag", "n-bit")]
        _add_index(advert, str(prefix.get("ip-prefix")), [one for one in sids if not _has_flag(one, "r-flag", "r-bit")])
    return advert
