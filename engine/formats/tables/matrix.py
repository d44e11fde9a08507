"""A matrix: a row for each source and a column for each target."""

from collections.abc import Iterator
from typing import Any

from engine.formats.drafting.columns import Column, read_value
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.values import BadValue, fold, is_blank, name_of
from engine.formats.tables.layout import Table, is_total


def read_matrix(draft: Draft, table: Table) -> None:
    """A matrix of demands."""
    volume = Column(0, "the matrix", "volume_mbps", "rate", table.rate_unit, 0)
    mark = table.sheet.decimal_mark(table.rows, range(_labels_at(table) + 1, len(table.header.cells) + 1))
    for source, target, cell in matrix_cells(draft, table):
        if source == target and (is_blank(cell) or cell in ("x", "X")):
            continue
        if not is_blank(cell) and (amount := read_value(draft, volume, cell, mark)):
            draft.add_demand(source, target, volume_mbps=amount)
        elif source != target:
            draft.note("cells of the matrix that are 0 or blank, read as no demand")


def _labels_at(table: Table) -> int:
    return next(i for i, cell in enumerate(table.rows[0].cells) if cell != "") if table.rows else 0


def matrix_cells(draft: Draft, table: Table, defines_nodes: bool = False) -> Iterator[tuple[str, str, Any]]:
    """Each cell with its two nodes. With `defines_nodes`, the header's names need not be known."""
    sheet, header, labels_at = table.sheet, table.header, _labels_at(table)
    corner = str(header.cells[0])
    # R leaves the corner out, so that its header is one cell short.
    cornerless = corner != "" and any(row.width == len(header.cells) + 1 for row in table.rows)
    heads_a_row = defines_nodes and any(fold(str(row.cells[0])) == fold(corner) for row in table.rows)
    names = ([""] if cornerless and (heads_a_row or draft.nodes_like(corner)) else []) + header.cells
    draft.place = sheet.place(header)
    for name in names[labels_at + 1 :] if defines_nodes and not draft.nodes else ():
        if not is_total(name):
            draft.imply_node(str(name_of(name, "the name of a column")))
    seen: set[str] = set()
    targets = [_node(draft, name, seen, "column") for name in names[labels_at + 1 :]]
    seen.clear()
    for row in table.body(draft):
        if len(row.cells) > len(names):
            raise BadValue(f"the row has {len(row.cells)} cells, but the header has {len(names)}")
        table.check_width(draft, row, len(names))
        source = _node(draft, row.cells[labels_at] if labels_at < len(row.cells) else None, seen, "row")
        for target, cell in zip(targets, row.cells[labels_at + 1 :], strict=False):
            if source is not None and target is not None:
                yield source, target, cell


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
