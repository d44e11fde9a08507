"""Tables with a row for each node, link or demand."""

import re
from collections.abc import Callable
from typing import Any

from pydantic import ValidationError

from engine.errors import MOST_FAULTS, Fault, InputError
from engine.formats.drafting.columns import NUMERIC_KINDS, Column, Subject, find_columns, read_cells
from engine.formats.drafting.draft import INHERITED, Draft
from engine.formats.drafting.faults import placed
from engine.formats.drafting.records import add_link, add_node, leave_unused, node_facts, take_part
from engine.formats.drafting.values import BadValue, fold, is_blank, name_of, shown
from engine.formats.tables.cables import Cables, lists_cables
from engine.formats.tables.cells import Exact
from engine.formats.tables.layout import Table, is_total
from engine.formats.tables.rows import Row
from engine.model.topology import Node


def _columns(draft: Draft, table: Table, subject: Subject) -> dict[str, Column]:
    draft.place = table.sheet.place(table.header)
    columns = find_columns(subject, table.header.cells, strict=True)
    used = {column.index for column in columns.values()}
    for i, header in enumerate(table.header.cells):
        if i not in used and header != "":
            leave_unused(draft, "columns", str(header))
    if table.rate_unit and any(column.kind == "rate" and not column.unit for column in columns.values()):
        draft.note(f"tables whose title gives the unit of their rates, {table.rate_unit}")
    return columns


def read_rows(
    draft: Draft, table: Table, columns: dict[str, Column], add: Callable[[Row, dict[str, Any]], None]
) -> None:
    """Pass each row with its fields to `add`. The faults of the rows are raised together."""
    numeric = [column.index for column in columns.values() if column.kind in NUMERIC_KINDS]
    mark, rate_unit, width = table.sheet.decimal_mark(table.rows, numeric), table.rate_unit, len(table.header.cells)
    faults: list[Fault] = []
    for row in table.body(draft):
        try:
            if _is_remark(row, columns):
                draft.note("comments and totals, skipped", f"line {row.line}")
                continue
            if len(row.cells) != width:
                _check_width(draft, table, row)
            add(row, read_cells(draft, columns, row.cells, mark, rate_unit))
        except (BadValue, ValidationError) as error:
            faults += placed(draft, error)
            if len(faults) >= MOST_FAULTS:
                break
    if faults:
        raise InputError(faults, "invalid_file")


def _check_width(draft: Draft, table: Table, row: Row) -> None:
    width = len(table.header.cells)
    if table.sheet.delimiter and len(row.cells) > max(width, table.header.width):
        hints = {",": "; a number with a decimal comma needs quotes", " ": "; a name with a space needs quotes"}
        raise BadValue(
            f"the row has {len(row.cells)} cells, but the header has {width}{hints.get(table.sheet.delimiter, '')}"
        )
    if len(row.cells) > width:
        draft.note("rows with cells under no header, which are not used", f"line {row.line}")
    table.check_width(draft, row, width)


def _is_remark(row: Row, columns: dict[str, Column]) -> bool:
    start = row.cells[0]
    if type(start) is not str or start[:1] not in "#GgSsTt" or not (start.startswith("#") or is_total(start)):
        return False
    target = columns.get("target")
    has_target = target is not None and target.index < len(row.cells) and row.cells[target.index] != ""
    starts_with_id = "id" in columns and columns["id"].index == 0
    return not has_target or (start.startswith("#") and not starts_with_id)


def read_nodes(draft: Draft, table: Table) -> None:
    columns = _columns(draft, table, "node")

    def add(_: Row, fields: dict[str, Any]) -> None:
        name = fields.pop("id" if "id" in columns else "label", None)
        add_node(draft, str(name_of(name, "the node's name")), fields)

    read_rows(draft, table, columns, add)


def read_demands(draft: Draft, table: Table) -> None:
    columns = _columns(draft, table, "demand")

    def add(_: Row, fields: dict[str, Any]) -> None:
        for needed in ("source", "target", "volume_mbps"):
            if needed not in fields:
                raise BadValue(f"{columns[needed].header} is missing")
        draft.add_demand(**fields)

    read_rows(draft, table, columns, add)


def read_links(draft: Draft, table: Table) -> None:
    columns = _columns(draft, table, "link")
    draft.ids_may_repeat = "id" in columns and not fold(columns["id"].header).endswith("id")
    draft.exact = "one_way" in columns and columns["one_way"].header == "one_way"
    draft.from_each_end = bool(re.search("neighbo|remote|peer", fold(columns["target"].header)))
    draft.port_speeds = "capacity_mbps" in columns and "speed" in fold(columns["capacity_mbps"].header)
    ends = _Ends(draft)
    cables = Cables(draft, table.header) if lists_cables(columns) else None
    # A table that can say which links are one-way, or how the way back differs, has a row for each link.
    both_ways = any(f"reverse.{name}" in columns for name in INHERITED) and not draft.from_each_end
    directed = False if both_ways or "one_way" in columns else None

    def add(row: Row, fields: dict[str, Any]) -> None:
        if cables and not (fields := cables.link(row, fields) or {}):
            return
        for end in ("source", "target"):
            if end in fields:
                fields[end] = ends.node(fields[end], take_part(fields, end))
        if fields.keys() == {"source"} and "source.label" in columns:
            draft.note("rows with no target, read as a node without links", fields["source"])
            return
        if not draft.exact:
            _mind_blanks(draft, fields, both_ways and "reverse.weight" in columns)
        add_link(draft, fields, directed)

    read_rows(draft, table, columns, add)
    if cables:
        cables.finish()


def _mind_blanks(draft: Draft, fields: dict[str, Any], has_two_metrics: bool) -> None:
    for port in ("interface", "reverse.interface"):
        if port in fields and is_blank(fields[port]):
            del fields[port]
    if "area" in fields and is_blank(fields["area"]):
        del fields["area"]
    if has_two_metrics and "weight" in fields and "reverse.weight" not in fields:
        link = f"{fields.get('source')}-{fields.get('target')}"
        draft.doubt("links with weight in one direction only, now used for both", link)


class _Ends:
    """The nodes that a table of links names. Without a table of nodes, they exist by being named."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._listed = bool(draft.nodes)
        self._spellings: dict[str, str] = {}
        self._facts: dict[str, dict[str, Any]] = {}

    def node(self, cell: str, facts: dict[str, Any]) -> str:
        draft = self._draft
        if self._listed or cell in draft.nodes:
            name = draft.find_node(cell)
        elif isinstance(cell, Exact):
            name = draft.imply_node(str(cell))
        elif (name := draft.imply_node(self._spellings.setdefault(fold(cell), cell))) != cell:
            draft.note("names that differ only in letter case or spacing, read as one node", f"{cell} as {name}")
        if facts:
            self._describe(draft.nodes[name], node_facts(draft, name, facts))
        return name

    def _describe(self, node: Node, facts: dict[str, Any]) -> None:
        if node.id not in self._facts:
            blank = Node(id=node.id)
            given = (name for name in Node.__slots__ if getattr(node, name) != getattr(blank, name))
            self._facts[node.id] = {name: getattr(node, name) for name in given}
        known = self._facts[node.id]
        for name, value in facts.items():
            if known.get(name, value) != value:
                raise BadValue(f"node {node.id} has {name} {shown(value)} here, but {shown(known[name])} further up")
        if facts.keys() - known.keys():
            self._draft.change_node(node.id, **facts)
            known |= facts
