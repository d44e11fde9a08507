"""A sheet's rows, packed as they stream in. As objects they would take fifty times the room of their text."""

import pickle
import zlib
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from itertools import starmap
from typing import Any, overload

# In cells, of which a row's own overhead counts as three. The first chunk is left as it is, which is quicker.
_FIRST_CHUNK, _CHUNK, _ROW_CELLS = 400_000, 20_000, 3
_Fields = tuple[int, list[Any], int, bool]


@dataclass(slots=True)
class Row:
    line: int
    #: Trimmed, and without the empty cells at the end. A workbook's may be numbers.
    cells: list[Any]
    #: How many cells were written, empty ones too.
    width: int
    follows_gap: bool

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


class Rows(Sequence[Row]):
    """The rows that are not empty, of those given with their line numbers. A slice copies nothing."""

    def __init__(self, numbered: Iterable[tuple[int, list[Any]]]) -> None:
        self._packed: list[bytes | list[_Fields]] = []
        self._starts = [0]
        self._last: list[_Fields] = []
        self._unpacked: dict[int, list[_Fields]] = {}
        follows_gap, size = True, 0
        for line, cells in numbered:
            width = len(cells)
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                self._last.append((line, cells, width, follows_gap))
                size += len(cells) + _ROW_CELLS
            follows_gap = not cells
            if size >= (_CHUNK if self._packed else _FIRST_CHUNK):
                self._packed.append(zlib.compress(pickle.dumps(self._last), 1) if self._packed else self._last)
                self._starts.append(self._starts[-1] + len(self._last))
                self._last, size = [], 0
        self._span = range(self._starts[-1] + len(self._last))

    def _chunk(self, n: int) -> list[_Fields]:
        chunk = self._packed[n] if n < len(self._packed) else self._last
        if isinstance(chunk, list):
            return chunk
        if n not in self._unpacked:
            self._unpacked.clear()
            self._unpacked[n] = pickle.loads(zlib.decompress(chunk))
        return self._unpacked[n]

    def __len__(self) -> int:
        return len(self._span)

    @overload
    def __getitem__(self, at: int) -> Row: ...
    @overload
    def __getitem__(self, at: slice) -> "Rows": ...
    def __getitem__(self, at: int | slice) -> "Row | Rows":
        if isinstance(at, slice):
            view = copy(self)
            view._span = self._span[at.start : at.stop]
            return view
        n = bisect_right(self._starts, self._span[at]) - 1
        return Row(*self._chunk(n)[self._span[at] - self._starts[n]])

    def __iter__(self) -> Iterator[Row]:
        start, stop = self._span.start, self._span.stop
        for n in range(bisect_right(self._starts, start) - 1, bisect_right(self._starts, stop - 1)):
            yield from starmap(Row, self._chunk(n)[max(start - self._starts[n], 0) : stop - self._starts[n]])
