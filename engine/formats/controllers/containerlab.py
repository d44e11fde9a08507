"""containerlab's topology file: the nodes of a lab, and the wires between their interfaces."""

import re
from typing import Any

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.records import add_link, add_node, read_attributes
from engine.formats.drafting.trees import Tree, dig, each, first, listed
from engine.formats.drafting.values import BadValue, ip_address, name_of, optional_name, shown
from engine.formats.raw.source import Source
from engine.formats.raw.yaml_text import parse_yaml

_MARK = re.compile(r"""^["']?topology["']?[ \t\xa0]*:[ \t\xa0]*(?:#.*|\{.*)?$""", re.MULTILINE | re.IGNORECASE)
_BRIDGES = ("bridge", "ovs-bridge")
# These stand for the machine that runs the lab.
_OUTSIDE = ("host", "mgmt-net", "macvlan")


def recognizes(source: Source) -> bool:
    return not source.is_json and not source.is_xml and bool(_MARK.search(source.head))


def read(source: Source, draft: Draft) -> None:
    if draft.demands_only:
        return
    if re.search(r"\{\{-? *(?:range|if)\b", source.text):
        raise BadValue("this is a template; send the topology that containerlab renders from it")
    lab = parse_yaml(source.text.replace("\xa0", " "))
    topology = dig(lab, "topology")
    if not isinstance(nodes := dig(topology, "nodes"), dict):
        raise BadValue("containerlab's file should name its nodes under topology.nodes")
    draft.name = optional_name(lab.get("name"), "name")
    for name, node in nodes.items():
        draft.place = f"node {name[:100]}"
        group = dig(topology, "groups", str(dig(node, "group")))
        kind = first(dig(node, "kind"), dig(group, "kind"), dig(topology, "defaults", "kind"))
        facts = read_attributes(draft, "node", _custom(draft, "node", node, ("kind", "group")))
        add_node(draft, name, {"lan": kind in _BRIDGES, **facts})
    for link in each(draft, dig(topology, "links"), "link"):
        _read_link(draft, link)


def _custom(draft: Draft, subject: str, item: Any, used: tuple[str, ...]) -> Tree:
    """An item's labels and variables, where people keep speeds and metrics."""
    custom: Tree = {}
    for key, value in item.items() if isinstance(item, dict) else ():
        if key in ("labels", "vars") and isinstance(value, dict):
            custom |= value
        elif key not in used:
            draft.unused(f"{subject} attributes", key)
    return custom


def _read_link(draft: Draft, link: Tree) -> None:
    ends = [_endpoint(end) for end in listed(first(link.get("endpoints"), link.get("endpoint")))]
    if "endpoint" in link or any(node in _OUTSIDE and node not in draft.nodes for node, _, _ in ends):
        draft.note("links that lead out of the lab, left out", ":".join(ends[0][:2]) if ends else None)
        return
    if len(ends) != 2:
        raise BadValue(f"a link should have 2 endpoints, not {len(ends)}")
    addresses = [ip_address(one, 4) for one in (*listed(link.get("ipv4")), None, None)[:2]]
    near, far = ((node, port, own or address) for (node, port, own), address in zip(ends, addresses, strict=True))
    attributes = _custom(draft, "link", link, ("endpoints", "type", "mtu", "ipv4"))
    fields = read_attributes(draft, "link", attributes | {"mtu": link.get("mtu")})
    fields |= dict(zip(("source", "interface", "address"), near, strict=True))
    fields |= dict(zip(("target", "reverse.interface", "reverse.address"), far, strict=True))
    add_link(draft, {name: value for name, value in fields.items() if value is not None}, False)


def _endpoint(end: Any) -> tuple[str, str, str | None]:
    """Its node, interface and address, from `node:interface` or from the extended form."""
    if isinstance(end, dict):
        return name_of(end.get("node"), "node"), name_of(end.get("interface"), "interface"), ip_address(end.get("ipv4"))
    node, _, port = name_of(end, "an endpoint").partition(":")
    if not node.strip() or not port.strip():
        raise BadValue(f"an endpoint should be node:interface, not {shown(end)}")
    return node.strip(), port.strip(), None
