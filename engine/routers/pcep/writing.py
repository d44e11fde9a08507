"""The messages that a PCE sends. Each is about one path: FRR's pathd crashes on more."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass
from socket import inet_aton

from engine.routers.pcep import numbers
from engine.routers.pcep.constraints import BOUND, COMPUTED
from engine.routers.pcep.numbers import Class, Closing, Error, Kind, LspFlag, Metric, NoPath, Tlv
from engine.routers.pcep.reading import Labels, Open, Report, Request
from engine.routers.pcep.wire import REQUIRED, Message, Object, tlv

KEEPALIVE = Message(Kind.KEEPALIVE)
#: "Stateful PCE resource limit exceeded" (RFC 8231, section 5.6).
OVER_THE_LIMIT = Message(Kind.NOTIFICATION, (Object(Class.NOTIFICATION, bytes([0, 0, 4, 1])),))

_PREFERENCE = 100
_ORIGIN_PCEP = 10
# IOS-XR releases that list this association type take a colour only in Cisco's own object.
_CISCO_ASSOCIATION = 20
_SETUP_TYPE = tlv(Tlv.SETUP_TYPE, numbers.SEGMENT_ROUTING.to_bytes(4))


@dataclass(frozen=True, slots=True)
class Identity:
    """What a router knows a policy by. To change any of it, the policy must be made anew."""

    name: str
    color: int
    endpoint: str
    binding_sid: int | None = None


def opening(keepalive_s: int, dead_timer_s: int, session_id: int) -> Message:
    # A PCE sets the X flag and no depth (RFC 8664, section 5.1). Older routers look for this outside the list.
    capability = tlv(Tlv.SR_CAPABILITY, bytes([0, 0, 1, 0]))
    options = (
        tlv(Tlv.STATEFUL, (0x1 | 0x4).to_bytes(4))  # updates and initiations
        + tlv(Tlv.SETUP_TYPES, bytes([0, 0, 0, 1, numbers.SEGMENT_ROUTING, 0, 0, 0]) + capability)
        + capability
        + tlv(Tlv.ASSOCIATION_TYPES, numbers.SR_POLICY.to_bytes(2))
        + tlv(Tlv.SR_POLICY_CAPABILITY, (0x10).to_bytes(4))  # requests are answered too
    )
    fields = bytes([numbers.VERSION << 5, keepalive_s, dead_timer_s, session_id])
    return Message(Kind.OPEN, (Object(Class.OPEN, fields + options),))


def closing(reason: Closing = Closing.UNEXPLAINED) -> Message:
    return Message(Kind.CLOSE, (Object(Class.CLOSE, reason.to_bytes(4)),))


def error(what: Error, request_id: int | None = None) -> Message:
    """The RP object follows the error. After RFC 5440's order, FRR hears nothing more until its dead timer ends."""
    about = () if request_id is None else (_numbered(Class.RP, request_id)._replace(flags=0),)
    return Message(Kind.ERROR, (Object(Class.ERROR, bytes([0, 0, *what.value])), *about))


def reply(request: Request, labels: Labels, values: Mapping[Metric, float]) -> Message:
    """A path, with the values of those metrics that were asked for."""
    objects = [_numbered(Class.RP, request.id, request.priority), _route(labels)]
    if request.wants_objective:
        objects.append(Object(Class.OBJECTIVE, struct.pack("!H2x", numbers.LEAST_COST)))
    bounds = dict(request.constraints.bounds)
    for metric in request.constraints.computed:
        # FRR keeps the first METRIC of each type in place of its own, and would so forget its bound.
        if metric in bounds:
            objects.append(Object(Class.METRIC, struct.pack("!2xBBf", BOUND, metric, bounds[metric])))
        if metric in values:
            objects.append(Object(Class.METRIC, struct.pack("!2xBBf", COMPUTED, metric, values[metric])))
    return Message(Kind.REPLY, tuple(objects))


def no_path(request: Request, why: NoPath) -> Message:
    vector = tlv(Tlv.NO_PATH_VECTOR, why.to_bytes(4)) if why else b""
    rp = _numbered(Class.RP, request.id, request.priority)
    return Message(Kind.REPLY, (rp, Object(Class.NO_PATH, bytes(4) + vector)))


def update(srp_id: int, lsp: Report, labels: Labels) -> Message:
    """New labels for a delegated path. All else stays as the router has it."""
    objects = (
        _numbered(Class.SRP, srp_id),
        _lsp(lsp.plsp_id, LspFlag.DELEGATE | lsp.flags & (LspFlag.ADMIN_UP | LspFlag.CREATED)),
        *(one for one in lsp.ties if one.cls == Class.ASSOCIATION),
        _route(labels),
        *lsp.constraints.objects,
        *(one for one in lsp.ties if one.cls == Class.VENDOR),
    )
    return Message(Kind.UPDATE, objects)


def creation(srp_id: int, peer: Open, source: str, policy: Identity, labels: Labels) -> Message:
    """The colour goes in Cisco's object, which FRR reads too, and in RFC 9862's association if the router has that."""
    options = tlv(Tlv.NAME, policy.name.encode())
    if policy.binding_sid is not None:
        options += tlv(Tlv.CISCO_BINDING, struct.pack("!HI", 0, policy.binding_sid << 12))
    objects = [
        _numbered(Class.SRP, srp_id),
        _lsp(0, LspFlag.DELEGATE | LspFlag.ADMIN_UP, options),
        Object(Class.END_POINTS, inet_aton(source) + inet_aton(policy.endpoint), REQUIRED),
        _route(labels),
    ]
    if numbers.SR_POLICY in peer.association_types and _CISCO_ASSOCIATION not in peer.association_types:
        objects.append(_association(source, policy))
    vendor = numbers.CISCO.to_bytes(4) + tlv(1, policy.color.to_bytes(4)) + tlv(3, _PREFERENCE.to_bytes(4))
    return Message(Kind.INITIATE, (*objects, Object(Class.VENDOR, vendor)))


def removal(srp_id: int, plsp_id: int) -> Message:
    assert plsp_id, "PLSP-ID 0 would remove every initiated path"
    return Message(Kind.INITIATE, (_numbered(Class.SRP, srp_id, flags=0x1), _lsp(plsp_id, LspFlag.DELEGATE)))


def reclaim(srp_id: int, plsp_id: int) -> Message:
    """Ask for the delegation of an initiated path that was orphaned (RFC 8281, section 6)."""
    return Message(Kind.INITIATE, (_numbered(Class.SRP, srp_id), _lsp(plsp_id, LspFlag.DELEGATE | LspFlag.ADMIN_UP)))


def _numbered(cls: Class, number: int, flags: int = 0) -> Object:
    return Object(cls, struct.pack("!II", flags, number) + _SETUP_TYPE, REQUIRED)


def _lsp(plsp_id: int, flags: int, options: bytes = b"") -> Object:
    return Object(Class.LSP, (plsp_id << 12 | flags).to_bytes(4) + options, REQUIRED)


def _route(labels: Labels) -> Object:
    flags = numbers.NO_NAI | numbers.IS_LABEL
    return Object(Class.ERO, b"".join(struct.pack("!BBHI", numbers.SR_HOP, 8, flags, one << 12) for one in labels))


def _association(source: str, policy: Identity) -> Object:
    # The originator is left at zero, so that the candidate path is the same whichever process made it.
    options = (
        tlv(Tlv.EXTENDED_ASSOCIATION, policy.color.to_bytes(4) + inet_aton(policy.endpoint))
        + tlv(Tlv.CANDIDATE_ID, struct.pack("!B3x4x16xI", _ORIGIN_PCEP, 1))
        + tlv(Tlv.CANDIDATE_PREFERENCE, _PREFERENCE.to_bytes(4))
    )
    return Object(Class.ASSOCIATION, struct.pack("!4xHH", numbers.SR_POLICY, 1) + inet_aton(source) + options)
