"""Weights as router configuration. What a router would refuse, clamp or misread is refused here first."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from urllib.parse import quote

import numpy as np

from engine.errors import InputError, some
from engine.kernels.arrays import Integers, Mask
from engine.model.network import ISIS_MAX_WEIGHT, OSPF_MAX_WEIGHT, Network
from engine.routers import cautions, ports
from engine.routers.dialects import DIALECTS, Format, Metric, Process, Protocol
from engine.routers.placing import Placing, name_arc

_MAX_WEIGHT = {"ospf": OSPF_MAX_WEIGHT, "isis": ISIS_MAX_WEIGHT}
_FILE = re.compile(r"[A-Za-z0-9_./-]{1,255}")
# Routers read lines into a fixed buffer, and take the rest of a longer one for the next command.
_LONGEST_COMMENT = 200
_NOTE_WIDTH = 116


@dataclass(frozen=True)
class Config:
    vendor: Format
    #: What to know before pasting, as sentences.
    notes: list[str]
    #: A comment that names each router, and then its commands.
    lines: list[str]

    @property
    def text(self) -> str:
        return "".join(f"{line}\n" for line in (*heading(self.vendor, self.notes), *self.lines))


def write_config(
    network: Network,
    weights: Integers,
    vendor: Format,
    protocol: Protocol,
    process: Process,
    nodes: Sequence[int],
    chosen: Mask | None = None,
    notes: Sequence[str] = (),
    earlier: Integers | None = None,
    planned: Integers | None = None,
) -> Config:
    """A section for each of the nodes, which sets the metric of its outgoing arcs, or of the chosen ones.

    `earlier` are weights that the routers have had, besides the topology's own. For a step of a rollout, `planned`
    has each arc's highest weight in any step: the routers must be able to take all of them, and they may drain.
    """
    dialect, is_partial = DIALECTS[vendor], chosen is not None
    check_process(vendor, protocol, process)
    highest = weights if planned is None else planned
    _check_range(network, highest, protocol, may_drain=planned is not None)
    notes = list(notes)
    if protocol == "isis" and cautions.is_wide(highest):
        if cautions.is_wide(network.weight[~network.assumed]) or (earlier is not None and cautions.is_wide(earlier)):
            notes.append("Every router is taken to have wide metrics, since some metrics are over 63 already.")
        else:
            # Only the full text reaches every router.
            process = replace(process, widen=not is_partial)
            notes += cautions.about_migration(vendor, process, is_partial)

    leaving = np.isin(network.graph.tail, nodes) & network.has_metric
    placing = Placing(network, weights, vendor, protocol, process)
    placing.check_shared(np.flatnonzero(leaving).tolist())
    metrics = placing.metrics(np.flatnonzero(leaving if chosen is None else leaving & chosen).tolist())
    notes += [*cautions.about_network(network, is_partial), *placing.notes()]
    if metrics:
        notes += cautions.about_dump(network, vendor, protocol, process)
        notes += cautions.about_commands(vendor, protocol, process)

    def section(node: int, own: list[Metric]) -> Iterator[str]:
        yield comment(vendor, f"{'LAN' if network.lan[node] else 'Router'} {network.node_ids[node]}")
        yield from dialect.writers[protocol](own, process) if own else [comment(vendor, "Nothing to set.")]

    shown = [node for node in nodes if len(nodes) == 1 or not network.lan[node]]
    lines = [line for node in shown for line in section(node, metrics.get(node, []))]
    return Config(vendor, list(dict.fromkeys(notes)), lines)


def comment(vendor: Format, text: str) -> str:
    """One line that stays a comment, whatever the text."""
    return f"{DIALECTS[vendor].comment} {quote(text, safe=' ,:/()=')[:_LONGEST_COMMENT]}"


def heading(vendor: Format, notes: Iterable[str]) -> list[str]:
    """Notes as comments, with the further lines of each indented."""
    lines = (line for note in notes for line in textwrap.wrap(note, _NOTE_WIDTH, subsequent_indent="  "))
    return [comment(vendor, line.replace(";", ",").replace("'", "").replace("`", "")) for line in lines]


def changed_arcs(network: Network, weights: Integers, earlier: Network, earlier_weights: Integers) -> Mask:
    """The arcs whose interface had another metric, or none, on an earlier revision or under earlier weights."""
    before = dict(zip(_ports(earlier), earlier_weights.tolist(), strict=True))
    return np.array([before.get(port) != weight for port, weight in zip(_ports(network), weights, strict=True)], bool)


def _ports(network: Network) -> list[tuple[str | None, ...]]:
    links = network.topology.links
    return [(*key, network.interfaces[arc], links[network.link[arc]].area) for key, arc in network.arc_index.items()]


def check_process(vendor: Format, protocol: Protocol, process: Process) -> None:
    if protocol not in DIALECTS[vendor].writers:
        raise InputError.at("/query/protocol", f"{vendor} does not run {protocol}", "unsupported_protocol")
    for name, word in (("instance", process.instance), ("vrf", process.vrf)):
        if word is not None and not ports.WORD.fullmatch(word):
            raise InputError.at(f"/query/{name}", f"{name} must be {ports.WORD_RULE}")
    if process.vrf and protocol not in DIALECTS[vendor].has_vrf:
        raise InputError.at("/query/vrf", "vrf is for FRR, and for OSPF on IOS-XR; on Junos give instance")
    if process.ipv6 and protocol != "isis":
        raise InputError.at("/query/ipv6", "ipv6 is for IS-IS; OSPFv3 is not written")
    if process.include is not None and not _FILE.fullmatch(process.include):
        raise InputError.at("/query/include", "include must be a file's path, of letters, digits and _ . / -")
    if process.area is not None and ports.ospf_area(process.area) != process.area:
        raise InputError.at("/query/area", "area must be a 32-bit number, or four bytes as in 0.0.0.1")


def _check_range(network: Network, weights: Integers, protocol: Protocol, may_drain: bool) -> None:
    """Over the whole network, so that no router is given its part of a routing that another cannot take."""
    most = _MAX_WEIGHT[protocol]
    drained = (weights == most + 1) & (may_drain | (weights == network.weight))
    arcs = np.flatnonzero((weights > most) & ~drained).tolist()
    if over := [f"{name_arc(network, arc)} has {weights[arc]}" for arc in arcs]:
        detail = f"{protocol} metrics go up to {most}, but {some(over)}; optimize with that max_weight"
        raise InputError.at("/query/protocol", detail, "weight_out_of_range")
