"""What whoever pastes configuration must know first."""

import re
from collections.abc import Iterator

from engine.errors import some
from engine.kernels.arrays import Integers
from engine.model.doubts import network_warnings, weight_warnings
from engine.model.network import Network
from engine.routers.dialects import DIALECTS, IOSXR_INSTANCE, Format, Process, Protocol

NARROW_MAX_WEIGHT = 63
# A dump's network is named after its process and its area or level, as in `core, level 2`.
_DUMPED = re.compile(
    r"(?:(?:process )?(?P<process>.*), )?(?:(?P<level>level [12])|area [0-9.]{7,15})(?:, IPv6 topology)?"
)


def _dumped(network: Network) -> re.Match[str] | None:
    """A name alone is no sign of a dump, which also gives each link its area."""
    return _DUMPED.fullmatch(network.topology.name or "") if network.areas else None


def usual_protocol(network: Network) -> Protocol:
    dumped = _dumped(network)
    return "isis" if dumped and dumped["level"] else "ospf"


def about_dump(network: Network, vendor: Format, protocol: Protocol, process: Process) -> Iterator[str]:
    """Commands for another process than the one that was dumped change nothing, or start a second."""
    if not (dumped := _dumped(network)):
        return
    if protocol != usual_protocol(network):
        yield f"Warning: these commands are for {protocol}, but the topology is of {dumped[0]}. Check protocol."
    elif vendor == "iosxr" and not process.instance and dumped["process"] not in (None, IOSXR_INSTANCE):
        yield f"Warning: process {IOSXR_INSTANCE} is assumed, but the topology is of {dumped[0]}. Give instance."


def is_wide(weights: Integers) -> bool:
    return bool((weights > NARROW_MAX_WEIGHT).any())


def about_migration(vendor: Format, process: Process, is_partial: bool) -> Iterator[str]:
    """For IS-IS metrics that outgrow the narrow range, on routers that may still be narrow."""
    yield (
        f"WARNING: A MIGRATION TO WIDE METRICS MAY HAVE TO COME FIRST. Some new metrics are over {NARROW_MAX_WEIGHT}, "
        "and none is today. Narrow routers cap or refuse those, and do not route through wide routers."
    )
    if process.widen and (vendor != "frr" or process.instance):
        yield "WARNING: this text turns on wide metrics. Unless all routers have them already, migrate all first."
        if vendor == "frr" and not process.vrf:
            yield "Caution: if IS-IS runs in a VRF or under another name, this starts a second process. Give vrf."
    else:
        which = "Changes alone cannot migrate a network" if is_partial else "FRR is wide unless told otherwise"
        yield f"WARNING: this text does not turn on wide metrics. {which}: check that every router has them."
    yield f"To stay narrow, optimize again with max_weight {NARROW_MAX_WEIGHT}."


def about_commands(vendor: Format, protocol: Protocol, process: Process) -> Iterator[str]:
    yield f"Caution: {DIALECTS[vendor].caution}"
    if protocol == "ospf":
        yield "Caution: OSPFv3 keeps its own costs, so IPv6 will not follow."
    elif vendor != "frr" and not process.ipv6:  # FRR has one metric for all topologies
        yield "Caution: an IPv6 topology keeps its own metrics. If the routers have one, ask with ipv6=true."
    elif vendor == "iosxr":
        yield "Caution: this enables the IPv6 address family on each interface that lacks it."


def about_network(network: Network, is_partial: bool) -> Iterator[str]:
    ends = list(zip(network.graph.tail.tolist(), network.graph.head.tolist(), strict=True))
    joined = set(ends)
    lone = [network.link_ids[network.link[arc]] for arc, (tail, head) in enumerate(ends) if (head, tail) not in joined]
    if lone:
        yield f"Warning: routers use no link that lacks a way back, as these do: {some(lone)}"
    # What counts as a change rests on today's weights.
    for doubt in (*network_warnings(network), *(weight_warnings(network) if is_partial else ())):
        yield f"Warning: {doubt}"
