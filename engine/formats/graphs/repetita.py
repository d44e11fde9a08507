"""REPETITA's graphs and demands (Gay, Schaus and Vissicchio). Rates are in kbit/s and delays in µs."""

import re
from collections.abc import Iterator

from engine.formats.drafting.draft import Draft, place_nodes
from engine.formats.drafting.units import KBIT_PER_S, MICROSECOND, convert
from engine.formats.drafting.values import BadValue, number, shown
from engine.formats.raw.source import Source

_COLUMNS = {
    "NODES": ["label", "x", "y"],
    "EDGES": ["label", "src", "dest", "weight", "bw", "delay"],
    "DEMANDS": ["label", "src", "dest", "bw"],
}
_SUSPECT_DELAY_MS = 0.1
_SECTION = re.compile(r"^[ \t]*(NODES|EDGES|DEMANDS)[ \t]+([0-9]{1,12})[ \t]*$", re.IGNORECASE | re.MULTILINE)


def recognizes(source: Source) -> bool:
    return bool(_SECTION.search(source.head))


def read(source: Source, draft: Draft) -> None:
    lines = ((n, line) for n, line in source.lines() if not line.lstrip().startswith("#"))
    previous = None
    for draft.place, line in lines:
        section = _SECTION.match(line)
        if not section and previous:
            raise BadValue(f"{previous} has more rows than its first line announces")
        if not section:
            draft.note("lines before the first section, skipped", f"line {draft.place}")
            continue
        previous = section[1].upper()
        rows = _rows(draft, lines, previous, int(section[2]))
        {"NODES": _read_nodes, "EDGES": _read_edges, "DEMANDS": _read_demands}[previous](draft, rows)


def _rows(draft: Draft, lines: Iterator[tuple[int, str]], section: str, count: int) -> Iterator[list[str]]:
    columns, start, seen = _COLUMNS[section], draft.place, 0
    draft.place, header = next(lines, (start, ""))
    if len(header.split()) != len(columns) or not header.split()[-1].isalpha():
        raise BadValue(f"expected the header '{' '.join(columns)}'")
    while seen < count:
        draft.place, line = next(lines, (start, ""))
        cells = line.split()
        if len(cells) != len(columns):
            if not line or _SECTION.match(line):
                draft.place = start
                raise BadValue(f"{section} announces {count} rows, but has {seen}")
            raise BadValue(f"expected {len(columns)} values ({' '.join(columns)}), but found {len(cells)}")
        seen += 1
        yield cells


def _read_nodes(draft: Draft, rows: Iterator[list[str]]) -> None:
    listed = [(draft.place, label, (number(x, "x"), number(y, "y"))) for label, x, y in rows]
    if draft.demands_only:
        return
    unique = len({label for _, label, _ in listed}) == len(listed)
    draft.note("nodes named by their number, since labels repeat", count=0 if unique else len(listed))
    points = {}
    for i, (draft.place, label, point) in enumerate(listed):
        name = label if unique else str(i)
        draft.add_node(name, label=None if unique else label)
        if any(point):  # 0 0 stands for no position
            points[name] = point
    place_nodes(draft, points)


def _read_edges(draft: Draft, rows: Iterator[list[str]]) -> None:
    nodes, draft.ids_may_repeat = list(draft.nodes), True
    for label, source, target, weight, rate, delay in rows:
        if not draft.demands_only:
            draft.add_edge(
                _node(nodes, source),
                _node(nodes, target),
                directed=True,
                id=label,
                weight=number(weight, "weight"),
                capacity_mbps=convert(number(rate, "bw"), KBIT_PER_S),
                delay_ms=convert(number(delay, "delay"), MICROSECOND),
            )
    if draft.edges and 0 < max(edge.fields["delay_ms"] for edge in draft.edges) < _SUSPECT_DELAY_MS:
        draft.note("delays read as µs, though all are so small that the file may mean ms", count=len(draft.edges))


def _read_demands(draft: Draft, rows: Iterator[list[str]]) -> None:
    draft.lists_demands = True
    nodes = list(draft.nodes)
    if not nodes:
        raise BadValue("these are demands; import the network first, and then this file as a demand set")
    for label, source, target, rate in rows:
        volume = convert(number(rate, "bw"), KBIT_PER_S)
        draft.add_demand(_node(nodes, source), _node(nodes, target), label, volume_mbps=volume)


def _node(nodes: list[str], index: str) -> str:
    if not (index.isdecimal() and len(index) < 10 and int(index) < len(nodes)):
        raise BadValue(f"there is no node number {shown(index)}: the network has 0 to {len(nodes) - 1}")
    return nodes[int(index)]
