"""Units, as exact multiples of ours: Mbit/s, ms and km."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import Any, Literal

from engine.formats.drafting.values import BadValue, optional_number, shown

Dimension = Literal["rate", "time", "length"]

ONE = Decimal(1)
BIT_PER_S = Decimal("1e-6")
BYTE_PER_S = Decimal("8e-6")
KBIT_PER_S = Decimal("1e-3")
SECOND = Decimal(1000)
MICROSECOND = Decimal("1e-3")
NANOSECOND = Decimal("1e-6")

OWN_UNIT: dict[Dimension, str] = {"rate": "Mbit/s", "time": "ms", "length": "km"}

_PREFIXES = {"": BIT_PER_S, "k": KBIT_PER_S, "m": ONE, "g": Decimal(1000), "t": Decimal(1_000_000)}
_RATE = re.compile(
    r"(?P<prefix>kilo|mega|giga?|tera|[kmgt]|)(?P<what>bits?|bytes?|be?|e|)(?P<per>(?:/|per|p)?s(?:ec|econd)?|)",
    re.IGNORECASE | re.ASCII,
)
_OTHERS: dict[Dimension, dict[str, Decimal]] = {
    "time": {
        word: scale
        for short, long, scale in (
            ("", "", SECOND),
            ("m", "milli", ONE),
            ("u", "micro", MICROSECOND),
            ("μ", "micro", MICROSECOND),
            ("n", "nano", NANOSECOND),
        )
        for word in (f"{short}s", f"{short}sec", f"{short}secs", f"{long}second", f"{long}seconds")
    },
    "length": {
        word: Decimal(km)
        for words, km in (
            ("km kilometers kilometres", "1"),
            ("m meters metres", "1e-3"),
            ("cm centimeters centimetres", "1e-5"),
            ("mi miles", "1.609344"),
            ("ft feet", "3.048e-4"),
            ("in inches", "2.54e-5"),
        )
        for word in words.split()
    },
}


def convert(amount: float, scale: Decimal) -> float:
    """Multiply in decimal, so that 293 µs is 0.293 ms and not a float next to it."""
    if amount.is_integer() and abs(amount) < 2**53:  # as exact, and quicker
        above, below = scale.as_integer_ratio()
        return int(amount) * above / below
    return float(Decimal(repr(amount)) * scale)


def measured(value: Any, scale: Decimal, what: str) -> float | None:
    """An optional number in a unit that its format fixes."""
    amount = optional_number(value, what)
    return None if amount is None else convert(amount, scale)


@lru_cache(256)
def scale_of(unit: str, dimension: Dimension) -> Decimal:
    compact = "".join(unit.split()).rstrip(".")
    scale = _rate_scale(compact) if dimension == "rate" else _OTHERS[dimension].get(compact.casefold())
    if scale is None:
        raise BadValue(f"{shown(unit)} is not a unit of {dimension}, such as {OWN_UNIT[dimension]}")
    return scale


def _rate_scale(unit: str) -> Decimal | None:
    found = _RATE.fullmatch(unit)
    if not found or not (found["prefix"] or found["what"].lower().startswith("b")):
        return None
    if not found["what"] and found["per"].lower().startswith("s"):
        return None  # ms is a time
    # A capital B means bytes only where the rest shows that letter case was minded: MBPS is Mbps in capitals.
    if found["what"] == "B" and found["per"] in ("", "/S"):
        raise BadValue(f"the unit {unit} may mean bits or bytes; write {found['prefix']}bit/s or {found['prefix']}B/s")
    in_bytes = found["what"].lower().startswith("byte") or (found["what"] == "B" and found["per"].islower())
    return _PREFIXES[found["prefix"][:1].lower()] * (8 if in_bytes else 1)
