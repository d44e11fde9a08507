"""What a router's messages say. Bytes that make no sense raise `Malformed`; a sound but wrong item is `Rejected`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from socket import inet_ntoa

from engine.routers.pcep import numbers
from engine.routers.pcep.constraints import Constraints, read_constraints
from engine.routers.pcep.numbers import Class, Error, LspFlag, Tlv
from engine.routers.pcep.wire import Malformed, Message, Object, tlvs, unpack

Labels = tuple[int, ...]

#: FRR cuts a longer list short, and does not say so.
MAX_DEPTH = 9
MAX_NAME_BYTES = 255
STATES = ("down", "up", "active", "going_down", "going_up")
_BIDIRECTIONAL, _SUPPLY_OBJECTIVE = 0x10, 0x80
_MAX_ECHOED_BYTES = 1024


@dataclass(frozen=True)
class Open:
    keepalive_s: int
    dead_timer_s: int
    stateful: bool
    takes_updates: bool
    takes_initiations: bool
    #: How many labels the router can push, or None for any number.
    msd: int | None
    association_types: tuple[int, ...]
    #: Why there can be no session.
    unusable: Error | None

    @property
    def depth(self) -> int:
        """The most labels that it is sent."""
        return min(self.msd or MAX_DEPTH, MAX_DEPTH)


@dataclass(frozen=True, slots=True)
class Request:
    id: int
    source: str
    target: str
    constraints: Constraints
    priority: int = 0
    wants_objective: bool = False


@dataclass(frozen=True, slots=True)
class Report:
    """One path's state. PLSP-ID 0 marks the end of synchronization."""

    plsp_id: int
    srp_id: int
    flags: int
    state: str
    name: str | None
    source: str | None
    target: str | None
    #: None unless it is a segment-routing path whose every hop is a label.
    labels: Labels | None
    is_segment_routed: bool
    constraints: Constraints
    #: The LSP-ERROR-CODE with which the router says that an order failed.
    error: int | None
    #: The objects that tie it to its SR policy, which an update repeats.
    ties: tuple[Object, ...]

    @property
    def delegated(self) -> bool:
        return bool(self.flags & LspFlag.DELEGATE)


@dataclass(frozen=True)
class Rejected:
    """A request or report that is answered with an error."""

    error: Error
    request_id: int | None = None


@dataclass(frozen=True)
class Complaint:
    """An error from the router, about the orders with these SRP-IDs if there are any."""

    code: tuple[int, int]
    srp_ids: tuple[int, ...]


def read_open(one: Object) -> Open:
    version, keepalive, dead_timer = one.fields("!BBBx")
    options = one.options(4)
    (stateful,) = unpack("!I", options.get(Tlv.STATEFUL, bytes(4)), "the stateful capability")
    # Routers older than RFC 8664 put the capability beside the list of setup types, or send no such list.
    capability, offers = options.get(Tlv.SR_CAPABILITY), Tlv.SR_CAPABILITY in options
    if (listed := options.get(Tlv.SETUP_TYPES)) is not None:
        (count,) = unpack("!3xB", listed, "the list of setup types")
        offers = numbers.SEGMENT_ROUTING in unpack(f"!4x{count}B", listed, "the list of setup types")
        capability = tlvs(listed[4 + count + -count % 4 :]).get(Tlv.SR_CAPABILITY, capability)
    flags, msd = unpack("!2xBB", bytes(4) if capability is None else capability, "the SR capability")
    unlimited = flags & 0x1
    faults = (
        (version >> 5 != numbers.VERSION, Error.UNSUPPORTED_VERSION),
        (not offers, Error.MISMATCHED_SETUP_TYPE),
        (capability is None, Error.SR_CAPABILITY_MISSING),
        (not (unlimited or msd), Error.DEPTH_IS_ZERO),
    )
    types = options.get(Tlv.ASSOCIATION_TYPES, b"")
    return Open(
        keepalive_s=keepalive,
        dead_timer_s=dead_timer if keepalive else 0,
        stateful=Tlv.STATEFUL in options,
        takes_updates=bool(stateful & 0x1),
        takes_initiations=bool(stateful & 0x4),
        msd=None if unlimited else msd,
        association_types=unpack(f"!{len(types) // 2}H", types, "the list of association types"),
        unusable=next((error for found, error in faults if found), None),
    )


def read_requests(message: Message) -> Iterator[Request | Rejected]:
    starts = [i for i, one in enumerate(message.objects) if one.cls == Class.RP]
    if not starts:
        yield Rejected(Error.RP_MISSING)
        return
    # What precedes the first request, such as an SVEC, bears on them all.
    shared = read_constraints(message.objects[: starts[0]], in_report=False).unsupported
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        yield _request(message.objects[start:end], shared)


def _request(objects: Sequence[Object], shared: Error | None) -> Request | Rejected:
    rp, ends = objects[0], _first(objects, Class.END_POINTS)
    flags, number = rp.fields("!II")
    if ends is None:
        return Rejected(Error.END_POINTS_MISSING, number)
    constraints = read_constraints(objects, in_report=False)
    faults = (
        (number == 0, Error.UNKNOWN_REQUEST),
        (not (rp.required and ends.required), Error.P_FLAG_CLEAR),
        (_setup_type(rp) != numbers.SEGMENT_ROUTING, Error.UNSUPPORTED_SETUP_TYPE),
        (ends.type != 1, Error.UNSUPPORTED_OBJECT_TYPE),
        (flags & _BIDIRECTIONAL, Error.UNSUPPORTED_PARAMETER),
    )
    if error := next((error for found, error in faults if found), shared or constraints.unsupported):
        return Rejected(error, number)
    source, target = map(inet_ntoa, ends.fields("!4s4s"))
    return Request(number, source, target, constraints, flags & 0x7, bool(flags & _SUPPLY_OBJECTIVE))


def read_reports(message: Message) -> Iterator[Report | Rejected]:
    group: list[Object] = []
    has_lsp = False
    for one in message.objects:
        if group and (one.cls == Class.SRP or (one.cls == Class.LSP and has_lsp)):
            yield _report(group)
            group, has_lsp = [], False
        group.append(one)
        has_lsp |= one.cls == Class.LSP
    yield _report(group)


def _report(objects: Sequence[Object]) -> Report | Rejected:
    srp, lsp, ero = (_first(objects, cls) for cls in (Class.SRP, Class.LSP, Class.ERO))
    if lsp is None:
        return Rejected(Error.LSP_MISSING)
    (word,), options = lsp.fields("!I"), lsp.options(4)
    if ero is None and word >> 12 and not word & LspFlag.REMOVE:
        return Rejected(Error.ERO_MISSING)
    hops = list(_hops(ero.body if ero else b""))
    is_segment_routed = any(kind == numbers.SR_HOP for kind, _ in hops) or _setup_type(srp) == numbers.SEGMENT_ROUTING
    labels = tuple(label for _, label in hops if label is not None)
    ends = options.get(Tlv.LSP_IDENTIFIERS)
    source, target = map(inet_ntoa, unpack("!4s8x4s", ends, "an LSP's identifiers")) if ends else (None, None)
    error = options.get(Tlv.LSP_ERROR)
    state = word >> 4 & 0x7
    return Report(
        plsp_id=word >> 12,
        srp_id=srp.fields("!4xI")[0] if srp else 0,
        flags=word & 0xF8F,
        state=STATES[state] if state < len(STATES) else "down",
        name=_text(options.get(Tlv.NAME, b"")) or None,
        source=source,
        target=target,
        labels=labels if is_segment_routed and len(labels) == len(hops) else None,
        is_segment_routed=is_segment_routed,
        constraints=read_constraints(_intended(objects), in_report=True),
        error=None if error is None else unpack("!I", error, "an LSP's error code")[0],
        ties=tuple(filter(_is_tie, objects))[:2],
    )


def _intended(objects: Sequence[Object]) -> Sequence[Object]:
    """Bandwidth and metrics before an RRO are the path's actual ones (RFC 8231, section 6.1).

    Routers that follow its drafts put the RRO last, and their LSPA before it.
    """
    end = next((i for i, one in enumerate(objects) if one.cls == Class.RRO), 0)
    if _first(objects[:end], Class.LSPA):
        return objects
    return [one for i, one in enumerate(objects) if i >= end or one.cls not in (Class.BANDWIDTH, Class.METRIC)]


def _hops(data: bytes) -> Iterator[tuple[int, int | None]]:
    """The type of each subobject of an ERO, and its label if it has one."""
    at = 0
    while at < len(data):
        kind, size, flags = unpack("!BBH", data[at : at + 4], "a hop")
        if size < 4 or size % 4 or at + size > len(data):
            raise Malformed(f"a hop has the length {size}")
        has_label = kind & 0x7F == numbers.SR_HOP and flags & (numbers.NO_SID | numbers.IS_LABEL) == numbers.IS_LABEL
        yield kind & 0x7F, unpack("!4xI", data[at : at + size], "a segment")[0] >> 12 if has_label else None
        at += size


def read_complaints(message: Message) -> Iterator[Complaint]:
    """RFC 8231 puts the SRP objects before their errors, and FRR puts them after."""
    runs: list[tuple[int, list[Object]]] = []
    for one in message.objects:
        if one.cls in (Class.ERROR, Class.SRP):
            if not runs or runs[-1][0] != one.cls:
                runs.append((one.cls, []))
            runs[-1][1].append(one)
    for at in range(0, len(runs), 2):
        pair = dict(runs[at : at + 2])
        if Class.ERROR in pair:
            srp_ids = tuple(one.fields("!4xI")[0] for one in pair.get(Class.SRP, ()))
            yield Complaint(pair[Class.ERROR][0].fields("!2xBB"), srp_ids)


def read_cancelled(message: Message) -> tuple[int, ...]:
    """The requests that a notification withdraws."""
    notes = [one.fields("!2xBB") for one in message.objects if one.cls == Class.NOTIFICATION]
    return tuple(one.fields("!4xI")[0] for one in message.objects if one.cls == Class.RP) if (1, 1) in notes else ()


def _first(objects: Sequence[Object], cls: Class) -> Object | None:
    return next((one for one in objects if one.cls == cls), None)


def _setup_type(numbered: Object | None) -> int:
    """That of an RP or SRP object. Where none is given it is RSVP-TE, 0."""
    value = numbered.options(8).get(Tlv.SETUP_TYPE) if numbered else None
    return 0 if value is None else unpack("!3xB", value, "a setup type")[0]


def _is_tie(one: Object) -> bool:
    if len(one.body) > _MAX_ECHOED_BYTES:
        return False
    if one.cls == Class.ASSOCIATION:
        return one.fields("!4xH") == (numbers.SR_POLICY,)
    return one.cls == Class.VENDOR and one.body[:4] == numbers.CISCO.to_bytes(4)


def _text(name: bytes) -> str:
    """A name that is safe to store and to show. Some routers end theirs with a NUL."""
    text = name[:MAX_NAME_BYTES].rstrip(b"\0").decode(errors="backslashreplace")
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
