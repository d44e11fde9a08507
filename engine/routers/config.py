"""Weights as router configuration. What a router would refuse, clamp or misread is refused here first."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from ipaddress import IPv4Address
from urllib.parse import quote

import numpy as np

from engine.errors import InputError, some
from engine.kernels.arrays import Integers, Mask
from engine.model.network import ISIS_MAX_WEIGHT, OSPF_MAX_WEIGHT, Network
from engine.routers.dialects import DIALECTS, Format, Metrics, Process, Protocol

NARROW_MAX_WEIGHT = 63
_MAX_WEIGHT = {"ospf": OSPF_MAX_WEIGHT, "isis": ISIS_MAX_WEIGHT}
# The vendors share no way to quote, so a name must be one plain word in all their languages, and no wildcard.
_WORD = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_./:+-]{0,63}")
_WORD_RULE = "up to 64 letters, digits and _ . / : + -"
_FILE = re.compile(r"[A-Za-z0-9_./-]{1,255}")
# Routers read lines into a fixed buffer, and take the rest of a longer one for the next command.
_LONGEST_COMMENT = 200


def write_config(
    network: Network,
    weights: Integers,
    vendor: Format,
    protocol: Protocol,
    process: Process,
    nodes: Sequence[int],
    chosen: Mask | None = None,
    notes: Sequence[str] = (),
) -> str:
    """A section for each of the nodes, which sets the metric of its outgoing arcs, or of the chosen ones."""
    dialect = DIALECTS[vendor]
    if protocol not in dialect.writers:
        raise InputError.at("/query/protocol", f"{vendor} does not run {protocol}", "unsupported_protocol")
    _check_process(process)
    _check_range(network, weights, protocol)
    process = replace(process, wide=bool((weights > NARROW_MAX_WEIGHT).any()))
    leaving = np.isin(network.graph.tail, nodes)
    arcs = np.flatnonzero(leaving if chosen is None else leaving & chosen).tolist()
    _check_interfaces(network, arcs, vendor)
    _check_shared(network, weights, np.flatnonzero(leaving).tolist())

    metrics: dict[int, dict[str, int]] = {node: {} for node in nodes}
    for arc in arcs:
        metrics[network.graph.tail[arc]][str(network.interfaces[arc])] = int(weights[arc])

    def comment(text: str) -> str:
        return f"{dialect.comment} {quote(text, safe=' ,:/()')[:_LONGEST_COMMENT]}"

    def section(node: int, own: Metrics) -> Iterator[str]:
        yield comment(f"Router {network.node_ids[node]}")
        yield from dialect.writers[protocol](own, process) if own else [comment("Nothing to set.")]

    head = [comment(note) for note in (*notes, *_one_way_warning(network))]
    return "".join(f"{line}\n" for lines in (head, *map(section, metrics, metrics.values())) for line in lines)


def changed_arcs(network: Network, weights: Integers, earlier: Network, earlier_weights: Integers) -> Mask:
    """The arcs whose interface had another metric, or none, on an earlier revision or under earlier weights."""
    before = dict(zip(_ports(earlier), earlier_weights.tolist(), strict=True))
    return np.array([before.get(port) != weight for port, weight in zip(_ports(network), weights, strict=True)], bool)


def _ports(network: Network) -> list[tuple[str, str, str | None]]:
    return [(*key, network.interfaces[arc]) for key, arc in network.arc_index.items()]


def _name(network: Network, arc: int) -> str:
    return "link {link} at {source}".format_map(network.describe_arc(arc))


def _check_process(process: Process) -> None:
    if process.instance is not None and not _WORD.fullmatch(process.instance):
        raise InputError.at("/query/instance", f"instance must be {_WORD_RULE}")
    if process.include is not None and not _FILE.fullmatch(process.include):
        raise InputError.at("/query/include", "include must be a file's path, of letters, digits and _ . / -")
    try:
        IPv4Address(int(process.area) if re.fullmatch(r"0|[1-9][0-9]{0,9}", process.area) else process.area)
    except ValueError:
        raise InputError.at("/query/area", "area must be a 32-bit number, or four bytes as in 0.0.0.1") from None


def _check_range(network: Network, weights: Integers, protocol: Protocol) -> None:
    """Over the whole network, so that no router is given its part of a routing that another cannot take."""
    most = _MAX_WEIGHT[protocol]
    if over := [f"{_name(network, arc)} has {weights[arc]}" for arc in np.flatnonzero(weights > most).tolist()]:
        detail = f"{protocol} metrics go up to {most}, but {some(over)}; optimize with that max_weight"
        raise InputError.at("/query/protocol", detail, "weight_out_of_range")


def _check_interfaces(network: Network, arcs: list[int], vendor: Format) -> None:
    names = network.interfaces
    if missing := [_name(network, arc) for arc in arcs if names[arc] is None]:
        advice = "set `interface` for a link's source and `reverse.interface` for its target, then optimize and publish"
        raise InputError.at("/topology", f"no interface is named for {some(missing, 20)}: {advice}", "no_interface")

    def is_safe(name: str) -> bool:
        return bool(_WORD.fullmatch(name)) and not (vendor == "junos" and name == "all")

    if unsafe := [f"{names[arc]!r} of {_name(network, arc)}" for arc in arcs if not is_safe(str(names[arc]))]:
        detail = f"a router would not read {some(unsafe)} as the name of one interface; use {_WORD_RULE}"
        raise InputError.at("/topology", detail, "unsafe_interface")


def _check_shared(network: Network, weights: Integers, arcs: list[int]) -> None:
    """Links over one shared segment leave by one interface, which has one metric."""
    first: dict[tuple[int, str], int] = {}
    for arc in arcs:
        name = network.interfaces[arc]
        if name and weights[other := first.setdefault((network.graph.tail[arc], name), arc)] != weights[arc]:
            detail = f"{_name(network, other)} and {_name(network, arc)} share interface {name}, but differ in weight"
            raise InputError.at("/topology", detail, "shared_interface")


def _one_way_warning(network: Network) -> list[str]:
    ends = list(zip(network.graph.tail.tolist(), network.graph.head.tolist(), strict=True))
    joined = set(ends)
    lone = [network.link_ids[network.link[arc]] for arc, (tail, head) in enumerate(ends) if (head, tail) not in joined]
    return [f"Warning: routers use no link that lacks a way back, as these do: {some(lone)}"] if lone else []
