"""pyNTM's model files: tables of interfaces, nodes, demands and LSPs, each under its title."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from engine.formats.drafting.draft import Draft, place_nodes
from engine.formats.drafting.values import BadValue, flag, is_blank, name_of, optional_name, quantity, shown
from engine.formats.raw.source import Source
from engine.formats.tables.rows import Row, Rows
from engine.formats.tables.sheets import Sheet, split_text

_TITLE = re.compile(r'^[ \t"]*+(?:INTERFACES|DEMANDS)[ _]TABLE[ \t",;]*+$', re.IGNORECASE | re.MULTILINE)
_HEADER = re.compile(r'(?:node_object_name|source)[ "]*+([\t,;|])', re.IGNORECASE)
_COLUMNS = {
    "INTERFACES_TABLE": (
        "node_object_name", "remote_node_object_name", "name", "cost", "capacity", "circuit_id", "rsvp_enabled",
        "percent_reservable_bandwidth",
    ),
    "NODES_TABLE": ("name", "lon", "lat"),
    "DEMANDS_TABLE": ("source", "dest", "traffic", "name"),
    "RSVP_LSP_TABLE": (),
}  # fmt: skip


def recognizes(source: Source) -> bool:
    return bool(_TITLE.search(source.head))


def read(source: Source, draft: Draft) -> None:
    # The files are called .csv, so a spreadsheet may have saved them with another delimiter than the tab.
    header = _HEADER.search(source.head)
    model = _Model(draft, split_text(source.text, header[1] if header else "\t"))
    if not draft.demands_only:
        _read_nodes(draft, model)
        _read_interfaces(draft, model)
    for row in model.rows("DEMANDS_TABLE"):
        draft.lists_demands = True
        ends = name_of(row.get("source"), "source"), name_of(row.get("dest"), "dest")
        draft.add_demand(*ends, optional_name(row.get("name"), "name"), volume_mbps=model.number(row, "traffic"))
    draft.note("capacities and volumes that name no unit, read as Mbit/s", count=len(draft.edges) + len(draft.demands))
    tunnels = "RSVP LSPs left out: tunnels are not modelled, so their traffic follows the IGP's routes here"
    draft.doubt(tunnels, count=model.count("RSVP_LSP_TABLE"))


class _Model:
    def __init__(self, draft: Draft, sheet: Sheet) -> None:
        self._draft, self._mark = draft, sheet.decimal_mark(sheet.rows)
        self._tables: dict[str, Rows] = {}
        title: str | None = None
        start = 0
        for at, row in enumerate(sheet.rows):
            if len(row.cells) == 1 and (name := row.cells[0].upper().replace(" ", "_")).endswith("_TABLE"):
                if title:
                    self._tables[title] = sheet.rows[start:at]
                title, start, draft.place = name, at + 1, row.line
                if title in self._tables:
                    raise BadValue(f"there is a second {title}")
                if title in _COLUMNS:
                    self._tables[title] = sheet.rows[start:]
                else:
                    draft.unused("tables", title)
                    title = None
            elif title is None or row.cells[0].startswith("#"):
                draft.note("lines outside the tables, skipped", f"line {row.line}")

    def _lines(self, title: str) -> Iterator[Row]:
        return (row for row in self._tables.get(title, ()) if not row.cells[0].startswith("#"))

    def count(self, title: str) -> int:
        return max(0, sum(1 for _ in self._lines(title)) - 1)

    def rows(self, title: str) -> Iterator[dict[str, str]]:
        lines = self._lines(title)
        header = [name for row in islice(lines, 1) for cell in row.cells for name in _headings(cell, title)]
        for name in header:
            if name and name not in _COLUMNS[title]:
                self._draft.unused("columns", name)
        for row in lines:
            self._draft.place, cells = row.line, row.cells
            # pyNTM itself divides a line at any white space.
            if len(cells) < len(header) and "" not in cells and len(words := " ".join(cells).split()) <= len(header):
                cells = words if len(cells) == 1 or len(words) == len(header) else cells
            if len(cells) > len(header):
                raise BadValue(f"the row has {len(cells)} cells, but its header has {len(header)}")
            yield dict(zip(header, cells, strict=False))

    def number(self, row: dict[str, Any], column: str) -> float:
        amount, rest = quantity(row.get(column) or None, column, self._mark)
        if rest:
            raise BadValue(f"{column} should be a number, not {shown(row[column])}")
        return amount


def _headings(cell: str, title: str) -> list[str]:
    """A heading may have spaces for its underscores, or be several that only spaces divide."""
    words = re.sub(r"\(.*?(?:\)|$)", " ", cell).lower().split()
    return ["_".join(words)] if "_".join(words) in _COLUMNS[title] or not words else words


def _read_nodes(draft: Draft, model: _Model) -> None:
    points = {}
    for row in model.rows("NODES_TABLE"):
        draft.add_node(name := name_of(row.get("name"), "name"))
        if not is_blank(row.get("lon")) and not is_blank(row.get("lat")):
            points[name] = (model.number(row, "lon"), model.number(row, "lat"))
    place_nodes(draft, points)


def _read_interfaces(draft: Draft, model: _Model) -> None:
    draft.ids_may_repeat = True
    for row in model.rows("INTERFACES_TABLE"):
        near, far = (
            draft.imply_node(name_of(row.get(end), end)) for end in ("node_object_name", "remote_node_object_name")
        )
        capacity, reservable = model.number(row, "capacity"), None
        if not is_blank(row.get("percent_reservable_bandwidth")):
            reservable = capacity * model.number(row, "percent_reservable_bandwidth") / 100
        if not is_blank(row.get("rsvp_enabled")) and not flag(row["rsvp_enabled"], "rsvp_enabled"):
            reservable = 0
        draft.add_edge(
            near,
            far,
            directed=True,
            id=optional_name(row.get("circuit_id"), "circuit_id"),
            interface=optional_name(row.get("name"), "name"),
            weight=None if is_blank(row.get("cost")) else model.number(row, "cost"),
            capacity_mbps=capacity,
            reservable_mbps=reservable,
        )
