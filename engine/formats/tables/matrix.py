"""A traffic matrix: a row for each source and a column for each target."""

from typing import Any

from engine.formats.drafting.columns import Column, read_value
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.values import BadValue, is_blank, name_of
from engine.formats.tables.layout import Table, is_total


def read_matrix(draft: Draft, table: Table) -> None:
    sheet, header = table.sheet, table.header
    labels_at = next(i for i, cell in enumerate(table.rows[0].cells) if cell != "") if table.rows else 0
    # R leaves the corner out, so that its header is one cell short.
    cornerless = header.cells[0] != "" and any(len(row.cells) == len(header.cells) + 1 for row in table.rows)
    names = ([""] if cornerless and draft.nodes_like(str(header.cells[0])) else []) + header.cells
    draft.place = sheet.place(header)
    seen: set[str] = set()
    targets = {i: _node(draft, names[i], seen, "column") for i in range(labels_at + 1, len(names))}
    volume = Column(0, "the matrix", "volume_mbps", "rate", table.rate_unit, 0)
    mark = sheet.decimal_mark(table.rows, targets)
    seen.clear()
    for row in table.rows:
        draft.place = sheet.place(row)
        if len(row.cells) > len(names):
            raise BadValue(f"the row has {len(row.cells)} cells, but the header has {len(names)}")
        if sheet.delimiter and row.width < len(names):
            draft.note("rows with fewer cells than the header", f"line {row.line}")
        source = _node(draft, row.cells[labels_at] if labels_at < len(row.cells) else None, seen, "row")
        for target, cell in zip(targets.values(), row.cells[labels_at + 1 :], strict=False):
            if source is None or target is None or (source == target and (is_blank(cell) or cell in ("x", "X"))):
                continue
            if not is_blank(cell) and (amount := read_value(draft, volume, cell, mark)):
                draft.add_demand(source, target, volume_mbps=amount)
            elif source != target:
                draft.note("cells of the matrix that are 0 or blank, read as no demand")


def _node(draft: Draft, cell: Any, seen: set[str], what: str) -> str | None:
    """The node that heads a row or column. None for totals."""
    name = name_of(cell, f"the name of a {what}")
    if is_total(name) and not draft.nodes_like(name):
        draft.note("rows and columns of totals, skipped", name)
        return None
    node = draft.find_node(name)
    if node in seen:
        raise BadValue(f"node {node} has more than one {what}")
    seen.add(node)
    return node
