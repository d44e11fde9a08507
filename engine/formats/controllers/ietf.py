"""IETF network topologies (RFC 8345) with their layer 3 (RFC 8346), TE (RFC 8795) and layer 2 (RFC 8944) attributes."""

from typing import Any

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.engineering import bandwidth, bookable, group_tags, metrics, risk_groups
from engine.formats.drafting.records import add_link, add_node, describe_graph, read_attributes
from engine.formats.drafting.trees import (
    Tree,
    choose_network,
    dig,
    each,
    first,
    listed,
    note_unused,
    objects,
    yang_keys,
    yang_tree,
)
from engine.formats.drafting.units import KBIT_PER_S, MICROSECOND, measured
from engine.formats.drafting.values import fold, ip_address, name_of, optional_name, optional_number, word_set
from engine.formats.raw.source import Source

#: Our augmentation. It holds, by the API's names, whatever the standard attributes cannot hold exactly.
EXTENSION = "pathsmith-attributes"

_OUT_OF_SERVICE = ("down", "testing", "maintenance", "preparing-maintenance", "outofservice")
_USED_OF_NODE = frozenset(("name", "router-id", "flag", "admin-status"))
_USED_OF_LINK = word_set(
    """metric1 te-igp-metric te-default-metric te-delay-metric max-link-bandwidth max-resv-link-bandwidth
    unreserved-bandwidth te-srlgs administrative-group admin-status rate delay"""
)


def recognizes(source: Source) -> bool:
    keys = yang_keys(source)
    if source.is_xml and source.xml.tag == "network" and not source.xml.all("network-id"):
        return False  # SNDlib's root is `network` too, among others
    return bool(keys & {"networks", "network"}) and not keys & {"nodes", "links"}


def read(source: Source, draft: Draft) -> None:
    if draft.demands_only:
        return
    tree, draft.names_lans = yang_tree(source), True
    networks = objects(first(dig(tree, "networks", "network"), tree.get("network")), "network")
    network = choose_network(draft, networks, "network-id", _merit)
    if isinstance(network.get(EXTENSION), dict):
        describe_graph(draft, network[EXTENSION])
    addresses: dict[tuple[str, str | None], str | None] = {}
    for node in each(draft, network.get("node"), "node"):
        node_id = name_of(node.get("node-id"), "node-id")
        add_node(draft, node_id, node_fields(draft, node) | _extension(draft, "node", node))
        for port in objects(node.get("termination-point"), "termination-point"):
            given = listed(dig(port, "l3-termination-point-attributes", "ip-address"))
            addresses[node_id, optional_name(port.get("tp-id"), "tp-id")] = first(*map(ip_address, given))
    for link in each(draft, network.get("link"), "link"):
        if found := link_ends(draft, link):
            (source_node, target_node), ports = found
            name = optional_name(link.get("link-id"), "link-id")
            opposite = optional_name(link.get("opposite-link"), "opposite-link")
            fields = link_fields(draft, link) | {"address": addresses.get((source_node, ports[0]))}
            fields |= _extension(draft, "link", link)
            fields |= {"id": name, "source": source_node, "target": target_node, "interface": ports[0]}
            add_link(draft, fields, True, (name, opposite) if opposite else ports)


def _merit(network: Tree) -> tuple[bool, bool, int]:
    """Of several layers, IP is the one whose routing we compute."""
    links, kinds = len(listed(network.get("link"))), network.get("network-types")
    return links > 0, isinstance(kinds, dict) and "l3-unicast-topology" in kinds, links


def _extension(draft: Draft, subject: Any, item: Tree) -> dict[str, Any]:
    extra = item.get(EXTENSION)
    fields = read_attributes(draft, subject, extra) if isinstance(extra, dict) else {}
    fields.pop("id", None)
    return fields


def link_ends(draft: Draft, link: Tree) -> tuple[tuple[str, str], tuple[str | None, str | None]] | None:
    """A link's nodes and termination points. RFC 8345 lets a link lead out of the network that lists it."""
    source = _listed(draft, optional_name(dig(link, "source", "source-node"), "source-node"))
    target = _listed(draft, optional_name(dig(link, "destination", "dest-node"), "dest-node"))
    if source is None or target is None:
        draft.doubt("links dropped, since the node at one end is not listed", link.get("link-id"))
        return None
    source_port = optional_name(dig(link, "source", "source-tp"), "source-tp")
    return (source, target), (source_port, optional_name(dig(link, "destination", "dest-tp"), "dest-tp"))


def _listed(draft: Draft, name: str | None) -> str | None:
    """The node with this id, be it in other letter case or with its accents composed another way."""
    if name is None or name in draft.nodes:
        return name
    return draft.find_node(name) if [fold(one) for one in draft.nodes_like(name)] == [fold(name)] else None


def node_fields(draft: Draft, node: Tree) -> dict[str, Any]:
    groups = (node.get("l3-node-attributes"), dig(node, "te", "te-node-attributes"), node.get("l2-node-attributes"))
    for group in groups:
        note_unused(draft, "node", group, _USED_OF_NODE)
    # RFC 8346 leaves flags to the modules of each protocol. A virtual router may be flagged as a pseudonode too.
    flags = " ".join(map(str, listed(dig(groups[0], "flag")))).lower()
    ids = (ip_address(one, 4) for one in (*listed(dig(groups[0], "router-id")), node.get("te-node-id")))
    return {
        "lan": "pseudo" in flags and "router" not in flags,
        "transit": "overload" not in flags,
        "up": _in_service(dig(node, "te", "oper-status"), dig(groups[1], "admin-status")),
        "router_id": next((one for one in ids if one and not one.startswith("0.")), None),
        "label": optional_name(first(*(dig(group, "name") for group in groups)), "name"),
        "lon": optional_number(dig(node, "te", "geolocation", "longitude"), "longitude"),
        "lat": optional_number(dig(node, "te", "geolocation", "latitude"), "latitude"),
    }


def link_fields(draft: Draft, link: Tree) -> dict[str, Any]:
    te, layer2 = dig(link, "te", "te-link-attributes"), link.get("l2-link-attributes")
    metric = first(dig(link, "l3-link-attributes", "metric1"), dig(te, "te-igp-metric"))
    states = (dig(link, "te", "oper-status"), dig(te, "admin-status"), link.get("operational-state"))
    group = dig(te, "administrative-group")
    for attributes in (te, layer2, link.get("l3-link-attributes")):
        note_unused(draft, "link", attributes, _USED_OF_LINK)
    unreserved = (_rate(draft, one, "unreserved-bandwidth") for one in listed(dig(te, "unreserved-bandwidth")))
    reservable = _rate(draft, dig(te, "max-resv-link-bandwidth"), "max-resv-link-bandwidth")
    return {
        **metrics(draft, metric, dig(te, "te-default-metric")),
        "capacity_mbps": first(
            _rate(draft, dig(te, "max-link-bandwidth"), "max-link-bandwidth"),
            measured(dig(layer2, "rate"), KBIT_PER_S, "rate"),
        ),
        "reservable_mbps": bookable(draft, reservable, unreserved),
        "delay_ms": measured(first(dig(te, "te-delay-metric"), dig(layer2, "delay")), MICROSECOND, "the delay"),
        "srlgs": risk_groups(dig(te, "te-srlgs", "value")),
        # As text it is hex, even when it is a single byte with no colon.
        "tags": group_tags(f"00:{group}" if isinstance(group, str) and not group.startswith("0x") else group),
        "up": None if _in_service(*states) else False,
    }


def _in_service(*states: Any) -> bool:
    return not any(str(state).lower() in _OUT_OF_SERVICE for state in states)


def _rate(draft: Draft, given: Any, name: str) -> float | None:
    value = first(dig(given, "te-bandwidth", "generic"), dig(given, "te-bandwidth"), given)
    if dig(value, "eth-bandwidth") is not None:
        return measured(value["eth-bandwidth"], KBIT_PER_S, "eth-bandwidth")
    if isinstance(value, dict) or (isinstance(value, str) and "," in value):
        draft.note("bandwidths left unknown, since they count optical slots and not bytes")
        return None
    return bandwidth(value, name)
