"""What a speaker knows of a topology, and the computing that it does on that, off the event loop."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field

from api.services import Services
from db import planning
from db.errors import StorageError
from engine.paths.policies.planner import Planner
from engine.paths.policies.routers import choose_labels, measure, wish_for
from engine.routers.pcep import writing
from engine.routers.pcep.installing import Policy
from engine.routers.pcep.numbers import NoPath
from engine.routers.pcep.reading import Labels, Report, Request
from engine.routers.pcep.wire import Message
from engine.run.results import Reason

# One router's paths are judged for no longer than this before another's turn.
_TURN_S = 0.1
# A database that did not answer is not waited for again so soon.
_OUTAGE_S = 1.0


@dataclass
class View:
    services: Services
    topology_id: str
    #: The digest of the revision, and the tag of the policies, that were last read.
    digest: str | None = None
    policy_tag: str | None = None
    #: By head end.
    policies: Mapping[str, list[Policy]] = field(default_factory=dict)
    #: Each peer's node, by its address.
    peers: Mapping[str, str] = field(default_factory=dict)
    #: Each node's router id, or else its address as a peer.
    addresses: Mapping[str, str] = field(default_factory=dict)
    _planner: Planner | None = None
    _router_ids: tuple[object, Mapping[str, str]] = (None, {})
    _read_at: float = 0.0
    _outage_until: float = 0.0

    def refresh(self) -> Planner:
        started = time.monotonic()
        with self.services.database.read() as connection:
            self._planner = planner = planning.current(connection, self.services.catalog, self.topology_id)[1]
        self._read_at = started
        return planner

    def planner(self, asked_at: float) -> Planner | None:
        """One that knows of every change before the question. In an outage, the last one."""
        if self._read_at <= asked_at and time.monotonic() >= self._outage_until:
            try:
                return self.refresh()
            except StorageError:
                self._outage_until = time.monotonic() + _OUTAGE_S
        return self._planner

    def node_at(self, address: str | None) -> str | None:
        planner = self._planner
        if planner is None or address is None:
            return None
        network, nodes = self._router_ids
        if network is not planner.network:
            owners: dict[str, str] = {}
            for node in planner.network.topology.nodes:
                if node.router_id:
                    owners[node.router_id] = "" if node.router_id in owners else node.id  # two owners are none
            self._router_ids = network, nodes = planner.network, owners
        name = nodes.get(address) or self.peers.get(address)
        return name if name in planner.network.node_index else None

    def answer(self, request: Request, depth: int) -> tuple[Message, Labels | Reason]:
        planner = self.planner(time.monotonic())
        if planner is None:
            return writing.no_path(request, NoPath.UNAVAILABLE), Reason("unavailable", "the database cannot be used")
        source, target = self.node_at(request.source), self.node_at(request.target)
        if source is None or target is None:
            why = NoPath.UNKNOWN_TARGET if source else NoPath.UNKNOWN_SOURCE
            return writing.no_path(request, why), _unknown(request.target if source else request.source)
        wish = wish_for(source, target, request.constraints, depth)
        labels = choose_labels(planner, wish)
        if isinstance(labels, Reason):
            return writing.no_path(request, NoPath.CONSTRAINTS), labels
        return writing.reply(request, labels, measure(planner, wish, labels, request.constraints.computed)), labels

    def judge(
        self, node: str, depth: int, paths: list[tuple[Report, Labels | None]], asked_at: float
    ) -> list[Labels | Reason]:
        """The labels that delegated paths should have, given those they are heading for: as many as one turn allows."""
        planner, found = self.planner(asked_at), list[Labels | Reason]()
        stop_at = time.monotonic() + _TURN_S
        for lsp, current in paths:
            target = self.node_at(lsp.target)
            if planner is None or target is None:
                found.append(_unknown(lsp.target))
            elif lsp.constraints.unsupported:
                found.append(Reason("unsupported", f"it has a constraint that gives {lsp.constraints.unsupported}"))
            else:
                wish = wish_for(self.node_at(lsp.source) or node, target, lsp.constraints, depth)
                found.append(choose_labels(planner, wish, current))
            if time.monotonic() > stop_at:
                break
        return found


def _unknown(address: str | None) -> Reason:
    return Reason("unknown_node", f"no one node has the router_id or peer address {address or 'of its endpoint'}")
