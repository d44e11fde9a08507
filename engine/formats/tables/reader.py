"""Reading the tables of a CSV, TSV or xlsx file."""

from dataclasses import dataclass, replace
from itertools import chain
from typing import Literal

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.values import BadValue
from engine.formats.raw.source import Source
from engine.formats.raw.unsupported import refuse_by_lines
from engine.formats.tables.adjacency import read_adjacency
from engine.formats.tables.delimiters import find_delimiter
from engine.formats.tables.layout import Table, find_tables, is_bare_matrix
from engine.formats.tables.lists import read_demands, read_links, read_nodes
from engine.formats.tables.matrix import read_matrix
from engine.formats.tables.rows import Rows
from engine.formats.tables.sheets import Sheet, read_workbook, split_text

HEADER_ADVICE = "a table needs a header with columns such as source and target, or the same nodes across and down"


@dataclass(frozen=True)
class TableReader:
    name: Literal["csv", "tsv", "xlsx"]

    def recognizes(self, source: Source) -> bool:
        if self.name == "xlsx" or source.is_workbook:
            return source.is_workbook
        delimiter = None if source.is_json or source.is_xml else find_delimiter(source.head)
        return delimiter is not None and (delimiter == "\t") == (self.name == "tsv")

    def read(self, source: Source, draft: Draft) -> None:
        tables = []
        if self.name == "xlsx" and not source.is_workbook:
            raise BadValue("the file is not an xlsx workbook")
        for sheet in sheets_of(source, draft):
            if sheet.rows and not draft.demands_only and is_bare_matrix(sheet.rows):
                sheet = _with_names(draft, sheet)
            tables += (found := find_tables(draft, sheet))
            if sheet.rows and not found:
                draft.note("sheets with no table that we know, skipped", sheet.name)
        if not tables:
            refuse_by_lines(source.head)
            raise BadValue(f"no table was found: {HEADER_ADVICE}")
        _read_tables(draft, tables)


def sheets_of(source: Source, draft: Draft) -> list[Sheet]:
    if source.is_workbook:
        sheets, hidden = read_workbook(source.content)
        for name in hidden:
            draft.note("hidden sheets, skipped", name)
        return sheets
    return [split_text(source.text, find_delimiter(source.head) or ",")]


def _with_names(draft: Draft, sheet: Sheet) -> Sheet:
    """A bare matrix with its nodes numbered from 0."""
    names = [str(n) for n in range(len(sheet.rows))]
    draft.note("nodes numbered from 0, since the matrix names none", count=len(names))
    rows = ((row.line, [name, *row.cells]) for name, row in zip(names, sheet.rows, strict=True))
    return replace(sheet, rows=Rows(chain([(0, ["", *names])], rows)))


def _read_tables(draft: Draft, tables: list[Table]) -> None:
    def of(*kinds: str) -> list[Table]:
        return [table for table in tables if table.kind in kinds]

    either = sorted(of("either"), key=lambda table: table.leaning)
    if draft.demands_only:
        demands = of("demands", "matrix") or sorted(either, key=lambda table: -table.leaning)
        if not demands and of("links"):
            draft.place = of("links")[0].sheet.place(of("links")[0].header)
            raise BadValue("these look like links: demands need a column such as volume_mbps, and none for capacity")
    else:
        matrices = sorted(filter(_may_be_adjacency, of("matrix")), key=lambda table: table.leaning)
        links = of("links") or either[:1] or matrices[:1]
        rest = [table for table in either if table is not links[0]]
        demands = [table for table in of("demands", "matrix") if not any(table is one for one in links)]
        if links and links[0].kind == "matrix":
            links += [table for table in demands if table.kind == "matrix" and table.leaning <= 0]
            demands = [table for table in demands if table.kind != "matrix" or table.leaning > 0]
        demands += [table for table in rest if table.leaning > 0]
        links += [table for table in rest if table.leaning <= 0]
        for table in _first(draft, of("nodes"), "nodes"):
            read_nodes(draft, table)
        for table in _first(draft, links, "links"):
            (read_adjacency if table.kind == "matrix" else read_links)(draft, table)
    draft.lists_demands = bool(demands)
    if draft.edges or draft.demands_only:
        for table in _first(draft, demands, "demands"):
            (read_matrix if table.kind == "matrix" else read_demands)(draft, table)


def _may_be_adjacency(table: Table) -> bool:
    """A number in the corner is more likely the first link of a list that lacks its header."""
    return table.leaning <= 0 and not str(table.header.cells[0])[:1].isdigit()


def _first(draft: Draft, tables: list[Table], what: str) -> list[Table]:
    """Further tables are more often another day or another plan than more of the same, so they are not added up."""
    for table in tables[1:]:
        draft.note(f"tables of {what} after the first, skipped", _name(table))
    return tables[:1]


def _name(table: Table) -> str:
    return table.sheet.name or f"line {table.header.line}"
