"""Tables with a row for each node, link or demand."""

from collections.abc import Iterator
from typing import Any

from engine.formats.drafting.columns import Column, Subject, find_columns, read_cells
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.records import add_link, take_part
from engine.formats.drafting.values import BadValue, fold, name_of, shown
from engine.formats.tables.cells import Exact
from engine.formats.tables.layout import Table, is_total
from engine.formats.tables.sheets import Row
from engine.model.topology import Node


def _columns(draft: Draft, table: Table, subject: Subject) -> dict[str, Column]:
    draft.place = table.sheet.place(table.header)
    columns = find_columns(subject, table.header.cells, strict=True)
    used = {column.index for column in columns.values()}
    for i, header in enumerate(table.header.cells):
        if i not in used and header != "":
            draft.note("columns that are not used", header)
    if table.rate_unit and any(column.kind == "rate" and not column.unit for column in columns.values()):
        draft.note(f"tables whose title gives the unit of their rates, {table.rate_unit}")
    return columns


def _records(draft: Draft, table: Table, columns: dict[str, Column]) -> Iterator[dict[str, Any]]:
    numeric = [column.index for column in columns.values() if column.kind not in ("name", "names", "flag")]
    mark, rate_unit, width = table.sheet.decimal_mark(table.rows, numeric), table.rate_unit, len(table.header.cells)
    for row in table.rows:
        draft.place = table.sheet.place(row)
        if _is_remark(row, columns):
            draft.note("comments and totals, skipped", f"line {row.line}")
            continue
        if table.sheet.delimiter and len(row.cells) > max(width, table.header.width):
            hint = "; a number with a decimal comma needs quotes" if table.sheet.delimiter == "," else ""
            raise BadValue(f"the row has {len(row.cells)} cells, but the header has {width}{hint}")
        if len(row.cells) > width:
            draft.note("rows with cells under no header, which are not used", f"line {row.line}")
        elif table.sheet.delimiter and row.width < width:
            draft.note("rows with fewer cells than the header", f"line {row.line}")
        yield read_cells(draft, columns, row.cells, mark, rate_unit)


def _is_remark(row: Row, columns: dict[str, Column]) -> bool:
    start = row.cells[0]
    if not isinstance(start, str) or isinstance(start, Exact) or not (start.startswith("#") or is_total(start)):
        return False
    target = columns.get("target")
    has_target = target is not None and target.index < len(row.cells) and row.cells[target.index] != ""
    starts_with_id = "id" in columns and columns["id"].index == 0
    return not has_target or (start.startswith("#") and not starts_with_id)


def read_nodes(draft: Draft, table: Table) -> None:
    columns = _columns(draft, table, "node")
    for fields in _records(draft, table, columns):
        name = fields.pop("id" if "id" in columns else "label", None)
        draft.add_node(str(name_of(name, "the node's name")), **fields)


def read_demands(draft: Draft, table: Table) -> None:
    columns = _columns(draft, table, "demand")
    for fields in _records(draft, table, columns):
        for needed in ("source", "target", "volume_mbps"):
            if needed not in fields:
                raise BadValue(f"{columns[needed].header} is missing")
        draft.add_demand(**fields)


def read_links(draft: Draft, table: Table) -> None:
    columns = _columns(draft, table, "link")
    draft.ids_may_repeat = "id" in columns and not fold(columns["id"].header).endswith("id")
    ends = _Ends(draft)
    # A table that can say which links are one-way, or how the way back differs, has a row for each link.
    whole_links = "one_way" in columns or any(f.startswith("reverse.") and f != "reverse.interface" for f in columns)
    for fields in _records(draft, table, columns):
        for end in ("source", "target"):
            if end in fields:
                fields[end] = ends.node(fields[end], take_part(fields, end))
        if fields.keys() == {"source"} and "source.label" in columns:
            draft.note("rows with no target, read as a node without links", fields["source"])
        else:
            ports = fields.get("interface"), fields.get("reverse.interface")
            add_link(draft, fields, False if whole_links else None, ports)


class _Ends:
    """The nodes that a table of links names. Without a table of nodes, they exist by being named."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._listed = bool(draft.nodes)
        self._spellings: dict[str, str] = {}

    def node(self, cell: str, facts: dict[str, Any]) -> str:
        draft = self._draft
        if self._listed or cell in draft.nodes:
            name = draft.find_node(cell)
        elif isinstance(cell, Exact):
            name = draft.imply_node(str(cell))
        elif (name := draft.imply_node(self._spellings.setdefault(fold(cell), cell))) != cell:
            draft.note("names that differ only in letter case or spacing, read as one node", f"{cell} as {name}")
        if facts:
            self._describe(draft.nodes[name], facts)
        return name

    def _describe(self, node: Node, facts: dict[str, Any]) -> None:
        known = {name: value for name in Node.__slots__ if (value := getattr(node, name)) is not None}
        for name, value in facts.items():
            if known.get(name, value) != value:
                raise BadValue(f"node {node.id} has {name} {shown(value)} here, but {shown(known[name])} further up")
        if facts.keys() - known.keys():
            self._draft.keep_node(Node(**known | facts))
