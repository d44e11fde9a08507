"""A design as a topology."""

from collections.abc import Sequence
from dataclasses import replace

from engine.errors import InputError
from engine.model.fields import LARGEST_AMOUNT
from engine.model.topology import Direction, Link, Topology


def kept_mbps(link: Link, keep_installed: bool, shared: bool) -> tuple[float, float]:
    """What a design keeps of a link's capacity, forward and back. A shared link keeps that of its lesser direction."""
    forward = link.capacity_mbps or 0.0
    own = None if link.one_way or link.reverse is None else link.reverse.capacity_mbps
    back = forward if own is None else own
    if not keep_installed:
        return 0.0, 0.0
    return (min(forward, back),) * 2 if shared else (forward, back)


def with_design(topology: Topology, added_mbps: Sequence[float], keep_installed: bool, shared: bool) -> Topology:
    """The topology with a design's capacity in each direction. Links that are down were not planned, and stay as is."""
    links = []
    for link, added in zip(topology.links, added_mbps, strict=True):
        forward, back = (kept + added for kept in kept_mbps(link, keep_installed, shared))
        if max(forward, back) > LARGEST_AMOUNT:
            raise InputError.at("/job", f"link {link.id} would have more than {LARGEST_AMOUNT:g} Mbit/s")
        reverse = replace(link.reverse or Direction(), capacity_mbps=None if back == forward else back)
        planned = replace(link, capacity_mbps=forward, reverse=None if reverse == Direction() else reverse)
        links.append(planned if link.up else link)
    return topology.model_copy(update={"links": links})
