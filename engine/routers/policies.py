"""Segment-routing policies as router configuration, each with one explicit candidate path.

A policy is named by its colour and endpoint, which is how routers know it, so users' text reaches only comments.
Loading a text over an earlier one leaves nothing of a policy's earlier list in force.
"""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

from engine.errors import Fault, InputError, first_faults
from engine.model.network import Network
from engine.routers.config import comment, heading

Format = Literal["frr", "iosxr", "junos"]

_PREFERENCE = 100
#: FRR's MPLS_MAX_LABELS, and the most that Junos's maximum-segment-list-depth takes.
_MOST_LABELS = 16
_JUNOS_DEFAULT_DEPTH = 5
_JUNOS_STATIC_LABELS = range(1_000_000, 2**20)


class Policy(NamedTuple):
    id: str
    source: str
    target: str
    color: int
    binding_sid: int | None
    has_path: bool
    labels: Sequence[int] | None
    #: Why it has no path, or no labels.
    reason: str | None


class _Explicit(NamedTuple):
    id: str
    color: int
    endpoint: str
    binding_sid: int | None
    labels: Sequence[int]

    @property
    def name(self) -> str:
        return f"ps-{self.color}-{self.endpoint}"


def write_policies(network: Network, policies: Sequence[Policy], vendor: Format, notes: Sequence[str] = ()) -> str:
    """A section for each head end. A policy without a path is left as the router has it."""
    live = [policy for policy in policies if policy.has_path]
    if faults := first_faults(Fault("/topology", f"policy {one.id}: {one.reason}") for one in live if not one.labels):
        raise InputError(faults, "missing_sid")
    sections: dict[str, list[_Explicit]] = {policy.source: [] for policy in policies}
    for policy in live:
        sections[policy.source].append(_explicit(network, policy))
    idle = [f"Left out, as it has no path: policy {one.id} ({one.reason})." for one in policies if not one.has_path]
    lines = heading(vendor, [*notes, *idle, *_cautions(vendor, live)])
    for source, own in sorted(sections.items()):
        lines += [comment(vendor, f"Router {source}"), *(_WRITERS[vendor](own) if own else ())]
    return "".join(f"{line}\n" for line in lines)


def _explicit(network: Network, policy: Policy) -> _Explicit:
    target, labels = network.node_index.get(policy.target), policy.labels or ()
    endpoint = None if target is None else network.topology.nodes[target].router_id
    if endpoint is None:
        detail = f"policy {policy.id} ends at node {policy.target}, which has no router_id"
        raise InputError.at("/topology", detail, "missing_router_id")
    if len(labels) > _MOST_LABELS:
        detail = f"policy {policy.id} has {len(labels)} labels, and routers take {_MOST_LABELS}: give it max_segments"
        raise InputError.at("/topology", detail, "too_many_labels")
    return _Explicit(policy.id, policy.color, endpoint, policy.binding_sid, labels)


def _cautions(vendor: Format, policies: Sequence[Policy]) -> Iterator[str]:
    if not policies:
        yield "Nothing to set."
        return
    depth = max(len(policy.labels or ()) for policy in policies)
    yield "A policy carries only the routes that you give its colour. One that is not listed here is not removed."
    yield f"The deepest stack has {depth} label(s): check that its head end can push them, with its service labels."
    if vendor == "frr":
        yield "This needs pathd. A list that a policy no longer uses stays in the configuration, without effect."
    else:
        yield "Each policy is deleted and set anew, so load a section whole and commit once."
    if vendor == "junos" and depth > _JUNOS_DEFAULT_DEPTH:
        yield f"Junos takes {_JUNOS_DEFAULT_DEPTH} labels unless maximum-segment-list-depth allows more."
    if vendor == "junos" and any(one.binding_sid and one.binding_sid not in _JUNOS_STATIC_LABELS for one in policies):
        yield "A binding SID must be in the static label range, which by default starts at 1000000."


def _indexed(labels: Sequence[int]) -> Iterator[str]:
    return (f"   index {10 * place} mpls label {label}" for place, label in enumerate(labels, 1))


def _frr(policies: Sequence[_Explicit]) -> Iterator[str]:
    # FRR applies line by line, so a changed stack gets a list of its own, and the policy then moves to it in one step.
    def list_name(policy: _Explicit) -> str:
        return f"ps-{hashlib.sha256(repr(list(policy.labels)).encode()).hexdigest()[:16]}"

    yield from ("segment-routing", " traffic-eng")
    for name, labels in {list_name(policy): policy.labels for policy in policies}.items():
        yield from (f"  segment-list {name}", *_indexed(labels), "  exit")
    for policy in policies:
        yield f"  {comment('frr', f'Policy {policy.id}')}"
        yield from (f"  policy color {policy.color} endpoint {policy.endpoint}", f"   name {policy.name}")
        yield f"   binding-sid {policy.binding_sid}" if policy.binding_sid else "   no binding-sid"
        yield f"   candidate-path preference {_PREFERENCE} name pathsmith explicit segment-list {list_name(policy)}"
        yield "  exit"
    yield from (" exit", "exit")


def _iosxr(policies: Sequence[_Explicit]) -> Iterator[str]:
    yield from ("segment-routing", " traffic-eng")
    for policy in policies:
        yield f"  {comment('iosxr', f'Policy {policy.id}')}"
        yield from (f"  no policy {policy.name}", f"  no segment-list {policy.name}")
        yield from (f"  segment-list {policy.name}", *_indexed(policy.labels), "  exit", f"  policy {policy.name}")
        if policy.binding_sid:
            yield f"   binding-sid mpls {policy.binding_sid}"
        yield from (f"   color {policy.color} end-point ipv4 {policy.endpoint}", "   candidate-paths")
        yield from (f"    preference {_PREFERENCE}", f"     explicit segment-list {policy.name}")
        yield from ("     exit", "    exit", "   exit", "  exit")
    yield from (" exit", "exit")


def _junos(policies: Sequence[_Explicit]) -> Iterator[str]:
    for policy in policies:
        stack, path = (
            f"protocols source-packet-routing {kind} {policy.name}" for kind in ("segment-list", "source-routing-path")
        )
        yield from (comment("junos", f"Policy {policy.id}"), f"delete {path}", f"delete {stack}")
        yield from (f"set {stack} hop{place} label {label}" for place, label in enumerate(policy.labels, 1))
        yield from (f"set {path} to {policy.endpoint}", f"set {path} color {policy.color}")
        if policy.binding_sid:
            yield f"set {path} binding-sid {policy.binding_sid}"
        yield f"set {path} primary {policy.name}"


_WRITERS: dict[Format, Callable[[Sequence[_Explicit]], Iterator[str]]] = {"frr": _frr, "iosxr": _iosxr, "junos": _junos}
