"""Writing a topology as an IETF layer 3 TE network, in the JSON of RFC 7951."""

import re
from collections import Counter
from decimal import Decimal
from typing import Any

from pydantic_core import to_json

from engine.formats.controllers import ietf
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.trees import unprefixed
from engine.formats.drafting.units import BYTE_PER_S, MICROSECOND
from engine.formats.writers.arcs import Fields, arcs_of, graph_fields, node_fields
from engine.model.topology import Topology

_TE = "ietf-te-topology:te"
_L3 = "ietf-l3-unicast-topology:l3-"
_OURS = f"pathsmith:{ietf.EXTENSION}"
_UINT32_END = 2**32
_GROUP = re.compile(r"group-(0|[1-9][0-9]{0,2})")


def write_ietf(topology: Topology) -> bytes:
    arcs = _named_arcs(topology)
    ports: dict[str, dict[str, str | None]] = {node.id: {} for node in topology.nodes}
    for arc, _ in arcs:
        if "interface" in arc:
            # A port that several links share has an address only if they agree on it.
            known = ports[arc["source"]].setdefault(arc["interface"], arc.get("address"))
            ports[arc["source"]][arc["interface"]] = known if known == arc.get("address") else None
    between = Counter((arc["source"], arc["target"]) for arc, _ in arcs)
    network: Fields = {
        "network-id": topology.name or "pathsmith",
        "network-types": {f"{_L3}unicast-topology": {}, "ietf-te-topology:te-topology": {}},
        "node": [_node(node_fields(node), n, ports[node.id]) for n, node in enumerate(topology.nodes, 1)],
        "ietf-network-topology:link": [
            _link(arc, back, between[arc["source"], arc["target"]] > 1, ports[arc["source"]]) for arc, back in arcs
        ],
    }
    facts = graph_fields(topology)
    if facts.keys() != {"name"}:
        network[_OURS] = facts
    return to_json({"ietf-network:networks": {"network": [network]}}, indent=1)


def _named_arcs(topology: Topology) -> list[tuple[Fields, Fields]]:
    """Each direction under an id of its own, with its way back if it has one."""
    taken = {link.id for link in topology.links}
    named: list[tuple[Fields, Fields]] = []
    for n, link in enumerate(topology.links):
        forward, *rest = arcs_of(link)
        named.append((forward, rest[0] if rest else {}))
        for back in rest:
            back["id"] = f"{forward['id'][:900]}:reverse"
            while back["id"] in taken:
                back["id"] += f"-{n}"
            taken.add(back["id"])
            named.append((back, forward))
    return named


def _node(fields: Fields, number: int, ports: dict[str, str | None]) -> Fields:
    place = {
        long: f"{fields[short]:.8f}" for short, long in (("lat", "latitude"), ("lon", "longitude")) if short in fields
    }
    router_id = fields.get("router_id")
    node = {
        "node-id": fields.pop("id"),
        "ietf-network-topology:termination-point": [
            _pruned(
                {"tp-id": port, f"{_L3}termination-point-attributes": {"ip-address": [address] if address else None}}
            )
            for port, address in ports.items()
        ],
        f"{_L3}node-attributes": {"name": fields.get("label"), "router-id": [router_id] if router_id else None},
        # RFC 8795 allows TE attributes only on a node with a TE id. Those without a router id are numbered.
        "ietf-te-topology:te-node-id": router_id or (".".join(map(str, number.to_bytes(4))) if place else None),
        _TE: {"geolocation": place},
    }
    return _completed(_pruned(node), fields, ietf.node_fields(Draft(), unprefixed(node)))


def _link(arc: Fields, back: Fields, is_parallel: bool, addresses: dict[str, str | None]) -> Fields:
    delay = round(Decimal(repr(arc["delay_ms"])) / MICROSECOND) if "delay_ms" in arc else None
    groups = sum({1 << int(found[1]) for tag in arc.get("tags", ()) if (found := _GROUP.fullmatch(tag))})
    numbered = [int(name) for name in arc.get("srlgs", ()) if re.fullmatch("0|[1-9][0-9]{0,9}", name)]
    attributes = {
        "admin-status": "up" if arc.get("up", True) else "down",
        "administrative-group": groups.to_bytes(4 * (groups.bit_length() // 32 + 1)).hex(":") if groups else None,
        "max-link-bandwidth": _bandwidth(arc.get("capacity_mbps")),
        "max-resv-link-bandwidth": _bandwidth(arc.get("reservable_mbps")),
        "te-delay-metric": None if delay is None else min(delay, _UINT32_END - 1),
        # Without an IGP metric, a reader would take this for one.
        "te-default-metric": arc.get("te_metric") if "weight" in arc else None,
        "te-igp-metric": arc.get("weight"),
        "te-srlgs": {"value": [value for value in dict.fromkeys(numbered) if value < _UINT32_END]},
    }
    link = _pruned(
        {
            "link-id": arc["id"],
            "source": {"source-node": arc["source"], "source-tp": arc.get("interface")},
            "destination": {"dest-node": arc["target"], "dest-tp": back.get("interface")},
            f"{_L3}link-attributes": {"metric1": str(arc["weight"]) if "weight" in arc else None},
            _TE: {"te-link-attributes": attributes},
            "pathsmith:opposite-link": back.get("id") if is_parallel else None,
        }
    )
    wanted = {name: value for name, value in arc.items() if name not in ("id", "source", "target", "interface")}
    read_back = ietf.link_fields(Draft(), unprefixed(link)) | {"address": addresses.get(arc.get("interface", ""))}
    return _completed(link, wanted, read_back)


def _bandwidth(mbps: float | None) -> Fields | None:
    return None if mbps is None else {"te-bandwidth": {"generic": str(round(Decimal(repr(mbps)) / BYTE_PER_S))}}


def _completed(item: Fields, wanted: Fields, read_back: Fields) -> Fields:
    """Add whatever the standard attributes would lose or round."""
    lost = {name: value for name, value in wanted.items() if read_back.get(name) != value}
    return item | {_OURS: lost} if lost else item


def _pruned(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {key: kept for key, item in value.items() if (kept := _pruned(item)) not in (None, {}, [])}
