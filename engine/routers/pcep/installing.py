"""Bringing a router's initiated paths in line with its stored policies (RFC 8281).

A path is ours only if we wrote down that we would make it, before we did. The router's C flag proves nothing, as FRR
sets it on configured paths too, and deletes those when told to.
"""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from engine.routers.pcep import writing
from engine.routers.pcep.headend import DELEGATED, MAX_LSPS, REMOVED, Headend
from engine.routers.pcep.numbers import LspFlag
from engine.routers.pcep.orders import RETRY_S, Subject
from engine.routers.pcep.reading import Labels, Report
from engine.routers.pcep.wire import Message
from engine.routers.pcep.writing import Identity

#: Reports may trail the end of synchronization, so a path that we made earlier is not made again sooner than this.
GRACE_S = 3.0
#: And for this long it may still turn up, and need removing.
DOUBT_S = 60.0
# After a long outage FRR asks for each initiated path anew, without its name, and reports it 3 s after the answer.
_REPORT_LAG_S = 5.0
_LONGEST_NAME = 63  # in FRR


def path_name(policy_id: str) -> str:
    if len(policy_id) <= _LONGEST_NAME:
        return policy_id
    return f"{policy_id[: _LONGEST_NAME - 9]}~{hashlib.sha256(policy_id.encode()).hexdigest()[:8]}"


@dataclass(frozen=True, slots=True)
class Policy:
    id: str
    edition: int
    #: Its endpoint is empty if the target has no address.
    identity: Identity
    #: None if it has no path, or a SID is unknown.
    labels: Labels | None


class Standing(NamedTuple):
    """What the router makes of one edition of a policy."""

    edition: int
    labels: Labels | None = None
    state: str | None = None
    refusal: str | None = None


@dataclass
class Plan:
    messages: list[Message] = field(default_factory=list)
    standings: dict[str, Standing] = field(default_factory=dict)
    #: To be written down, or struck out, and then passed to `Installer.noted`.
    made: list[Identity] = field(default_factory=list)
    gone: list[str] = field(default_factory=list)


class Installer:
    def __init__(self, headend: Headend, made: Iterable[Identity]) -> None:
        self._headend, self._orders = headend, headend.orders
        self.made = {one.name: one for one in made}
        #: From an earlier session, and not yet reported in this one.
        self._inherited = set(self.made)
        #: When each path was ordered that has been neither reported nor refused.
        self._ordered_at: dict[str, float] = {}
        self._present: set[str] = set()
        self._lost_at: dict[str, float] = {}

    @property
    def is_waiting(self) -> bool:
        """Whether time alone may change the next plan."""
        return bool(self._inherited or self._ordered_at or self._lost_at)

    def owns(self, lsp: Report) -> bool:
        made = self.made.get(lsp.name or "")
        return bool(made and lsp.flags & LspFlag.CREATED and lsp.target in (None, made.endpoint))

    def refused(self, subjects: Iterable[Subject]) -> None:
        for subject in subjects:
            self._ordered_at.pop(str(subject), None)

    def noted(self, plan: Plan) -> None:
        for name in (*plan.gone, *(one.name for one in plan.made)):
            self.made.pop(name, None)
            self._inherited.discard(name)
            self._ordered_at.pop(name, None)
        self.made.update((one.name, one) for one in plan.made)

    def plan(self, policies: Iterable[Policy], source: str, may_initiate: bool, may_update: bool, now: float) -> Plan:
        """`source` is the router's own address. The right to initiate includes that to update what was initiated."""
        plan, wanted = Plan(), {one.identity.name: one for one in policies}
        for name, made in self.made.items():
            # A target that has dropped out of the topology is no reason to take its path away.
            if name in wanted and not wanted[name].identity.endpoint:
                identity = replace(wanted[name].identity, endpoint=made.endpoint)
                wanted[name] = replace(wanted[name], identity=identity, labels=None)
        ours = self._take_stock(wanted, now)
        leaving = set()
        for name, made in self.made.items():
            if name in wanted and wanted[name].identity == made:
                continue
            if name in ours:
                leaving.update(_claims(made))
                if may_initiate:
                    self._remove(plan, ours[name], now)
            elif name not in wanted and not self._may_turn_up(name, now, DOUBT_S):
                plan.gone.append(name)
        for name, policy in wanted.items():
            if name in ours and self.made[name] == policy.identity:
                standing = self._keep(plan, policy, ours[name], may_initiate, may_update, now)
            elif may_initiate and policy.labels and leaving.isdisjoint(_claims(policy.identity)):
                standing = Standing(policy.edition, refusal=self._create(plan, policy, policy.labels, source, now))
            else:
                blocker = self._orders.refusal(ours[name].plsp_id) if name in ours else None
                standing = Standing(policy.edition, refusal=blocker)
            plan.standings[policy.id] = standing
        return plan

    def _take_stock(self, wanted: Mapping[str, Policy], now: float) -> Mapping[str, Report]:
        headend = self._headend
        found = (headend.lsps[headend.named[name]] for name in self.made if name in headend.named)
        ours = {str(lsp.name): lsp for lsp in found if self.owns(lsp)}
        self._lost_at = {name: at for name, at in self._lost_at.items() if now < at + RETRY_S}
        for name in self._present - ours.keys():
            if name in self._lost_at and name in wanted:
                srp_id = self._orders.place(name, wanted[name].identity, now, wanted[name].edition)
                self._orders.refuse(srp_id, "the router keeps removing the path", now)
            self._lost_at[name] = now
        for name in ours.keys() - self._present:
            self._inherited.discard(name)
            self._ordered_at.pop(name, None)
            self._orders.fulfil(name, now)
        self._present = set(ours)
        return ours

    def _may_turn_up(self, name: str, now: float, within_s: float) -> bool:
        since, synchronized_at = self._ordered_at.get(name), self._headend.synchronized_at
        if since is None and synchronized_at is not None and name in self._inherited:
            since = min(max(synchronized_at, self._headend.answered_at + _REPORT_LAG_S), synchronized_at + DOUBT_S)
        return self._orders.is_pending(name) or (since is not None and now < since + within_s)

    def _remove(self, plan: Plan, lsp: Report, now: float) -> None:
        self._present.discard(str(lsp.name))  # its going will be no loss
        if not lsp.delegated:
            self._reclaim(plan, lsp, now)
        elif self._orders.allows(lsp.plsp_id, REMOVED):
            plan.messages.append(writing.removal(self._orders.place(lsp.plsp_id, REMOVED, now), lsp.plsp_id))

    def _reclaim(self, plan: Plan, lsp: Report, now: float) -> None:
        if self._orders.allows(lsp.plsp_id, DELEGATED):
            plan.messages.append(writing.reclaim(self._orders.place(lsp.plsp_id, DELEGATED, now), lsp.plsp_id))

    def _keep(
        self, plan: Plan, policy: Policy, lsp: Report, may_initiate: bool, may_update: bool, now: float
    ) -> Standing:
        order = self._orders.open.get(lsp.plsp_id)
        if order and order.goal == REMOVED and not order.refusal:  # it was deleted, and has been stored again
            self._present.discard(str(lsp.name))
            return Standing(policy.edition)
        refusal = self._too_deep(policy.labels or ())
        if may_initiate and not lsp.delegated:
            self._reclaim(plan, lsp, now)
        elif policy.labels and not refusal and (may_initiate or may_update) and self._headend.can_move(lsp):
            plan.messages += filter(None, [self._headend.move(lsp, policy.labels, now, policy.edition)])
        if lsp.error is not None:
            return Standing(policy.edition, None, lsp.state, f"the router reports LSP error {lsp.error}")
        return Standing(policy.edition, lsp.labels, lsp.state, refusal or self._orders.refusal(lsp.plsp_id))

    def _create(self, plan: Plan, policy: Policy, labels: Labels, source: str, now: float) -> str | None:
        """Returns why the router will not have the policy, if that is known."""
        identity, name, peer = policy.identity, policy.identity.name, self._headend.peer
        others = len(self._headend.lsps) + len(self._ordered_at) - (name in self._ordered_at)
        obstacles = (
            (others >= MAX_LSPS, f"the router has {MAX_LSPS:,} paths, which is the limit"),
            (not peer.takes_initiations, "the router does not take initiated paths"),
            (not identity.endpoint, "the target has no router_id, and is no peer"),
            (name in self._headend.named, f"the router has a path named {name} that Pathsmith did not make"),
        )
        if obstacle := next((why for found, why in obstacles if found), self._too_deep(labels)):
            return obstacle
        if self._may_turn_up(name, now, GRACE_S):
            return None
        if not self._orders.allows(name, identity, policy.edition):
            # After a plain refusal, a path of that name would be somebody else's.
            if name in self.made and not self._may_turn_up(name, now, DOUBT_S):
                plan.gone.append(name)
            return self._orders.refusal(name)
        if self.made.get(name) != identity:
            plan.made.append(identity)
        else:
            srp_id = self._orders.place(name, identity, now, policy.edition)
            self._ordered_at[name] = now
            plan.messages.append(writing.creation(srp_id, peer, source, identity, labels))
        return None

    def _too_deep(self, labels: Labels) -> str | None:
        depth = self._headend.peer.depth
        return f"it takes {len(labels)} labels, and the router can push {depth}" if len(labels) > depth else None


def _claims(identity: Identity) -> set[object]:
    """What no two paths on a router can share."""
    return {identity.name, (identity.color, identity.endpoint), identity.binding_sid or identity.name}
