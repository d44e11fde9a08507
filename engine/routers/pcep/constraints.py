"""What a router asks of a path, read from the objects of a request or a report."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from engine.routers.pcep.numbers import LEAST_COST, SR_POLICY, Class, Error, Metric
from engine.routers.pcep.wire import Object

BOUND, COMPUTED = 0x1, 0x2
_BYTES_PER_MBIT = 125_000
# A 32-bit float may round a link's whole capacity up, which must still fit that link.
_ROUNDING = 1 - 2**-24
# The E flag of RFC 9488. Without it, local protection is a preference.
_PROTECTION_ENFORCED = 0x2
# Delay variation and loss, and their like for trees (RFC 8233).
_PERFORMANCE_METRICS = range(13, 18)
# Protection, disjoint and bidirectional groups: a member's path depends on the others'.
_BINDING_ASSOCIATIONS = (1, 2, 4, 5)
_METRICS, _CLASSES = frozenset(Metric), frozenset(Class)
# They tell what a path is or was, and ask nothing of the next.
_DESCRIPTIVE = (Class.RP, Class.END_POINTS, Class.SRP, Class.LSP, Class.ERO, Class.RRO)


@dataclass(frozen=True, slots=True)
class Constraints:
    """Those that are supported hold whether or not the router marks them as required."""

    bandwidth_mbps: float = 0.0
    minimize: Metric | None = None
    bounds: tuple[tuple[Metric, float], ...] = ()
    exclude_any: int = 0
    include_any: int = 0
    include_all: int = 0
    #: Why no path may be given: something is required that is not supported.
    unsupported: Error | None = None
    #: The metrics whose value the router wants to be told.
    computed: tuple[Metric, ...] = field(default=(), compare=False)
    #: The objects that were understood. An update repeats them, or the router might fall back on its defaults.
    objects: tuple[Object, ...] = field(default=(), compare=False)


def read_constraints(objects: Iterable[Object], in_report: bool) -> Constraints:
    """A report may hold anything that describes a path, so what is unknown there is skipped, whatever its flags."""
    reader = _Reader(in_report)
    for one in objects:
        reader.add(one)
    return Constraints(
        bounds=tuple(sorted(reader.bounds.items())),
        computed=tuple(reader.computed),
        objects=tuple(reader.understood[key] for key in sorted(reader.understood, key=_place)),
        **reader.found,
    )


def _place(key: tuple[int, ...]) -> int:
    return (Class.LSPA, Class.BANDWIDTH, Class.METRIC).index(Class(key[0]))


class _Reader:
    def __init__(self, in_report: bool) -> None:
        self.in_report = in_report
        self.found: dict[str, Any] = {}
        self.bounds: dict[Metric, float] = {}
        self.computed: dict[Metric, None] = {}
        self.understood: dict[tuple[int, ...], Object] = {}

    def add(self, one: Object) -> None:
        match one.cls, one.type:
            case Class.BANDWIDTH, 1:
                self._bandwidth(one)
            case Class.METRIC, 1:
                self._metric(one)
            case Class.LSPA, 1:
                self._affinities(one)
            case Class.OBJECTIVE, 1:
                self._refuse(one.required and one.fields("!H") != (LEAST_COST,), Error.UNSUPPORTED_PARAMETER)
            case Class.ASSOCIATION, _:
                (kind,) = one.fields("!4xH")
                binds = kind in _BINDING_ASSOCIATIONS or (one.required and not self.in_report and kind != SR_POLICY)
                self._refuse(binds, Error.UNSUPPORTED_ASSOCIATION)
            case Class.IRO | Class.XRO, _:
                # Few routers set the P flag in a report. An XRO's subobjects follow four bytes of flags.
                has_hops = len(one.body) > (4 if one.cls == Class.XRO else 0)
                self._refuse(has_hops and (one.required or self.in_report), Error.UNSUPPORTED_OBJECT_CLASS)
            case Class.BANDWIDTH, 2:  # what the path that is to be replaced has
                pass
            case _:
                self._refuse(one.required and not self.in_report and one.cls not in _DESCRIPTIVE, _why_unknown(one))

    def _bandwidth(self, one: Object) -> None:
        (rate,) = one.fields("!f")
        self._refuse(not rate >= 0, Error.MALFORMED_OBJECT)
        if rate >= 0 and self._is_first(one._replace(body=one.body[:4])):
            self.found["bandwidth_mbps"] = rate / _BYTES_PER_MBIT * _ROUNDING

    def _affinities(self, one: Object) -> None:
        *masks, flags = one.fields("!III2xB")
        self._refuse(flags & _PROTECTION_ENFORCED and (one.required or self.in_report), Error.UNSUPPORTED_PARAMETER)
        if self._is_first(one._replace(body=one.body[:16])):
            self.found.update(zip(("exclude_any", "include_any", "include_all"), masks, strict=True))

    def _metric(self, one: Object) -> None:
        flags, code, value = one.fields("!2xBBf")
        if code not in _METRICS or (code == Metric.SID_DEPTH and not flags & BOUND):
            performance = code in _PERFORMANCE_METRICS
            why = Error.UNSUPPORTED_PERFORMANCE_CONSTRAINT if performance else Error.UNSUPPORTED_PARAMETER
            self._refuse(one.required, why)
            return
        if not self._is_first(one._replace(body=one.body[:8]), code, flags & BOUND):
            return
        if flags & COMPUTED:
            self.computed[Metric(code)] = None
        if not flags & BOUND:
            self.found.setdefault("minimize", Metric(code))
        elif not value >= 0:
            self._refuse(True, Error.MALFORMED_OBJECT)
        elif math.isfinite(value):
            self.bounds[Metric(code)] = value

    def _is_first(self, one: Object, *variant: int) -> bool:
        """Only the first of a kind counts (RFC 5440, section 7.8)."""
        return self.understood.setdefault((one.cls, *variant), one) is one

    def _refuse(self, condition: object, why: Error) -> None:
        if condition:
            self.found.setdefault("unsupported", why)


def _why_unknown(one: Object) -> Error:
    if one.cls in (Class.BANDWIDTH, Class.METRIC, Class.LSPA, Class.OBJECTIVE):
        return Error.UNKNOWN_OBJECT_TYPE
    return Error.UNSUPPORTED_OBJECT_CLASS if one.cls in _CLASSES else Error.UNKNOWN_OBJECT_CLASS
