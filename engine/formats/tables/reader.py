"""Reading the tables of a CSV, TSV or xlsx file."""

from dataclasses import dataclass
from typing import Literal

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.values import BadValue
from engine.formats.raw.source import Source
from engine.formats.tables.layout import HEADER_SEARCH_ROWS, Table, find_tables, kind_of
from engine.formats.tables.lists import read_demands, read_links, read_nodes
from engine.formats.tables.matrix import read_matrix
from engine.formats.tables.sheets import DELIMITERS, Sheet, declared_delimiter, glance, read_workbook, split_text

HEADER_ADVICE = "a table needs a header with columns such as source and target, or the same nodes across and down"


@dataclass(frozen=True)
class TableReader:
    name: Literal["csv", "tsv", "xlsx"]

    def recognizes(self, source: Source) -> bool:
        if self.name == "xlsx" or source.is_workbook:
            return source.is_workbook
        delimiter = None if source.is_json or source.is_xml else _delimiter(source)
        return delimiter is not None and (delimiter == "\t") == (self.name == "tsv")

    def read(self, source: Source, draft: Draft) -> None:
        tables = []
        for sheet in self._sheets(source, draft):
            tables += (found := find_tables(draft, sheet))
            if sheet.rows and not found:
                draft.note("sheets with no table that we know, skipped", sheet.name)
        if not tables:
            raise BadValue(f"no table was found: {HEADER_ADVICE}")
        _read_tables(draft, tables)

    def _sheets(self, source: Source, draft: Draft) -> list[Sheet]:
        if source.is_workbook:
            sheets, hidden = read_workbook(source.content)
            for name in hidden:
                draft.note("hidden sheets, skipped", name)
            return sheets
        if self.name == "xlsx":
            raise BadValue("the file is not an xlsx workbook")
        return [split_text(source.text, _delimiter(source) or ",")]


def _delimiter(source: Source) -> str | None:
    """The delimiter under which a header shows, or else the one that every line has most of."""
    if declared := declared_delimiter(source.head):
        return declared
    glances = {delimiter: glance(source.head, delimiter, HEADER_SEARCH_ROWS) for delimiter in DELIMITERS}
    for at in range(HEADER_SEARCH_ROWS):
        for delimiter, rows in glances.items():
            if at < len(rows) and rows[at].filled > 1 and kind_of(rows, at, "", lambda _: False):
                return delimiter
    split = {delimiter: sum(row.width > 1 for row in rows) for delimiter, rows in glances.items()}
    # On a tie the comma loses, since it may be a decimal comma.
    best = max(reversed(split), key=split.__getitem__)
    return best if split[best] > 1 else None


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
        links = of("links") or either[:1]
        rest = [table for table in either if table is not links[0]]
        demands = of("demands", "matrix") + [table for table in rest if table.leaning > 0]
        links += [table for table in rest if table.leaning <= 0]
        for table in _first(draft, of("nodes"), "nodes"):
            read_nodes(draft, table)
        for table in _first(draft, links, "links"):
            read_links(draft, table)
    draft.lists_demands = bool(demands)
    if draft.edges or draft.demands_only:
        for table in _first(draft, demands, "demands"):
            (read_matrix if table.kind == "matrix" else read_demands)(draft, table)


def _first(draft: Draft, tables: list[Table], what: str) -> list[Table]:
    """Further tables are more often another day or another plan than more of the same, so they are not added up."""
    for table in tables[1:]:
        draft.note(f"tables of {what} after the first, skipped", _name(table))
    return tables[:1]


def _name(table: Table) -> str:
    return table.sheet.name or f"line {table.header.line}"
