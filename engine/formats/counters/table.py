"""A spreadsheet with a row for each interface, link or router, and a column for each direction."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from engine.formats.counters.rates import (
    Direction,
    Rate,
    counts_other_things,
    direction_in,
    rate_scale,
    require_scale,
    scale_in,
    words_of,
)
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.units import convert
from engine.formats.drafting.values import BadValue, is_blank, name_of, optional_name, quantity
from engine.formats.tables.layout import is_total
from engine.formats.tables.rows import Row
from engine.formats.tables.sheets import Sheet

_NAMES = {
    "router": "router device node host source from sysname switch localdevice localrouter nodecaption",
    "port": "interface ifname port ifdescr intf if localinterface localport interfacecaption address ip ipaddress",
    "neighbour": "neighbour neighbor target to peer remote remotedevice remoterouter",
    "link": "link linkid circuit circuitid",
    "direction": "direction dir",
}
_ANY_RATE = {"load", "rate", "traffic", "throughput", "value", "measured", "utilization", "utilisation", "util"}


def columns_of(header: Sequence[Any]) -> dict[str, int]:
    """The first column with each meaning: those of `_NAMES`, `out`, `in`, and `rate` for one with no direction."""
    found: dict[str, int] = {}
    for index, cell in enumerate(map(str, header)):
        words = words_of(cell)
        key = re.sub("(?<=.)(?<!^if)(?<!^sys)name$", "", "".join(words))
        meaning = next((name for name, spellings in _NAMES.items() if key in spellings.split()), None)
        if meaning is None and not counts_other_things(cell):
            meaning = direction_in(cell) or ("rate" if _ANY_RATE & set(words) else None)
        if meaning:
            found.setdefault(meaning, index)
    return found


def is_header(cells: Sequence[Any]) -> bool:
    if any(not isinstance(cell, str) or cell[:1].isdigit() for cell in cells[-2:]):
        return False
    columns = columns_of(cells)
    return "router" in columns and bool(columns.keys() & {"out", "in", "rate"})


def read_rows(
    sheet: Sheet, header: Row, rows: Sequence[Row], draft: Draft, unit: Decimal | None, way: Direction | None
) -> Iterator[Rate]:
    columns, titles = columns_of(header.cells), list(map(str, header.cells))
    if rows and _holds_units(rows[0], columns["router"]):
        titles = [f"{title} {unit}".strip() for title, unit in zip_longest(titles, rows[0].cells, fillvalue="")]
        rows = rows[1:]
    rates: dict[str, int] = {name: columns[name] for name in ("out", "in") if name in columns} or {
        "rate": columns["rate"]
    }
    used = {index for name, index in columns.items() if name in _NAMES} | set(rates.values())
    for index, cell in enumerate(header.cells):
        if index not in used and cell != "":
            draft.note("columns that were not used", str(cell))
    mark = sheet.decimal_mark(rows, rates.values())
    for row in rows:
        draft.place = place = sheet.place(row)
        place = f"line {place}" if isinstance(place, int) else place
        cells = {name: row.cells[index] for name, index in columns.items() if index < len(row.cells)}
        if row.filled == 1 or is_total(row.cells[0]):
            draft.note("rows without a counter, skipped", place)
            continue
        if len(row.cells) > header.width:
            raise BadValue("the row has more cells than the header")
        router = name_of(cells.get("router"), "the router")
        port, neighbour, link = (optional_name(cells.get(name), name) for name in ("port", "neighbour", "link"))
        for name, index in rates.items():
            if is_blank(cells.get(name)):
                continue
            title = titles[index]
            if not (port or neighbour or link or {"sent", "received"} & set(words_of(title))):
                raise BadValue("the row names no interface; a router's own totals go in columns sent and received")
            direction = direction_in(name) or _direction(cells.get("direction"), way)
            if direction is None and not (neighbour or link):
                draft.note("rates taken as outgoing, since no direction is given", place)
            amount = _amount(cells[name], title, mark, unit)
            yield Rate(place, router, direction or "out", *amount, (port,) if port else (), neighbour, link)


def _holds_units(row: Row, router: int) -> bool:
    no_number = all(isinstance(cell, str) and not cell[:1].isdigit() for cell in row.cells)
    return no_number and all(map(is_blank, row.cells[router : router + 1]))


def _direction(cell: Any, way: Direction | None) -> Direction | None:
    if not is_blank(cell) and direction_in(str(cell)) is None:
        raise BadValue(f"the direction should be in or out, not {cell}")
    return direction_in(str(cell)) or way


def _amount(cell: Any, title: str, mark: str | None, unit: Decimal | None) -> tuple[float, bool]:
    """In Mbit/s or in percent, and whether it is the latter."""
    amount, own_unit = quantity(cell, title, mark)
    if own_unit == "%" or (not own_unit and not scale_in(title) and re.search("%|percent|pct", title, re.IGNORECASE)):
        return amount, True
    return convert(amount, rate_scale(own_unit) if own_unit else require_scale(title, unit)), False
