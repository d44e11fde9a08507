"""From rates by router and interface to counters by arc."""

import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from engine.formats.counters.rates import Rate
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.ports import port_key
from engine.formats.drafting.values import BadValue
from engine.model.counters import Counters, LinkCounter, NodeCounter
from engine.model.fields import LARGEST_AMOUNT
from engine.model.network import Network

#: Two ends of a link that differ by more than this ratio of the larger are worth a warning.
_ENDS_DIFFER = 0.1
_PREFIX_LENGTH = re.compile(r"^(\d+(?:\.\d+){3})/\d+$")


class Matcher:
    """Rates that belong to no link of the network are ordinary (loopbacks, customers' ports), and get a warning."""

    def __init__(self, network: Network, draft: Draft) -> None:
        self._network, self._draft = network, draft
        #: By arc or node, and by the direction in which it was counted.
        self._arcs: dict[tuple[int, str], float] = {}
        self._totals: dict[tuple[int, str], float] = {}
        self._ports: dict[tuple[int, str], list[int]] = defaultdict(list)
        for arc, tail in enumerate(network.graph.tail.tolist()):
            for name in filter(None, (network.interfaces[arc], network.addresses[arc])):
                self._ports[tail, port_key(name)].append(arc)

    def add(self, rate: Rate) -> None:
        if not 0 <= rate.amount <= LARGEST_AMOUNT:
            raise BadValue(f"a rate must be between 0 and {LARGEST_AMOUNT:g} Mbit/s, and this is {rate.amount:g}")
        router = self._router(rate.router)
        if router is None:
            self._draft.note("routers that the topology does not have, skipped", rate.router)
        elif not (rate.port or rate.neighbour or rate.link):
            if rate.is_percent:
                raise BadValue("a router's own total cannot be a percentage")
            _keep(self._totals, (router, rate.direction), rate.amount, rate.router)
        elif (arc := self._arc(router, rate)) is None:
            self._draft.note("interfaces that are on no link in service, skipped", _name(rate))
        else:
            mbps = rate.amount * self._network.capacity[arc] / 100 if rate.is_percent else rate.amount
            if np.isnan(mbps):
                raise BadValue(f"{_name(rate)} is in percent, but its link's capacity is unknown")
            _keep(self._arcs, (arc, rate.direction), float(mbps), _name(rate))

    def counters(self) -> Counters:
        """The sender's count of an arc, or else the receiver's."""
        network, links = self._network, []
        for arc in sorted({arc for arc, _ in self._arcs}):
            counts = [self._arcs[arc, way] for way in ("out", "in") if (arc, way) in self._arcs]
            links.append(LinkCounter(**network.describe_arc(arc), load_mbps=counts[0]))
            if max(counts) - min(counts) > _ENDS_DIFFER * max(counts):
                self._draft.note(
                    "links whose two ends count differently, taken from the sender",
                    f"{links[-1].link} from {links[-1].source}",
                )
        nodes = [
            NodeCounter(
                node=network.node_ids[node],
                sent_mbps=self._totals.get((node, "out")),
                received_mbps=self._totals.get((node, "in")),
            )
            for node in sorted({node for node, _ in self._totals})
        ]
        return Counters(links=links, nodes=nodes)

    def _router(self, name: str) -> int | None:
        known = name in self._draft.nodes or self._draft.nodes_like(name)
        return self._network.node_index[self._draft.find_node(name)] if known else None

    def _arc(self, router: int, rate: Rate) -> int | None:
        network, graph = self._network, self._network.graph
        leaving = [
            arc
            for name in rate.port
            for arc in self._ports.get((router, port_key(_PREFIX_LENGTH.sub(r"\1", name))), ())
        ]
        if leaving:
            arcs: Iterable[int] = leaving if rate.direction == "out" else network.twin[leaving].tolist()
        elif rate.link or rate.neighbour:
            near, far = (graph.tail, graph.head) if rate.direction == "out" else (graph.head, graph.tail)
            fits = near == router
            if rate.link:
                fits &= network.link == network.link_index.get(rate.link, -1)
            if rate.neighbour:
                fits &= far == self._router(rate.neighbour)
            arcs = np.flatnonzero(fits).tolist()
        else:
            return None
        found = sorted(set(arcs) - {-1})
        if len(found) > 1:
            links = " and ".join(network.link_ids[network.link[arc]] for arc in found[:3])
            raise BadValue(f"{_name(rate)} fits links {links}; name the link, or give the links their interfaces")
        return found[0] if found else None


def _name(rate: Rate) -> str:
    return f"{rate.router} {next(iter(rate.port), None) or rate.link or f'to {rate.neighbour}'}"


def _keep(rates: dict[tuple[int, str], float], key: tuple[int, str], mbps: float, name: str) -> None:
    if rates.setdefault(key, mbps) != mbps:
        raise BadValue(f"{name} has two rates; keep one moment, or one average, for each interface")
