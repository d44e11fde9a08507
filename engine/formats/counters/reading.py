"""Reading counters from a file in any format that we know."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from pydantic import ValidationError

from engine.errors import InputError
from engine.formats.counters.matching import Matcher
from engine.formats.counters.prometheus import is_prometheus, read_series
from engine.formats.counters.rates import Direction, Rate, rate_scale
from engine.formats.counters.table import is_header, read_rows
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.faults import faults_placed
from engine.formats.drafting.values import BadValue
from engine.formats.raw.source import Source
from engine.formats.tables.layout import HEADER_SEARCH_ROWS
from engine.formats.tables.sheets import DELIMITERS, Sheet, declared_delimiter, glance, read_workbook, split_text
from engine.model.counters import Counters
from engine.model.network import Network

_ADVICE = "a table of counters needs a header with columns such as router, interface, out (Mbps) and in (Mbps)"


@dataclass(frozen=True)
class ImportedCounters:
    counters: Counters
    format: str
    warnings: list[str]


def read_counters(
    content: bytes, network: Network, unit: str | None = None, way: Direction | None = None, encoding: str | None = None
) -> ImportedCounters:
    """`unit` and `way` are for the rates whose file states none."""
    source, draft = Source(content, encoding), Draft(known=network.topology)
    if source.is_json and not is_prometheus(source.root):
        return ImportedCounters(_our_own(source), "json", source.warnings)
    matcher = Matcher(network, draft)
    with faults_placed(draft):
        scale = rate_scale(unit) if unit else None
        rates = read_series(source.root, draft, scale, way) if source.is_json else _table(source, draft, scale, way)
        for rate in rates:
            matcher.add(rate)
        draft.place, counters = "", matcher.counters()
        if not (counters.links or counters.nodes):
            why = "; ".join([*draft.warnings(), "links are found by their interface or address, or by the neighbour"])
            raise BadValue(f"no rate belongs to a link or router of the topology: {why}")
    format = "prometheus" if source.is_json else "xlsx" if source.is_workbook else "csv"
    return ImportedCounters(counters, format, source.warnings + draft.warnings())


def _our_own(source: Source) -> Counters:
    if not source.root.keys() & Counters.model_fields.keys():
        detail = "the JSON is neither counters, with links and nodes, nor the whole reply of a Prometheus query"
        raise InputError.at("", detail, "unknown_format")
    try:
        return Counters.model_validate(
            {key: rows for key, rows in source.root.items() if key not in ("id", "revision")}
        )
    except ValidationError as error:
        raise InputError.from_validation(error) from None


def _table(source: Source, draft: Draft, unit: Decimal | None, way: Direction | None) -> Iterator[Rate]:
    """Every table of every sheet: one of interfaces may stand beside one of routers' totals."""
    found = False
    for sheet in _sheets(source, draft):
        heads = [at for at, row in enumerate(sheet.rows) if is_header(row.cells)]
        if sheet.rows and heads[:1] != [0]:
            draft.note(
                "rows above a header, skipped" if heads else "sheets with no counters, skipped", sheet.name or None
            )
        for at, end in zip(heads, [*heads[1:], len(sheet.rows)], strict=False):
            found = True
            yield from read_rows(sheet, sheet.rows[at], sheet.rows[at + 1 : end], draft, unit, way)
    if not found:
        raise BadValue(f"no table was found: {_ADVICE}")


def _sheets(source: Source, draft: Draft) -> list[Sheet]:
    if source.is_workbook:
        sheets, hidden = read_workbook(source.content)
        for name in hidden:
            draft.note("hidden sheets, skipped", name)
        return sheets
    fitting = (
        delimiter
        for delimiter in DELIMITERS
        if any(is_header(row.cells) for row in glance(source.head, delimiter, HEADER_SEARCH_ROWS))
    )
    return [split_text(source.text, declared_delimiter(source.head) or next(fitting, ","))]
