"""The rows of a spreadsheet that lists routers' interfaces."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from engine.formats.drafting.columns import NUMERIC_KINDS, Column, find_columns, read_cells
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.speeds import is_snmp_ceiling
from engine.formats.drafting.values import BadValue
from engine.formats.raw.source import Source
from engine.formats.tables.layout import HEADER_SEARCH_ROWS
from engine.formats.tables.reader import sheets_of
from engine.formats.tables.sheets import Sheet
from engine.formats.updating.sides import DIRECTED
from engine.model.topology import Direction

# Weights are the routers' to tell.
_OF_END = tuple(name for name in DIRECTED if name != "weight")
_OF_LINK = ("srlgs", "tags")
_USED = {*_OF_END, *_OF_LINK, *(f"reverse.{name}" for name in _OF_END), "source", "target", "high_speed", "groups"}
_HEADER_ADVICE = "a table of interfaces needs a header with `address`, or with `router` and `neighbor` or `interface`"


@dataclass(frozen=True)
class Interface:
    router: str | None
    neighbour: str | None
    #: Fields of a link, for the direction that leaves by this interface.
    fields: dict[str, Any]
    #: Those of the interface at the other end.
    far_fields: dict[str, Any]

    def __str__(self) -> str:
        neighbour = self.neighbour and f"to {self.neighbour}"
        return " ".join(filter(None, (self.router, *map(self.fields.get, ("interface", "address")), neighbour)))


def read_interfaces(source: Source, draft: Draft) -> Iterator[Interface]:
    found = False
    for sheet in sheets_of(source, draft):
        headers = (find_columns("link", row.cells).keys() for row in sheet.rows[:HEADER_SEARCH_ROWS])
        if (at := next((at for at, names in enumerate(headers) if _is_header(set(names))), None)) is None:
            draft.note("sheets with no table of interfaces, skipped", sheet.name)
        else:
            found = True
            yield from _rows(sheet, at, draft)
    if not found:
        raise BadValue(_HEADER_ADVICE)


def _is_header(names: set[str]) -> bool:
    return ("address" in names and len(names) > 1) or ("source" in names and bool(names & {"target", "interface"}))


def _rows(sheet: Sheet, at: int, draft: Draft) -> Iterator[Interface]:
    header, rows = sheet.rows[at], sheet.rows[at + 1 :]
    draft.place = sheet.place(header)
    known = find_columns("link", header.cells, strict=True)
    columns: dict[str, Column] = {name: one for name, one in known.items() if name in _USED or name.startswith("unit.")}
    used = {column.index for column in columns.values()}
    for cell in (cell for index, cell in enumerate(header.cells) if index not in used and cell != ""):
        draft.note("columns that were not used", cell)
    mark = sheet.decimal_mark(rows, (column.index for column in columns.values() if column.kind in NUMERIC_KINDS))
    for row in rows:
        draft.place = sheet.place(row)
        if row.cells == header.cells or row.filled == 1:
            draft.note("rows that describe no interface, skipped", f"line {row.line}")
            continue
        if len(row.cells) > header.width:
            raise BadValue("the row has more cells than the header")
        fields = read_cells(draft, columns, row.cells, mark)
        if speed := fields.get("high_speed"):
            fields["capacity_mbps"] = speed
        fields["tags"] = (*fields.get("tags", ()), *fields.get("groups", ()))
        near = _end(draft, fields, "") | {name: fields[name] for name in _OF_LINK if fields.get(name)}
        yield Interface(fields.get("source"), fields.get("target"), near, _end(draft, fields, "reverse."))


def _end(draft: Draft, fields: dict[str, Any], prefix: str) -> dict[str, Any]:
    own = {name: fields[prefix + name] for name in _OF_END if prefix + name in fields}
    if (speed := own.get("capacity_mbps")) is not None and (speed == 0 or is_snmp_ceiling(speed)):
        draft.note("speeds left out, since 0 and the ceiling of SNMP's ifSpeed mean unknown", own.get("interface"))
        del own["capacity_mbps"]
    Direction(**own)  # so that a fault is reported on its line
    return own
