"""Finding the tables in a sheet, and telling what each one lists."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from engine.errors import InputError
from engine.formats.drafting.columns import find_columns
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.values import BadValue, fold, is_blank
from engine.formats.tables.rows import Row, Rows
from engine.formats.tables.sheets import Sheet

#: `either` has a column such as "bandwidth", which may be a capacity or a volume.
Kind = Literal["nodes", "links", "demands", "matrix", "either"]

HEADER_SEARCH_ROWS = 50
_MOST_TABLES = 1000
_TITLE_ROWS = 5
_ROWS_COMPARED = 200
_NODE_FACTS = {"overload", "transit", "lan", "router_id", "node_sid"}
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt)\b.{0,20}", re.IGNORECASE)
_ZERO = re.compile(r"0(?:[.,]0*)?(?:e\+0+)?")
_RATE_UNIT = re.compile(r"(?<![a-z])[kmgt]?(?:bit|b)(?:ps|/s)\b", re.IGNORECASE)


@dataclass
class Table:
    kind: Kind
    sheet: Sheet
    #: The sheet's name and the lines above the header.
    title: str
    header: Row
    rows: Rows
    #: The header as it was written, and as it may be repeated further down.
    written_header: list[Any]

    def body(self, draft: Draft) -> Iterator[Row]:
        """The rows, keeping the draft's place at the current one."""
        for row in self.rows:
            draft.place = self.sheet.place(row)
            if row.cells == self.written_header:
                draft.note("repeated headers, skipped", f"line {row.line}")
            else:
                yield row

    def check_width(self, draft: Draft, row: Row, width: int) -> None:
        if row.width < width and self.sheet.delimiter == " ":
            raise BadValue(f"the row has {row.width} cells, but the header has {width}; write - for a blank one")
        if row.width < width and self.sheet.delimiter:
            draft.note("rows with fewer cells than the header", f"line {row.line}")

    @property
    def leaning(self) -> int:
        """What the title suggests: above 0 for demands, below for links."""
        words = fold(f"{self.title} {self.header.cells[0] if self.kind == 'matrix' else ''}")
        return bool(re.search("demand|traffic|flow", words)) - 2 * bool(
            re.search("link|circuit|topology|adjacen|capacit", words)
        )

    @property
    def rate_unit(self) -> str:
        """The unit that the title or a matrix's corner names, if it names just one. "100 Gbps core" does not."""
        text = f"{self.title} | {self.header.cells[0] if self.kind == 'matrix' else ''}"
        units = {found[0] for found in _RATE_UNIT.finditer(text) if not text[: found.start()].rstrip()[-1:].isdigit()}
        return units.pop() if len(units) == 1 else ""


def is_total(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def kind_of(rows: Rows, at: int, title: str, is_node: Callable[[str], object] | None) -> Kind | None:
    """What the table under a row lists, if that row is a header. Matrices are looked for only given `is_node`."""
    cells, words = rows[at].cells, fold(title)
    link = find_columns("link", cells)
    # On their own, A and B are more likely the first link of a list that lacks its header.
    has_ends = "source" in link and "target" in link and (len(link) > 2 or len(link["source"].header) > 1)
    if has_ends and _may_be_node(link["source"].header) and not _is_all_text(rows[at]):
        has_ends = False
    # A and B may head a list's two ends, or a matrix between nodes of those names. A list has two names in a row.
    if is_node and _heads_matrix(rows, at, is_node) and not (has_ends and sum(map(_is_word, rows[at + 1].cells)) > 1):
        return "matrix"
    if has_ends:
        volume, capacity = find_columns("demand", cells).get("volume_mbps"), link.get("capacity_mbps")
        if volume is None or (capacity and capacity.index != volume.index and capacity.rank == 0):
            return "links"
        return "demands" if capacity is None and "weight" not in link else "either"
    node = find_columns("node", cells)
    named = "id" in node or "label" in node
    placed = node.keys() >= {"lon", "lat"} or node.keys() >= {"x", "y"}
    if named and (placed or node.keys() & _NODE_FACTS or re.search(r"\b(node|site|router|device)s\b", words)):
        return "nodes"
    return None


def _may_be_node(header: str) -> bool:
    """Whether the name of a column, such as A or Router1, may as well be that of a node."""
    return len(header) == 1 or header[-1].isdigit()


def _heads_matrix(rows: Rows, at: int, is_node: Callable[[str], object]) -> bool:
    """Whether a row mostly names the nodes that the rows under it begin with, or mostly names known nodes."""
    cells = [fold(str(cell)) for cell in rows[at].cells if cell != "" and not is_total(cell)]
    under = rows[at + 1 : at + 1 + min(len(cells), _ROWS_COMPARED)]
    below = [fold(str(next(cell for cell in row.cells if cell != ""))) for row in under]
    if len(cells) < 2 or not below or len(set(cells[1:])) < len(cells) - 1:
        return False
    shared, expected = len(set(below) & set(cells)), min(len(cells) - 1, _ROWS_COMPARED)
    if shared >= 2 and 3 * shared > 2 * expected:
        return True
    if len(under[0].cells) < 2:
        return False
    if not is_node(cells[0]) and all(map(is_node, [*cells[1:], below[0]])):
        return True
    # A misspelt name leaves it a matrix, so that the refusal can name the cause.
    known = sum(bool(is_node(cell)) for cell in cells[-expected:])
    holds_numbers = sum(map(_is_word, under[0].cells)) <= 1 and _is_all_text(rows[at])
    return holds_numbers and 2 * max(shared, known) >= expected > 1


def is_bare_matrix(rows: Rows) -> bool:
    """Whether the rows are a square of numbers with no names, and zeros on its diagonal."""
    size = len(rows[0].cells)
    return (
        size > 2
        and len(rows) >= min(size, HEADER_SEARCH_ROWS)
        and len(rows) <= size
        and all(
            len(row.cells) == size and _ZERO.fullmatch(str(row.cells[n])) and not any(map(_is_word, row.cells[:1]))
            for n, row in enumerate(rows)
        )
    )


def find_tables(draft: Draft, sheet: Sheet) -> list[Table]:
    """A sheet's tables. After the first, one starts below an empty row or a title of one cell."""
    rows, tables = sheet.rows, list[Table]()
    # From `loose` on come the title of the next table, or else more rows of the last one, which began at `start`.
    start = loose = 0
    for at, row in enumerate(rows):
        if not tables and at >= HEADER_SEARCH_ROWS:
            break
        apart = not tables or row.follows_gap or loose < at
        if not tables or (apart and _may_head(row, tables[-1], at - loose)):
            above = rows[max(loose, at - _TITLE_ROWS) : at]
            title = " ".join([sheet.name, *(str(cell) for one in above for cell in one.cells)])[:1000]
            kind = kind_of(rows, at, title, None if tables else draft.nodes_like)
            if kind and not (tables and loose == at and (row.filled == 1 or _may_be_node(row.cells[0] or "  "))):
                if len(tables) == _MOST_TABLES:
                    raise InputError.at("", f"a sheet has more than {_MOST_TABLES:,} tables", "too_large")
                _note_rows(draft, "rows above a header, skipped", rows[loose:at])
                for table in tables[-1:]:
                    table.rows = rows[start:loose]
                start = loose = at + 1
                tables.append(Table(kind, sheet, title, row, rows[start:], list(row.cells)))
                continue
        if tables and not (apart and row.filled == 1):
            loose = at + 1
    if tables and tables[-1].header.filled > 1:
        tables[-1].rows = rows[start:loose]
        _note_rows(draft, "notes below a table, skipped", rows[loose:])
    for table in tables:
        _lift_units(table)
    return tables


def _note_rows(draft: Draft, what: str, rows: Rows) -> None:
    for row in rows[:_TITLE_ROWS]:
        draft.note(what, f"line {row.line}")
    draft.note(what, count=len(rows[_TITLE_ROWS:]))


def _may_head(row: Row, last: Table, loose_rows: int) -> bool:
    """Whether a row under one table may be the header of the next."""
    return (row.filled > 1 or loose_rows <= _TITLE_ROWS) and row.cells != last.written_header and _is_all_text(row)


def _lift_units(table: Table) -> None:
    """Move a row of units from under a list's header into the header."""
    ends = [c.index for name, c in find_columns("link", table.header.cells).items() if name in ("source", "target")]
    if table.kind in ("matrix", "nodes") or not table.rows or not _is_all_text(units := table.rows[0]):
        return
    if all(units.cells[i : i + 1] in ([], [""], ["-"]) for i in ends) and not units.cells[0].startswith("#"):
        for i, unit in enumerate(units.cells[: len(table.header.cells)]):
            if not is_blank(unit):
                table.header.cells[i] = f"{table.header.cells[i]} ({unit.strip('()[]')})"
        table.rows = table.rows[1:]


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha() and not is_blank(cell) and cell not in ("x", "X")


def _is_all_text(row: Row) -> bool:
    return all(isinstance(cell, str) and not cell[:1].isdigit() for cell in row.cells)
