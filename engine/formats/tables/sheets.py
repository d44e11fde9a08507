"""A spreadsheet's rows of cells, from delimited text or from a workbook."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from engine.errors import InputError
from engine.formats.drafting.values import decimal_mark
from engine.formats.raw.source import MAX_VALUES, split_lines
from engine.formats.tables.cells import unescape
from engine.formats.tables.rows import Row, Rows
from engine.formats.tables.spaced import Spacing

DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_UNCOMPUTED = re.compile(rb'<c r="([A-Z]+\d+)"[^<>]*><f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_EXCEL_ROWS = 1_048_576
#: A matrix has a column for each node.
MAX_COLUMNS = 25_000
_RULE_SIGNS = "-=:+| "
_RULE = re.compile(f"[{_RULE_SIGNS}]*")


@dataclass(frozen=True)
class Sheet:
    #: Empty for text.
    name: str
    #: Empty for a workbook, and one space for any run of them.
    delimiter: str
    #: Those that are not empty.
    rows: Rows

    def place(self, row: Row) -> int | str:
        return row.line if self.delimiter else f"sheet {self.name}, row {row.line}"

    def decimal_mark(self, rows: Iterable[Row], columns: Iterable[int] | None = None) -> str | None:
        """The mark that the numbers in these columns agree on, if any. Commas between cells imply a point."""
        marks: set[str | None] = set()
        wanted = None if columns is None else list(columns)
        for row in () if wanted == [] else rows:
            cells = row.cells
            for i in range(len(cells)) if wanted is None else wanted:
                if i < len(cells) and isinstance(cell := cells[i], str) and ("," in cell or "." in cell):
                    marks.add(decimal_mark(cell))
        marks.discard(None)
        if not marks and self.delimiter == ",":
            return "."
        return marks.pop() if len(marks) == 1 else None


def without_rules(numbered: Iterable[tuple[int, list[Any]]]) -> Iterator[tuple[int, list[Any]]]:
    """Without the lines of dashes that terminals and Markdown draw under a header."""
    for line, cells in numbered:
        may_be_rule = cells and cells[0][:1] in _RULE_SIGNS
        if not (may_be_rule and len(text := "".join(cells)) >= 2 * len(cells) and _RULE.fullmatch(text)):
            yield line, cells


def declared_delimiter(text: str) -> str | None:
    """From the first line `sep=;`, which Excel understands."""
    found = _DECLARED.match(text[:100])
    return found[1] if found and found[1] in DELIMITERS else None


def glance(head: str, delimiter: str, most: int) -> Rows:
    """The first rows of text, however it may be quoted."""
    lines = (line.split(delimiter) for line in head.split("\n") if line.strip(f"{delimiter} "))
    cells = ([unescape(cell.strip().strip('"')) for cell in line] for line in lines)
    return Rows(itertools.islice(without_rules(enumerate(cells, 1)), most))


def split_text(text: str, delimiter: str | Spacing) -> Sheet:
    if isinstance(delimiter, Spacing):
        _require_cells(text, " ")
        return Sheet("", " ", Rows(without_rules(delimiter.records(_lines(text, " ")))))
    _require_cells(text, delimiter)
    if found := declared_delimiter(text) and _DECLARED.match(text):
        text = "\n" * found[0].count("\n") + text[found.end() :]
    try:
        return Sheet("", delimiter, Rows(without_rules(_records(text, delimiter))))
    except InputError:
        # Stray spaces after a closing quote do no harm, unlike a quote that is never closed.
        tidied, changes = re.subn(rf'"[ \xa0]++(?=[{re.escape(delimiter)}\n]|\Z)', '"', text)
        if not changes:
            raise
        return Sheet("", delimiter, Rows(without_rules(_records(tidied, delimiter))))


def _require_cells(text: str, delimiter: str) -> None:
    doubled = text.count("  ") if delimiter == " " else 0
    if text.count(delimiter) - 2 * doubled + text.count("\n") > MAX_VALUES:
        raise InputError.at("", f"the file has more than {MAX_VALUES:,} cells", "too_large")


def _lines(text: str, delimiter: str) -> Iterator[str]:
    for n, line in enumerate(split_lines(text), 1):
        if len(line) > MAX_COLUMNS and line.count(delimiter) > MAX_COLUMNS * (10 if delimiter == " " else 1):
            raise InputError.at("", f"line {n} has more than {MAX_COLUMNS:,} cells", "too_large")
        yield line


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[Any]]]:
    reader = csv.reader(_lines(text, delimiter), delimiter=delimiter, skipinitialspace=True, strict=True)
    is_plain = not any(sign in text for sign in "'\u200b\ufeff")
    line = 1
    try:
        for cells in reader:
            yield line, list(map(str.strip if is_plain else unescape, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError.at(
            "", f"line {line}: a quoted cell is not closed properly ({error})", "invalid_file"
        ) from None


def read_workbook(content: bytes) -> tuple[list[Sheet], list[str]]:
    """The visible sheets of an xlsx file whose size has been checked, and the names of the hidden ones."""
    import openpyxl

    warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions, which we do not read
    try:
        _require_computed(content)
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        count = _CellCount()
        sheets = [Sheet(sheet.title, "", Rows(count.rows(sheet))) for sheet in visible]
        return sheets, [sheet.title for sheet in book.worksheets if sheet not in visible]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes it stumble over
        raise InputError.at("", f"the workbook cannot be read: {str(error)[:200]}", "invalid_file") from None


def _require_computed(content: bytes) -> None:
    """A script may write formulas without their values, and those would read as empty cells."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            found = _UNCOMPUTED.finditer(archive.read(name) if name.startswith("xl/worksheets/") else b"")
            if cell := next((one[1].decode() for one in found if b't="str"' not in one[0]), None):
                detail = f"cell {cell} has a formula but no value; open the workbook in a spreadsheet and save it"
                raise InputError.at("", detail, "invalid_file")


class _CellCount:
    """A few bytes can name a cell far from the rest, so empty cells count against the limit too."""

    def __init__(self) -> None:
        self._seen = 0

    def rows(self, sheet: Any) -> Iterator[tuple[int, list[Any]]]:
        sheet.reset_dimensions()  # the size that a sheet declares is often wrong
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            self._seen += len(values) + 4
            if self._seen > MAX_VALUES or line > _EXCEL_ROWS:
                raise InputError.at("", f"the workbook spans more than {MAX_VALUES:,} cells", "too_large")
            yield line, [_value(value) for value in values]


def _value(value: Any) -> Any:
    if value is None:
        return ""
    if type(value) in (int, float):
        return value
    # A date is most often a number such as 2.5 that the spreadsheet mistook, and must not pass for one.
    return unescape(str(value)) if isinstance(value, str | bool) else f"the date {value}"
