"""Reading what users have stored, in whichever process: the peers, and each topology's revision and policies."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from api.services import Services
from app.pcep.views import View
from db import peers, policies
from db.errors import NotFound
from engine.routers.pcep.installing import Policy, path_name
from engine.routers.pcep.writing import Identity


@dataclass(frozen=True)
class Reading:
    head: policies.Head
    peers: Mapping[str, str]
    #: Each node's router id, or else its address as a peer.
    addresses: Mapping[str, str]
    policies: Mapping[str, list[Policy]]

    def show_in(self, view: View) -> bool:
        """Returns whether more than the policies has changed."""
        has_moved = (view.digest, view.peers) != (self.head.digest, self.peers)
        view.digest, view.policy_tag = self.head.digest, self.head.tag
        view.peers, view.addresses, view.policies = self.peers, self.addresses, self.policies
        return has_moved


@dataclass
class Intents:
    services: Services
    #: By address.
    peers: Mapping[str, Any] = field(default_factory=dict)
    _stamp: object = None

    def read(self, views: Collection[View]) -> tuple[bool, dict[str, Reading]]:
        """Whether the peers have changed, and a reading of each topology whose view is out of date."""
        with self.services.database.read() as connection:
            stamp = peers.stamp(connection)
            known = self.peers if stamp == self._stamp else {row.address: row for row in peers.with_keys(connection)}
            heads = policies.heads(connection, [view.topology_id for view in views]) if views else {}
        readings = {}
        for view in views:
            head, own = heads.get(view.topology_id), view.peers
            if known is not self.peers or view.digest is None:
                own = {address: row.node for address, row in known.items() if row.topology_id == view.topology_id}
            if head and (head.digest, head.tag, own) != (view.digest, view.policy_tag, view.peers):
                with suppress(NotFound):
                    readings[view.topology_id] = self._reading(view, head, own)
        changed, self.peers, self._stamp = known is not self.peers, known, stamp
        return changed, readings

    def _reading(self, view: View, head: policies.Head, own: Mapping[str, str]) -> Reading:
        planner = view.refresh()
        addresses = {node: address for address, node in own.items()}
        addresses |= {node.id: node.router_id for node in planner.network.topology.nodes if node.router_id}
        with self.services.database.read() as connection:
            rows = policies.of_peers(connection, view.topology_id)
        found = defaultdict(list)
        for row in rows:
            identity = Identity(path_name(row.id), row.color, addresses.get(row.target, ""), row.binding_sid)
            labels = tuple(map(int, row.labels.split())) if row.has_path and row.labels else None
            found[row.source].append(Policy(row.id, row.edition, identity, labels))
        return Reading(head, own, addresses, dict(found))
