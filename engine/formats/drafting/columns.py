"""What the columns of a table, or the attributes of a graph, mean, and reading their cells."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache
from typing import Any

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.engineering import group_tags
from engine.formats.drafting.headers import IMPLIED_UNITS, NAMES, ROUTER_ALONE, SITES
from engine.formats.drafting.headers import Subject as Subject
from engine.formats.drafting.speeds import named_speed
from engine.formats.drafting.statuses import in_service
from engine.formats.drafting.units import ONE, OWN_UNIT, Dimension, convert, scale_of
from engine.formats.drafting.values import (
    BadValue,
    flag,
    fold,
    ip_address,
    is_blank,
    name_of,
    names,
    quantity,
    rests_on_mark,
    shown,
)

_MEANINGS = {
    subject: {
        name: (field, kind, rank)
        for field, (kind, synonyms) in fields.items()
        for rank, name in reversed(list(enumerate(synonyms.split())))
    }
    for subject, fields in NAMES.items()
}
_DIMENSIONS: dict[str, Dimension] = {"rate": "rate", "time": "time", "length": "length"}
_UNIT_ALONE = {"link": "capacity", "demand": "volume"}
_LONGEST_HEADER = 60
_MOST_COLUMNS = 500
_SITES, _ROUTER_ALONE = frozenset(SITES.split()), frozenset(ROUTER_ALONE.split())
# By decimal mark, the numbers that need no second look. Most are such.
_PLAIN_NUMBER = {mark: re.compile("[0-9]{1,15}") for mark in (",", None)}
_PLAIN_NUMBER["."] = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,20})?")
NUMERIC_KINDS = ("number", "MPLS label", *_DIMENSIONS)


@dataclass(frozen=True, slots=True)
class Column:
    index: int
    header: str
    #: A field of the API, or one such as `reverse.weight` or `source.lon`.
    field: str
    kind: str
    unit: str
    rank: int
    #: What a bare number is multiplied by, where the header settles that.
    scale: Decimal | None = None


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", fold(text))


@lru_cache(1024)
def _meaning(subject: Subject, header: str) -> tuple[str, str, int, str] | None:
    meanings, header = _MEANINGS[subject], unicodedata.normalize("NFKC", header)
    name, *bracketed = re.split(r"[(\[]", header, maxsplit=1)
    aside = re.split(r"[)\]]", bracketed[0], maxsplit=1) if bracketed else []
    if len(aside) > 1 and _key(aside[0]) and _key(name + aside[0]) in meanings:
        return _meaning(subject, f"{name} {aside[0]} {aside[1]}")  # as in "capacity (Z-A) [Gbps]"
    if meaning := meanings.get(_key(name)):
        implied = next((unit for word, unit in IMPLIED_UNITS.items() if word in _key(name)), "")
        return *meaning, _unit_text(bracketed[0]) if bracketed else implied
    if bracketed and (named := _meaning(subject, name.strip())):
        # As in "delay_ms (one way)". If the brackets hold another unit, reading a cell will complain of the two.
        field, kind, rank, unit = named
        other = _unit_text(bracketed[0])
        clash = _is_unit(other, kind) and _scale(other, kind) != _scale(unit, kind)
        return field, kind, rank, f"{unit} or {other}" if clash else unit
    for cut in range(len(header) - 1, 0, -1):
        meaning, unit = meanings.get(_key(header[:cut])), _unit_text(header[cut:])
        # The s of "delays" is no unit.
        if meaning and (len(unit) > 1 or not header[cut - 1 : cut + 1].isalpha()) and _is_unit(unit, meaning[1]):
            return *meaning, unit
    if subject in _UNIT_ALONE and len(header) > 3 and _is_unit(header, "rate"):
        return *meanings[_UNIT_ALONE[subject]][:2], len(meanings), header
    return None


def _unit_text(text: str) -> str:
    return re.sub(r"^in[ _]", "", text.strip(" _-,:/)]*\n"), flags=re.IGNORECASE).replace("_", "")


def _scale(unit: str, kind: str) -> Decimal | None:
    try:
        return scale_of(unit, _DIMENSIONS[kind]) if kind in _DIMENSIONS else None
    except BadValue:
        return None


def _is_unit(text: str, kind: str) -> bool:
    # GB may be bits or bytes. The column is a rate all the same, and reading a cell will ask which.
    return _scale(text, kind) is not None or (kind == "rate" and bool(re.fullmatch("[KMGT]B(/S)?", text)))


def find_columns(subject: Subject, headers: Sequence[Any], strict: bool = False) -> dict[str, Column]:
    """The best column for each field. With `strict`, two columns that are as good as each other are an error."""
    best: dict[str, Column] = {}
    for index, header in enumerate(headers[:_MOST_COLUMNS]):
        usable = isinstance(header, str) and 0 < len(header) <= _LONGEST_HEADER
        if meaning := usable and _meaning(subject, header):
            field, kind, rank, unit = meaning
            if field not in best or rank < best[field].rank:
                scale = ONE if kind == "number" else _scale(unit, kind)
                best[field] = Column(index, " ".join(header.split()), field, kind, unit, rank, scale)
            elif strict and rank == best[field].rank and kind != "hint":
                raise BadValue(f"the columns {shown(best[field].header)} and {shown(header)} both give {field}")
    _settle_ends(best)
    return dict(sorted(best.items(), key=lambda item: not item[0].startswith("unit.")))  # units are read first


def _settle_ends(best: dict[str, Column]) -> None:
    """Decide what only the other columns can tell."""
    for end in ("source", "target"):
        label, router_id = best.get(f"{end}.label"), best.get(f"{end}.router_id")
        is_site = end in best and _key(best[end].header) in _SITES
        if label and (end not in best or (is_site and "host" in _key(label.header))):
            best[end] = replace(best.pop(label.field), field=end)
        elif router_id and (end not in best or is_site):
            best[end] = replace(router_id, field=end, kind="name")
    if "source" in best and "target" in best:
        source, target = _key(best["source"].header), _key(best["target"].header)
        # These head a list of nodes too, while LLDP's "Device ID" comes with an interface.
        if (source in _ROUTER_ALONE and len(target) == 1) or (target == "deviceid" and "interface" not in best):
            del best["target"]


def read_cells(
    draft: Draft, columns: dict[str, Column], cells: Sequence[Any], mark: str | None = ".", rate_unit: str = ""
) -> dict[str, Any]:
    """The fields that a row gives, in our units. `mark` is its decimal mark, and `rate_unit` the last resort."""
    fields: dict[str, Any] = {}
    units = {"rate": rate_unit}
    for field, column in columns.items():
        cell = cells[column.index] if column.index < len(cells) else None
        if cell is None or cell == "":
            continue
        if column.kind == "name":
            fields[field] = cell if type(cell) is str else name_of(cell, column.header)
        elif column.scale and type(cell) is str and _PLAIN_NUMBER[mark].fullmatch(cell):
            fields[field] = float(cell) if column.scale is ONE else convert(float(cell), column.scale)
        elif column.kind == "unit":
            units[field.removeprefix("unit.")] = name_of(cell, column.header)
        elif is_blank(cell):
            if column.kind == "status":
                draft.note("links of unknown status, read as in service", cell)
        elif (value := read_value(draft, column, cell, mark, units.get(column.kind, ""))) is not None:
            fields[field] = value
    return fields


def read_value(draft: Draft, column: Column, cell: Any, mark: str | None, last_resort: str = "") -> Any:
    """A cell's value. None where a column whose name may mean something else holds something else."""
    if column.kind in _DIMENSIONS:
        return _amount(draft, column, cell, mark, column.unit or last_resort)
    if column.kind == "number":
        return _number(draft, column, cell, mark)
    if column.kind == "flag":
        return flag(cell, column.header)
    if column.kind == "status":
        if not (up := in_service(cell, column.header)) and column.header != "up":
            draft.note("rows out of service by their status", cell)
        return up
    if column.kind == "groups" and str(cell).lower().startswith("0x"):
        return group_tags(cell)
    if column.kind in ("names", "groups"):
        return names(cell, column.header)
    value = _if_it_fits(draft, column, cell, mark)
    if value is None and column.kind == "hint":
        draft.unused("labels and types", column.header)
    elif value is None:
        draft.note(f"values of {column.header} that are not used, since they are no {column.kind}", cell)
    return value


def _if_it_fits(draft: Draft, column: Column, cell: Any, mark: str | None) -> Any:
    if column.kind == "hint":
        # Outside Topology Zoo, "e1" is more likely an edge's name, and "3m" a cable's length.
        unlikely = column.header != "LinkLabel" and re.fullmatch(r"[A-Za-z]\d|[\d.]+ ?m", str(cell))
        return named_speed(cell, mark) if isinstance(cell, str) and not unlikely else None
    try:
        if column.kind == "known status":
            return in_service(cell, column.header)
        if column.kind == "MPLS label":
            return label if 16 <= (label := _number(draft, column, cell, mark)) < 2**20 else None
    except BadValue:
        return None
    return ip_address(cell, 4 if column.kind == "IPv4 address" else None)


def _quantity(draft: Draft, column: Column, cell: Any, mark: str | None) -> tuple[float, str]:
    read = quantity(cell, column.header, mark)
    if rests_on_mark(cell, mark):
        draft.note("numbers read as having a thousands separator, not a decimal mark", cell)
    return read


def _number(draft: Draft, column: Column, cell: Any, mark: str | None) -> float:
    amount, unit = _quantity(draft, column, cell, mark)
    if unit not in ("", "°"):
        raise BadValue(f"{column.header} should be a number, not {shown(cell)}")
    return amount


def _amount(draft: Draft, column: Column, cell: Any, mark: str | None, usual_unit: str) -> float | None:
    try:
        return _measured(draft, column, cell, mark, usual_unit)
    except BadValue:
        if column.kind != "rate" or not isinstance(cell, str):
            raise
        if fold(cell) in ("auto", "auto-speed"):
            return None
        if (mbps := named_speed(cell, mark, usual_unit)) is None:
            raise
        draft.note("speeds worked out from their names or members", f"{cell} as {mbps:.12g} Mbit/s")
        return mbps


def _measured(draft: Draft, column: Column, cell: Any, mark: str | None, usual_unit: str) -> float:
    amount, unit = _quantity(draft, column, cell, mark)
    dimension = _DIMENSIONS[column.kind]
    if not (unit := unit or usual_unit):
        draft.note(f"values of {column.header} that name no unit, read as {OWN_UNIT[dimension]}")
        return amount
    try:
        return convert(amount, scale_of(unit, dimension))
    except BadValue as error:
        raise BadValue(f"{column.header} {shown(cell)}: {error}") from None
