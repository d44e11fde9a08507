"""An adjacency matrix: a row and a column for each node, and a number wherever there is a link."""

import re
from typing import Any

from engine.formats.drafting.columns import Column, read_value
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.records import add_link
from engine.formats.drafting.speeds import named_speed
from engine.formats.drafting.values import fold, is_blank
from engine.formats.tables.layout import Table
from engine.formats.tables.matrix import matrix_cells

_MEANINGS = (
    ("capacity_mbps", "rate", r"capacit|bandwidth|speed|\bbw\b"),
    ("delay_ms", "time", r"delay|latenc|\b[mu]s\b"),
    ("length_km", "length", r"distance|length|\bkm\b|\bmiles\b"),
    ("weight", "number", r"metric|weight|cost"),
)
_NO_LINK = frozenset(("inf", "infinity", "∞", "no", "false"))
_MARKS = frozenset(("1", "1.0", "x", "yes", "true"))


def read_adjacency(draft: Draft, table: Table) -> None:
    column = _meaning(draft, table)
    mark = table.sheet.decimal_mark(table.rows)
    for source, target, cell in matrix_cells(draft, table, defines_nodes=True):
        if source == target or _is_empty(cell):
            continue
        value = read_value(draft, column, cell, mark) if column else True
        if value:
            add_link(draft, {"source": source, "target": target, **({column.field: value} if column else {})}, True)
    headed = {fold(str(cell)) for row in table.rows for cell in row.cells[:2]}
    for name in draft.nodes:
        if fold(name) not in headed:
            draft.doubt("columns of the matrix that have no row, read as nodes", name)
    ways = {(edge.source, edge.target) for edge in draft.edges}
    if not any((target, source) in ways for source, target in ways):
        draft.note("cells of a matrix that is filled on one side only, read as usable both ways", count=len(ways))
        for edge in draft.edges:
            edge.directed = False


def _is_empty(cell: Any) -> bool:
    return is_blank(cell) or cell in (0, "0", "0.0") or fold(str(cell)) in _NO_LINK


def _meaning(draft: Draft, table: Table) -> Column | None:
    """What the numbers are, by the title or the corner, or else by their looks. None if they only mark links."""
    words = fold(f"{table.title} | {table.header.cells[0]}")
    sample = [cell for row in table.rows[:100] for cell in row.cells[1:] if not _is_empty(cell)]
    said = [(field, kind) for field, kind, pattern in _MEANINGS if re.search(pattern, words)]
    if len(said) != 1 and (table.rate_unit or any(named_speed(str(cell)) for cell in sample[:100])):
        said = [_MEANINGS[0][:2]]
        draft.doubt("matrices of rates read as the capacities of links, not as demands")
    if len(said) != 1 and all(
        fold(str(cell)) in _MARKS for row in table.rows for cell in row.cells[1:] if not _is_empty(cell)
    ):
        return None
    if len(said) != 1:
        said = [_MEANINGS[-1][:2]]
        draft.doubt("matrices read as metrics; write capacity, delay, distance or metric in the corner to say which")
    field, kind = said[0]
    units = {"time": r"\b(?:[muμn]s|seconds)\b", "length": r"\b(?:km|miles)\b"}
    found = re.search(units[kind], words) if kind in units else None
    return Column(0, "the matrix", field, kind, found[0] if found else table.rate_unit if kind == "rate" else "", 0)
