"""The lists in a job's result as tables."""

from collections.abc import Iterator
from typing import Any

from engine.formats.tables.cells import write_csv

Record = dict[str, Any]


def result_csv(items: Any, name: str, columns_if_empty: list[str]) -> bytes:
    """A row for each item. A list of objects inside an item, such as the paths of a split, gives a row for each."""
    rows = [row for item in items for row in _rows(item if isinstance(item, dict) else {name: item})]
    return write_csv(list(dict.fromkeys(key for row in rows for key in row)) or columns_if_empty, rows)


def _rows(item: Record) -> Iterator[Record]:
    flat = _flat(item)
    nested = [key for key, value in flat.items() if isinstance(value, list) and value and isinstance(value[0], dict)]
    own = {key: value for key, value in flat.items() if key not in nested}
    if not nested:
        yield own
    for key in nested:
        for inner in flat[key]:
            for row in _rows(inner):
                yield own | {
                    name if own.get(name, value) == value else f"{key}_{name}": value for name, value in row.items()
                }


def _flat(item: Record) -> Record:
    flat: Record = {}
    for key, value in item.items():
        if isinstance(value, dict):
            flat |= {f"{key}_{name}": inner for name, inner in _flat(value).items()}
        else:
            flat[key] = value
    return flat
