"""IETF network topologies (RFC 8345) with their layer 3 (RFC 8346), TE (RFC 8795) and layer 2 (RFC 8944) attributes."""

from typing import Any

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.engineering import bandwidth, group_tags, igp_metric, risk_groups
from engine.formats.drafting.records import add_link, describe_graph, read_attributes
from engine.formats.drafting.trees import Tree, choose_network, dig, each, first, listed, objects, yang_keys, yang_tree
from engine.formats.drafting.units import KBIT_PER_S, MICROSECOND, measured
from engine.formats.drafting.values import name_of, optional_name, optional_number
from engine.formats.raw.source import Source

#: Our augmentation. It holds, by the API's names, whatever the standard attributes cannot hold exactly.
EXTENSION = "pathsmith-attributes"

_OUT_OF_SERVICE = ("down", "testing", "maintenance", "preparing-maintenance", "outofservice")


def recognizes(source: Source) -> bool:
    keys = yang_keys(source)
    if source.is_xml and source.xml.all("networkstructure"):
        return False  # SNDlib's root is `network` too
    return bool(keys & {"networks", "network"}) and not keys & {"nodes", "links"}


def read(source: Source, draft: Draft) -> None:
    if draft.demands_only:
        return
    tree = yang_tree(source)
    networks = objects(first(dig(tree, "networks", "network"), tree.get("network")), "network")
    network = choose_network(draft, networks, "network-id", _merit)
    if isinstance(network.get(EXTENSION), dict):
        describe_graph(draft, network[EXTENSION])
    for node in each(draft, network.get("node"), "node"):
        extra = _extension(draft, "node", node)
        draft.add_node(name_of(node.get("node-id"), "node-id"), **node_fields(node) | extra)
    for link in each(draft, network.get("link"), "link"):
        if found := link_ends(draft, link):
            (source_node, target_node), ports = found
            name = optional_name(link.get("link-id"), "link-id")
            opposite = optional_name(link.get("opposite-link"), "opposite-link")
            fields = link_fields(draft, link) | _extension(draft, "link", link)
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
    source = optional_name(dig(link, "source", "source-node"), "source-node")
    target = optional_name(dig(link, "destination", "dest-node"), "dest-node")
    if source is None or target is None or source not in draft.nodes or target not in draft.nodes:
        draft.note("links dropped, since the node at one end is not listed", link.get("link-id"))
        return None
    source_port = optional_name(dig(link, "source", "source-tp"), "source-tp")
    return (source, target), (source_port, optional_name(dig(link, "destination", "dest-tp"), "dest-tp"))


def node_fields(node: Tree) -> dict[str, Any]:
    groups = (node.get("l3-node-attributes"), dig(node, "te", "te-node-attributes"), node.get("l2-node-attributes"))
    return {
        "label": optional_name(first(*(dig(group, "name") for group in groups)), "name"),
        "lon": optional_number(dig(node, "te", "geolocation", "longitude"), "longitude"),
        "lat": optional_number(dig(node, "te", "geolocation", "latitude"), "latitude"),
    }


def link_fields(draft: Draft, link: Tree) -> dict[str, Any]:
    te, layer2 = dig(link, "te", "te-link-attributes"), link.get("l2-link-attributes")
    metric = first(dig(link, "l3-link-attributes", "metric1"), dig(te, "te-igp-metric"))
    states = (dig(link, "te", "oper-status"), dig(te, "admin-status"), link.get("operational-state"))
    group = dig(te, "administrative-group")
    return {
        "capacity_mbps": first(
            _rate(draft, te, "max-link-bandwidth"), measured(dig(layer2, "rate"), KBIT_PER_S, "rate")
        ),
        "reservable_mbps": _rate(draft, te, "max-resv-link-bandwidth"),
        "delay_ms": measured(first(dig(te, "te-delay-metric"), dig(layer2, "delay")), MICROSECOND, "the delay"),
        "weight": igp_metric(draft, metric, dig(te, "te-default-metric")),
        "srlgs": risk_groups(dig(te, "te-srlgs", "value")),
        # As text it is hex, even when it is a single byte with no colon.
        "tags": group_tags(f"00:{group}" if isinstance(group, str) and not group.startswith("0x") else group),
        "up": False if any(str(state).lower() in _OUT_OF_SERVICE for state in states) else None,
    }


def _rate(draft: Draft, attributes: Any, name: str) -> float | None:
    given = dig(attributes, name)
    value = first(dig(given, "te-bandwidth", "generic"), dig(given, "te-bandwidth"), given)
    if dig(value, "eth-bandwidth") is not None:
        return measured(value["eth-bandwidth"], KBIT_PER_S, "eth-bandwidth")
    if isinstance(value, dict) or (isinstance(value, str) and "," in value):
        draft.note("bandwidths left unknown, since they count optical slots and not bytes")
        return None
    return bandwidth(value, name)
