"""Text in cells: written so that no spreadsheet takes it for a formula, and read back as it was."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from engine.formats.drafting.values import join_names

# Some spreadsheets also act on the full-width signs.
_FORMULA_STARTS = tuple("=+-@\t\r＝＋－＠")
_ESCAPED_STARTS = tuple(f"'{start}" for start in (*_FORMULA_STARTS, "'"))
_INVISIBLE = "\u200b\ufeff"


class Exact(str):
    """Text that was set off by apostrophes, and so is meant exactly as it stands."""


def unescape(cell: str) -> str:
    """A cell's text. An apostrophe that guards nothing stays, as in 's-Hertogenbosch."""
    text = cell.strip().strip(_INVISIBLE)
    if not text.startswith("'"):
        return text
    if len(text) > 1 and text.endswith("'"):
        return Exact(text[1:-1])
    return Exact(text[1:]) if text.startswith(_ESCAPED_STARTS) else text


def escape(text: str) -> str:
    """The plainest cell that is no formula and that `unescape` reads as this text."""
    if isinstance(text, Exact):
        return f"'{text}'"
    plain = (cell for cell in (text, f"'{text}") if not cell.startswith(_FORMULA_STARTS) and unescape(cell) == text)
    return next(plain, f"'{text}'")


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value).removesuffix(".0")
    return escape(value if isinstance(value, str) else join_names(map(str, value)))


def write_csv(columns: Sequence[str], rows: Iterable[dict[str, Any]]) -> bytes:
    """A table as RFC 4180 has it. A list becomes one cell, with a bar between its items."""
    out = io.StringIO()
    # Where the list separator is a semicolon, an unquoted one would start a new cell, which might be a formula.
    writers = csv.writer(out), csv.writer(out, quoting=csv.QUOTE_ALL)
    writers[0].writerow(map(escape, columns))
    for row in rows:
        cells = [_cell(row.get(column)) for column in columns]
        writers[any(";" in cell for cell in cells)].writerow(cells)
    text = out.getvalue()
    # Without a byte-order mark, Excel reads a legacy code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
