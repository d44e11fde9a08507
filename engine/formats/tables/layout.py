"""Finding the tables in a sheet, and telling what each one lists."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from engine.formats.drafting.columns import find_columns
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.values import fold, is_blank
from engine.formats.tables.sheets import Row, Sheet

#: `either` has a column such as "bandwidth", which may be a capacity or a volume.
Kind = Literal["nodes", "links", "demands", "matrix", "either"]

HEADER_SEARCH_ROWS = 50
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt)\b.{0,20}", re.IGNORECASE)
_RATE_UNIT = re.compile(r"(?<![a-z])[kmgt]?(?:bit|b)(?:ps|/s)\b", re.IGNORECASE)


@dataclass
class Table:
    kind: Kind
    sheet: Sheet
    #: The sheet's name and the lines above the header.
    title: str
    header: Row
    rows: list[Row] = field(default_factory=list)

    @property
    def leaning(self) -> int:
        """What the title suggests: above 0 for demands, below for links."""
        words = fold(self.title)
        return bool(re.search("demand|traffic|flow", words)) - 2 * bool(re.search("link|circuit|topology", words))

    @property
    def rate_unit(self) -> str:
        """The unit that the title or a matrix's corner names, if it names just one. "100 Gbps core" does not."""
        text = f"{self.title} | {self.header.cells[0] if self.kind == 'matrix' else ''}"
        units = {found[0] for found in _RATE_UNIT.finditer(text) if not text[: found.start()].rstrip()[-1:].isdigit()}
        return units.pop() if len(units) == 1 else ""


def is_total(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def kind_of(rows: list[Row], at: int, title: str, is_node: Callable[[str], object] | None) -> Kind | None:
    """What the table under a row lists, if that row is a header. Matrices are looked for only given `is_node`."""
    cells, words = rows[at].cells, fold(title)
    link = find_columns("link", cells)
    # On their own, A and B are more likely the first link of a list that lacks its header.
    has_ends = "source" in link and "target" in link and (len(link) > 2 or len(link["source"].header) > 1)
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
    if named and (node.keys() >= {"lon", "lat"} or node.keys() >= {"x", "y"} or re.search(r"\b(node|site)s\b", words)):
        return "nodes"
    return None


def _heads_matrix(rows: list[Row], at: int, is_node: Callable[[str], object]) -> bool:
    """Whether a row names the same nodes as the rows under it begin with, or names nothing but known nodes."""
    cells = [fold(str(cell)) for cell in rows[at].cells if cell != "" and not is_total(cell)]
    below = [fold(str(next(cell for cell in row.cells if cell != ""))) for row in rows[at + 1 : at + 1 + len(cells)]]
    if len(cells) < 2 or not below or len(set(cells[1:])) < len(cells) - 1:
        return False
    shared = len(set(below) & set(cells))
    if shared >= 2 and 3 * shared > 2 * (len(cells) - 1):
        return True
    return not is_node(cells[0]) and all(map(is_node, [*cells[1:], below[0]])) and len(rows[at + 1].cells) > 1


def find_tables(draft: Draft, sheet: Sheet) -> list[Table]:
    """A sheet's tables. After the first, one starts below an empty row or a title of one cell."""
    tables: list[Table] = []
    loose: list[Row] = []  # the title of the next table, or else rows of the last one
    for at, row in enumerate(sheet.rows):
        if not tables and at >= HEADER_SEARCH_ROWS:
            break
        if tables and row.cells == tables[-1].header.cells:
            draft.note("repeated headers, skipped", f"line {row.line}")
            continue
        if not tables or ((row.follows_gap or loose) and _is_all_text(row)):
            title = " ".join([sheet.name, *(str(cell) for above in loose[-5:] for cell in above.cells)])[:1000]
            kind = kind_of(sheet.rows, at, title, None if tables else draft.nodes_like)
            if kind and not (tables and kind == "nodes" and row.filled == 1 and not loose):
                for above in loose:
                    draft.note("rows above a header, skipped", f"line {above.line}")
                tables.append(Table(kind, sheet, title, row))
                loose = []
                continue
        if not tables or (row.filled == 1 and (row.follows_gap or loose)):
            loose.append(row)
        else:
            tables[-1].rows += [*loose, row]
            loose = []
    if tables and tables[-1].header.filled == 1:
        tables[-1].rows += loose
    elif tables:
        for row in loose:
            draft.note("notes below a table, skipped", f"line {row.line}")
    for table in tables:
        _lift_units(table)
    return tables


def _lift_units(table: Table) -> None:
    """Move a row of units from under a list's header into the header."""
    ends = [c.index for name, c in find_columns("link", table.header.cells).items() if name in ("source", "target")]
    if table.kind in ("matrix", "nodes") or not table.rows or not _is_all_text(units := table.rows[0]):
        return
    if all(units.cells[i : i + 1] in ([], [""], ["-"]) for i in ends) and not units.cells[0].startswith("#"):
        for i, unit in enumerate(units.cells[: len(table.header.cells)]):
            if not is_blank(unit):
                table.header.cells[i] = f"{table.header.cells[i]} ({unit.strip('()[]')})"
        del table.rows[0]


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha() and not is_blank(cell) and cell not in ("x", "X")


def _is_all_text(row: Row) -> bool:
    return all(isinstance(cell, str) and not cell[:1].isdigit() for cell in row.cells)
