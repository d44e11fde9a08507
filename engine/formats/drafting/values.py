"""Single values as files spell them: names, numbers, flags and lists."""

import ipaddress
import json
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

_BLANKS = frozenset(("", "-", "--", "–", "—", "?", "n/a", "na", "nan", "none", "null", "unknown", "tbd"))
_TRUE = frozenset(
    ("true", "yes", "y", "t", "1", "1.0", "x", "on", "up", "active", "enabled", "set", "ja", "wahr", "vrai")
)
_FALSE = frozenset(
    (
        "false",
        "no",
        "n",
        "f",
        "0",
        "0.0",
        "off",
        "down",
        "inactive",
        "disabled",
        "not set",
        "clear",
        "nein",
        "falsch",
        "faux",
    )
)
_QUANTITY = re.compile(r"([-+]?[\d.,][\d.,'’\s]*+(?:[eE][-+]?\d+)?)\s*+(.*)", re.DOTALL)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:([.,'’\s])\d{3})(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class BadValue(ValueError):
    """What is wrong with the part of a file that is being read. Whoever catches it adds where that is."""


def shown(value: Any) -> str:
    """A value for an error message: short, and on one line."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def fold(name: str) -> str:
    """What is left of a name without its letter case, its spacing and the way its accents are composed."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def is_blank(value: Any) -> bool:
    """Whether a value that should be a number or a flag says that there is none."""
    if isinstance(value, str):
        return value.strip().lower() in _BLANKS
    return value is None or (isinstance(value, float) and math.isnan(value))


def name_of(value: Any, what: str) -> str:
    if isinstance(value, str) and value:
        return value
    if value is None or value == "":
        raise BadValue(f"{what} is missing")
    if type(value) in (int, float):
        return str(value).removesuffix(".0")
    raise BadValue(f"{what} should be a name, not {shown(value)}")


def optional_name(value: Any, what: str) -> str | None:
    return None if value is None or value == "" else name_of(value, what)


def number(value: Any, what: str) -> float:
    """A finite number, from a number or from text in the notation of programs."""
    try:
        result = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        raise BadValue(f"{what} is missing" if value is None else f"{what} should be a number, not {shown(value)}")
    return result


def optional_number(value: Any, what: str) -> float | None:
    return None if is_blank(value) else number(value, what)


def ip_address(value: Any, version: int | None = None) -> str | None:
    """An address without its prefix length. None for anything else, and for the 0.0.0.0 of an unnumbered port."""
    try:
        address = ipaddress.ip_address(value.partition("/")[0].strip() if isinstance(value, str) else "")
    except ValueError:
        return None
    return str(address) if version in (None, address.version) and "%" not in value and int(address) else None


def flag(value: Any, what: str) -> bool:
    word = str(value).strip().lower()
    if word not in _TRUE and word not in _FALSE:
        raise BadValue(f"{what} should be true or false, not {shown(value)}")
    return word in _TRUE


def names(value: Any, what: str) -> tuple[str, ...]:
    """A list of names: a real list, a JSON array in a cell, or text divided by bars, semicolons or commas."""
    if isinstance(value, str) and value.startswith("["):
        try:
            value = json.loads(value)
        except (ValueError, RecursionError):
            raise BadValue(f"{what} starts like a JSON array, but {shown(value)} is not one") from None
    elif isinstance(value, str):
        value = [part.strip() for part in re.split("[|;,]", value) if part.strip()]
    return tuple(name_of(one, what) for one in (value if isinstance(value, list) else [value]))


def join_names(items: Iterable[str]) -> str:
    """The text that `names` reads back as the same list."""
    listed = list(items)
    plain = not any(re.search(r"[|;,\[]", item) or item != item.strip() or is_blank(item) for item in listed)
    return "|".join(listed) if plain else json.dumps(listed, ensure_ascii=False)


def _plain(text: str) -> str:
    """With full-width digits and the typographic minus as ASCII."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFKC", text).strip().replace("−", "-")


def rests_on_mark(value: Any, mark: str | None) -> bool:
    """Whether a number such as 1,234 is read as thousands only because its file has the other decimal mark."""
    found = isinstance(value, str) and not value.isdigit() and _QUANTITY.match(_plain(value))
    return bool(found and _EITHER_WAY.fullmatch(found[1].strip()) and mark and mark not in found[1])


def decimal_mark(text: str) -> str | None:
    """The decimal mark that a number as people write it gives away, if it does."""
    found = _QUANTITY.match(_plain(text))
    digits = found[1].strip() if found else ""
    if _EITHER_WAY.fullmatch(digits):
        return None
    if grouped := _GROUPED.fullmatch(digits):
        return grouped[2] or {",": ".", ".": ","}.get(grouped[1])
    return "," if digits.count(",") == 1 else "." if digits.count(".") == 1 else None


def quantity(value: Any, what: str, mark: str | None = ".") -> tuple[float, str]:
    """A number as people write it, and the unit after it. `mark` decides between the two readings of 1,234."""
    if not isinstance(value, str) or (value.isascii() and value.isdigit()):
        return number(value, what), ""
    found = _QUANTITY.fullmatch(_plain(value))
    if not found:
        raise BadValue(f"{what} should be a number, not {shown(value)}")
    digits = found[1].strip()
    if _EITHER_WAY.fullmatch(digits):
        if mark is None:
            raise BadValue(
                f"{what} {digits} is ambiguous: write {re.sub('[.,]', '', digits)} for thousands, "
                f"or {digits}0 for a fraction"
            )
        digits = digits if mark in digits else re.sub("[.,]", "", digits)
    elif grouped := _GROUPED.fullmatch(digits):
        digits = digits.replace(grouped[1], "")
    try:
        return number(digits.replace(",", "."), what), found[2]
    except BadValue:
        raise BadValue(f"{what} should be a number, not {shown(value)}") from None
