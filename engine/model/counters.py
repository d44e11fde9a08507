"""Measured rates as users write them, and compiled against the network on which they were measured."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

from engine.errors import MOST_FAULTS, Fault, InputError, some
from engine.kernels.arrays import Floats
from engine.model.fields import DOCUMENT_CONFIG, Amount, Document, Id
from engine.model.network import Network
from engine.model.topology import MAX_LINKS, MAX_NODES

# Counters are read over intervals that differ a little from the clock's.
_OVER_CAPACITY = 1.05


@dataclass(frozen=True, slots=True, kw_only=True, config=DOCUMENT_CONFIG)
class LinkCounter:
    """What one direction of a link carries."""

    link: Id
    source: Id
    target: Id | None = None
    load_mbps: Amount | None = None


@dataclass(frozen=True, slots=True, kw_only=True, config=DOCUMENT_CONFIG)
class NodeCounter:
    """The traffic that enters the network at a router, and that leaves it there."""

    node: Id
    sent_mbps: Amount | None = None
    received_mbps: Amount | None = None


class Counters(Document):
    """Rates that were measured at one time. Any may be missing."""

    links: list[LinkCounter] = Field(default=[], max_length=2 * MAX_LINKS)
    nodes: list[NodeCounter] = Field(default=[], max_length=MAX_NODES)


class Measurement:
    """Counters as arrays, with NaN for those that are missing."""

    def __init__(self, network: Network, counters: Counters, name: str | None = None, pointer: str = "") -> None:
        self.network, self.name = network, name
        #: By arc.
        self.load: Floats = np.full(network.arc_count, np.nan)
        #: By node.
        self.sent: Floats = np.full(network.node_count, np.nan)
        self.received: Floats = np.full(network.node_count, np.nan)
        faults: list[Fault] = []
        for field, rows, add in (("links", counters.links, self._add_link), ("nodes", counters.nodes, self._add_node)):
            for i, row in enumerate(rows):
                try:
                    add(row, f"{pointer}/{field}/{i}")  # type: ignore[arg-type]
                except InputError as error:
                    faults += error.faults
                if len(faults) >= MOST_FAULTS:
                    break
        if faults:
            raise InputError(faults)
        if not len(self):
            raise InputError.at(pointer, "the counters give no rate for any link in service, nor for any node")

    def __len__(self) -> int:
        return int(np.isfinite(self.values).sum())

    @property
    def values(self) -> Floats:
        """Each arc's load, then what each node sends, then what each receives."""
        return np.r_[self.load, self.sent, self.received]

    def describe_counter(self, place: int) -> dict[str, str | None]:
        """A place in `values` as the API writes it."""
        network = self.network
        named: dict[str, str | None] = dict.fromkeys(("link", "source", "target", "node"))
        if place < network.arc_count:
            return {"counters": self.name, "counter": "load", **named, **network.describe_arc(place)}
        is_received, node = divmod(place - network.arc_count, network.node_count)
        kind = "received" if is_received else "sent"
        return {"counters": self.name, "counter": kind, **named, "node": network.node_ids[node]}

    def settled(self) -> Counters:
        """The same counters, with every node named by its id and nothing that is missing."""
        network = self.network
        links = [
            LinkCounter(**network.describe_arc(arc), load_mbps=float(self.load[arc]))
            for arc in np.flatnonzero(np.isfinite(self.load)).tolist()
        ]
        nodes = [
            NodeCounter(node=name, sent_mbps=sent, received_mbps=received)
            for name, sent, received in zip(network.node_ids, known(self.sent), known(self.received), strict=True)
            if sent is not None or received is not None
        ]
        return Counters(links=links, nodes=nodes)

    def doubts(self) -> list[str]:
        over = np.flatnonzero(self.load > self.network.capacity * _OVER_CAPACITY)
        if not len(over):
            return []
        arcs = some("{link} from {source}".format(**self.network.describe_arc(arc)) for arc in over.tolist())
        return [f"{len(over)} rates are above their link's capacity ({arcs}): check their unit, and the capacities"]

    def _add_link(self, row: LinkCounter, pointer: str) -> None:
        network = self.network
        link = network.topology.links[network.find_link(row.link, f"{pointer}/link")]
        source = network.node_ids[network.find_node(row.source, f"{pointer}/source")]
        if source != link.source and (source != link.target or link.one_way):
            raise InputError.at(f"{pointer}/source", f"link {row.link} does not leave {row.source}")
        far_end = link.target if source == link.source else link.source
        if row.target is not None and network.node_ids[network.find_node(row.target, f"{pointer}/target")] != far_end:
            raise InputError.at(f"{pointer}/target", f"link {row.link} leads to {far_end}, not to {row.target}")
        if link.up:
            _set_once(self.load, network.arc_index[row.link, source], row.load_mbps, pointer, f"link {row.link}")
        elif row.load_mbps:
            detail = f"link {row.link} is down, yet carries {row.load_mbps:g} Mbit/s: was this measured earlier?"
            raise InputError.at(pointer, detail)

    def _add_node(self, row: NodeCounter, pointer: str) -> None:
        node = self.network.find_node(row.node, f"{pointer}/node")
        if self.network.lan[node]:
            raise InputError.at(f"{pointer}/node", f"{row.node} is a LAN, and traffic starts and ends at routers")
        _set_once(self.sent, node, row.sent_mbps, pointer, f"node {row.node}")
        _set_once(self.received, node, row.received_mbps, pointer, f"node {row.node}")


def _set_once(values: Floats, place: int, value: float | None, pointer: str, what: str) -> None:
    if value is not None:
        if not np.isnan(values[place]):
            raise InputError.at(pointer, f"{what} is given the same counter twice")
        values[place] = value


def known(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]


def counter_name(counter: dict[str, str | None]) -> str:
    """A described counter, for a sentence."""
    name = "{link} from {source}" if counter["link"] else "{counter} by {node}"
    return name.format(**counter)


def measured_loads(network: Network, measurement: Measurement) -> Floats:
    """The measured load of each arc of a network, which may be of another revision than the one measured."""
    then = measurement.network.arc_index
    return np.array([measurement.load[then[key]] if key in then else np.nan for key in network.arc_index])


def require_same_routers(network: Network, measurements: Sequence[Measurement], pointer: str) -> None:
    """Traffic that was measured between other routers is not this network's."""
    now = _routers(network)
    for i, one in enumerate(measurements):
        if differing := sorted(now ^ _routers(one.network)):
            detail = f"counters {one.name} were measured before routers {some(differing)} came or went: measure again"
            raise InputError.at(f"{pointer}/{i}", detail, "stale_counters")


def _routers(network: Network) -> set[str]:
    return {node.id for node in network.topology.nodes if not node.lan}
