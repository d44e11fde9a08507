"""One measured rate as a file gives it, and what the name of a column or metric says about its rates."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from engine.formats.drafting.units import scale_of
from engine.formats.drafting.values import BadValue

Direction = Literal["out", "in"]

_DIRECTIONS: dict[Direction, set[str]] = {
    "out": {"out", "output", "outbound", "outgoing", "egress", "tx", "transmit", "transmitted", "sent"},
    "in": {"in", "input", "inbound", "incoming", "ingress", "rx", "receive", "received"},
}
_NOT_TRAFFIC = re.compile(r"err|discard|drop|pkts|packet|pps|crc|unknown")
_UNIT = re.compile(r"(?<![a-z])[kmgt]?(?:bps|(?:bits?|bytes?|b) ?(?:/|per) ?s(?:ec|econd)?)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Rate:
    """What a router sends or receives on a port, over a link or to a neighbour; with none of those, in all."""

    #: Where it stands in the file.
    place: str
    router: str
    direction: Direction
    #: In Mbit/s, or in percent of the capacity.
    amount: float
    is_percent: bool = False
    #: Names that the port may go by.
    port: tuple[str, ...] = ()
    neighbour: str | None = None
    link: str | None = None


def words_of(name: str) -> list[str]:
    """`ifHCOutOctets` gives if, hc, out and octets. A name in one letter case is split around `in` and `out` too."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name).casefold()
    return re.findall(r"[^\W_]+", re.sub(r"\b(?:if(?:hc)?)?(in|out)(?=octets|bytes|bits)", r"\1 ", spaced))


def direction_in(name: str) -> Direction | None:
    """Out comes first, because of `Out in Mbps`."""
    words = set(words_of(name))
    return next((direction for direction, own in _DIRECTIONS.items() if words & own), None)


def counts_other_things(name: str) -> bool:
    return bool(_NOT_TRAFFIC.search(name.casefold()))


def rate_scale(unit: str) -> Decimal:
    return scale_of(re.sub("octet", "byte", unit, flags=re.IGNORECASE), "rate")


def scale_in(name: str) -> Decimal | None:
    """The unit that a name states, as a multiple of Mbit/s."""
    text = re.sub("octet", " byte", name.replace("_", " "), flags=re.IGNORECASE)
    if found := _UNIT.search(text):
        return rate_scale(found[0])
    words = words_of(text)
    counted = next((word for word in words if re.fullmatch("[kmgt]?(bits?|bytes?)", word)), None)
    return rate_scale(f"{counted}/s") if counted and any(re.match("i?rate", word) for word in words) else None


def require_scale(name: str, unit: Decimal | None) -> Decimal:
    """The unit of a column or metric: its own, or else the caller's."""
    if scale := scale_in(name) or unit:
        return scale
    if re.search("octet|byte", name, re.IGNORECASE):
        raise BadValue(f"{name} looks like a running total, and rates are needed; if it is one, give unit=octets/s")
    raise BadValue(f"the unit of {name} is not stated; give unit=bps, unit=Mbps or unit=octets/s")
