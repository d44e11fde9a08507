"""Columns that are divided by spaces, as a terminal prints them or a script writes them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from engine.formats.tables.cells import unescape

# A cell reaches to the next gap of two spaces, or else is one word with any unit or bracket that follows it.
_TO_GAP = re.compile(r'"[^"]*"|\S+(?:[ \xa0]\S+)*')
_WORD = re.compile(
    r'"[^"]*"|\S+(?:(?<=\d)[ \xa0](?:[kMGT](?:bps|bit/s|b/s)|[mµu]s|km)(?!\S)|[ \xa0](?:\([^()]*\)|\[[^\[\]]*\]))?'
)


@dataclass(frozen=True)
class Spacing:
    """How the lines under a header are divided."""

    header: str
    #: Whether a single space leaves a cell whole, as in "A end".
    by_gaps: bool

    def records(self, lines: Iterable[str]) -> Iterator[tuple[int, list[Any]]]:
        usual, other = (_TO_GAP, _WORD) if self.by_gaps else (_WORD, _TO_GAP)
        columns = [found.span() for found in usual.finditer(_uncommented(self.header))]
        for n, line in enumerate(lines, 1):
            line = _uncommented(line) if line.rstrip("\n") == self.header else line
            found = list(usual.finditer(line))
            if 1 < len(found) < len(columns) and (placed := _under(columns, found)):
                yield n, placed
                continue
            if len(found) != len(columns) and len(retried := list(other.finditer(line))) == len(columns):
                found = retried
            yield n, list(map(_cell, found))


def _cell(found: re.Match[str]) -> str:
    return unescape(found[0].strip('"'))


def _uncommented(header: str) -> str:
    return header.replace("#", " ", 1) if header.startswith("#") else header


def _under(columns: list[tuple[int, int]], found: list[re.Match[str]]) -> list[str] | None:
    """A short row with its blank cells, if each of the others lines up with a heading."""
    starts = {start: i for i, (start, _) in enumerate(columns)}
    ends = {end: i for i, (_, end) in enumerate(columns)}
    places = [starts.get(one.start(), ends.get(one.end())) for one in found]
    if None in places or len(set(places)) < len(places):
        return None
    placed = dict(zip(places, map(_cell, found), strict=True))
    return [placed.get(i, "") for i in range(len(columns))]
