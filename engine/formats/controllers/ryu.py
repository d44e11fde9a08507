"""Ryu's `/v1.0/topology/links`: an array of one-way links. Switches keep their hex datapath ids."""

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.trees import dig, each, listed
from engine.formats.drafting.values import name_of, optional_name
from engine.formats.raw.source import Source


def recognizes(source: Source) -> bool:
    return source.is_json and any(dig(link, "src", "dpid") for link in listed(source.json)[:1])


def read(source: Source, draft: Draft) -> None:
    if draft.demands_only:
        return
    for link in each(draft, source.json, "link"):
        near, far = (draft.imply_node(name_of(dig(link, end, "dpid"), f"{end}.dpid")) for end in ("src", "dst"))
        near_port, far_port = (optional_name(dig(link, end, "port_no"), "port_no") for end in ("src", "dst"))
        interface = optional_name(dig(link, "src", "name"), "src.name")
        draft.add_edge(near, far, directed=True, ends=(near_port, far_port), interface=interface)
