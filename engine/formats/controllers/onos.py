"""ONOS's `/onos/v1/links`, with `/onos/v1/devices` if the two replies are joined in one object."""

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.trees import dig, each, first, listed, note_unused
from engine.formats.drafting.units import NANOSECOND, SECOND, measured
from engine.formats.drafting.values import name_of, optional_name, optional_number
from engine.formats.raw.source import Source

_USED_OF_DEVICE = frozenset(("name", "longitude", "latitude"))
_USED_OF_LINK = frozenset(("bandwidth", "latency", "delay", "metric"))


def recognizes(source: Source) -> bool:
    return any(dig(link, "src", "device") for link in listed(source.root.get("links"))[:1])


def read(source: Source, draft: Draft) -> None:
    if draft.demands_only:
        return
    for device in each(draft, source.root.get("devices"), "device"):
        note_unused(draft, "node", device.get("annotations"), _USED_OF_DEVICE)
        draft.add_node(
            name := name_of(device.get("id"), "id"),
            label=optional_name(dig(device, "annotations", "name"), "name"),
            lon=optional_number(dig(device, "annotations", "longitude"), "longitude"),
            lat=optional_number(dig(device, "annotations", "latitude"), "latitude"),
        )
        if str(device.get("available")).strip().lower() == "false":
            draft.down_nodes.add(name)
    for link in each(draft, source.root.get("links"), "link"):
        note_unused(draft, "link", link.get("annotations"), _USED_OF_LINK)
        # A link's configuration has a delay too, in seconds, and -1 if it is not set.
        delay = measured(dig(link, "annotations", "delay"), SECOND, "delay")
        latency = measured(dig(link, "annotations", "latency"), NANOSECOND, "latency")
        near, far = (draft.imply_node(name_of(dig(link, end, "device"), f"{end}.device")) for end in ("src", "dst"))
        near_port, far_port = (optional_name(dig(link, end, "port"), "port") for end in ("src", "dst"))
        draft.add_edge(
            near,
            far,
            directed=True,
            ends=(near_port, far_port),
            interface=near_port,
            up=str(link.get("state")).strip().upper() != "INACTIVE",
            capacity_mbps=optional_number(dig(link, "annotations", "bandwidth"), "bandwidth"),
            delay_ms=first(latency, delay if delay is not None and delay >= 0 else None),
            weight=optional_number(dig(link, "annotations", "metric"), "metric"),
        )
