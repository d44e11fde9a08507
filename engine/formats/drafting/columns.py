"""What the columns of a table, or the attributes of a graph, mean: the API's names and their usual synonyms."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Any, Literal

from engine.formats.drafting.draft import Draft
from engine.formats.drafting.units import OWN_UNIT, Dimension, convert, scale_of
from engine.formats.drafting.values import (
    BadValue,
    flag,
    fold,
    is_blank,
    name_of,
    names,
    quantity,
    rests_on_mark,
    shown,
)

Subject = Literal["node", "link", "demand"]

# For each field, the kind of its values and its names, best first. A unit may follow a name.
_SOURCE = "source src from origin sourcenode srcnode fromnode nodea aend sitea routera node1 localnode ingress a u"
_TARGET = (
    "target dst to destination dest targetnode dstnode destnode destinationnode tonode nodeb nodez bend zend siteb "
    "sitez routerb node2 remotenode neighbor neighbour egress b z v"
)
_FAR_INTERFACE = "reverseinterface targetinterface dstinterface remoteinterface targetport dstport"
_COMMON = {
    "source": ("name", _SOURCE),
    "target": ("name", _TARGET),
    "unit.rate": ("name", "unit units capacityunit bandwidthunit speedunit volumeunit"),
    "unit.time": ("name", "delayunit latencyunit"),
}
_NODE = {
    "label": ("name", "label name hostname city"),
    "lon": ("number", "lon longitude lng long"),
    "lat": ("number", "lat latitude"),
    "x": ("number", "x"),
    "y": ("number", "y"),
    "delay_ms": ("time", "delay latency"),
}
_DIRECTION = {
    "capacity_mbps": ("rate", "capacity linkspeedraw bandwidth bw cap linkcapacity speed linkspeed maxbandwidth rate"),
    "delay_ms": ("time", "delay latency propagationdelay linkdelay onewaydelay"),
    "weight": ("number", "weight metric igpmetric igpweight igpcost ospfcost ospfmetric isismetric cost"),
    "reservable_mbps": ("rate", "reservable reservablebandwidth maxreservable"),
    "cost_per_mbps": ("number", "costpermbps"),
    "interface": ("name", "interface sourceinterface srcinterface localinterface sourceport srcport port"),
}


def _prefixed(part: str, prefixes: str, fields: dict[str, tuple[str, str]]) -> dict[str, tuple[str, str]]:
    return {
        f"{part}.{field}": (kind, " ".join(prefix + name for name in synonyms.split() for prefix in prefixes.split()))
        for field, (kind, synonyms) in fields.items()
    }


_FIELDS: dict[Subject, dict[str, tuple[str, str]]] = {
    "node": {"id": ("name", "id node nodeid router site device"), **_NODE},
    "link": {
        **_COMMON,
        **_DIRECTION,
        **_prefixed("source", "source src from", _NODE),
        **_prefixed("target", "target dst to dest destination", _NODE),
        **_prefixed("reverse", "reverse", _DIRECTION),
        "reverse.interface": ("name", _FAR_INTERFACE),
        "id": ("name", "linkid id link circuitid circuit linkname name"),
        "length_km": ("length", "length distance dist"),
        "module_cost": ("number", "modulecost"),
        "one_way": ("flag", "oneway directed unidirectional"),
        "up": ("flag", "up enabled active inservice status state"),
        "srlgs": ("names", "srlgs srlg riskgroups"),
        "tags": ("names", "tags tag affinities affinity"),
        "mtu_bytes": ("number", "mtubytes mtu"),
    },
    "demand": {
        **_COMMON,
        "id": ("name", "id demandid name demandname label"),
        "volume_mbps": ("rate", "volume traffic demand demandvalue load amount bandwidth bw rate throughput value"),
        "max_delay_ms": ("time", "maxdelay maxlatency delaybound delaylimit delay latency"),
        "max_hops": ("number", "maxhops hoplimit hops"),
        "pinned_links": ("names", "pinnedlinks"),
    },
}  # fmt: skip
_MEANINGS = {
    subject: {
        name: (field, kind, rank)
        for field, (kind, synonyms) in fields.items()
        for rank, name in enumerate(synonyms.split())
    }
    for subject, fields in _FIELDS.items()
}
_DIMENSIONS: dict[str, Dimension] = {"rate": "rate", "time": "time", "length": "length"}
_UNIT_ALONE = {"link": "capacity", "demand": "volume"}
_LONGEST_HEADER = 60
_MOST_COLUMNS = 500


@dataclass(frozen=True, slots=True)
class Column:
    index: int
    header: str
    #: A field of the API, or one such as `reverse.weight` or `source.lon`.
    field: str
    kind: str
    unit: str
    rank: int


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", fold(text))


@lru_cache(1024)
def _meaning(subject: Subject, header: str) -> tuple[str, str, int, str] | None:
    meanings, header = _MEANINGS[subject], unicodedata.normalize("NFKC", header)
    name, *bracketed = re.split(r"[(\[]", header, maxsplit=1)
    if meaning := meanings.get(_key(name)):
        implied = "bit/s" if _key(name) == "linkspeedraw" else ""  # Topology Zoo's
        return *meaning, _unit_text(bracketed[0]) if bracketed else implied
    if bracketed and (named := _meaning(subject, name.strip())):
        # As in "delay_ms (one way)". If the brackets hold another unit, reading a cell will complain of the two.
        field, kind, rank, unit = named
        other = _unit_text(bracketed[0])
        clash = _is_unit(other, kind) and _scale(other, kind) != _scale(unit, kind)
        return field, kind, rank, f"{unit} or {other}" if clash else unit
    for cut in range(len(header) - 1, 0, -1):
        meaning, unit = meanings.get(_key(header[:cut])), _unit_text(header[cut:])
        # The s of "delays" is no unit.
        if meaning and (len(unit) > 1 or not header[cut - 1 : cut + 1].isalpha()) and _is_unit(unit, meaning[1]):
            return *meaning, unit
    if subject in _UNIT_ALONE and len(header) > 3 and _is_unit(header, "rate"):
        return *meanings[_UNIT_ALONE[subject]][:2], len(meanings), header
    return None


def _unit_text(text: str) -> str:
    return re.sub(r"^in[ _]", "", text.strip(" _-,:/)]*\n"), flags=re.IGNORECASE).replace("_", "")


def _scale(unit: str, kind: str) -> Decimal | None:
    try:
        return scale_of(unit, _DIMENSIONS[kind]) if kind in _DIMENSIONS else None
    except BadValue:
        return None


def _is_unit(text: str, kind: str) -> bool:
    # GB may be bits or bytes. The column is a rate all the same, and reading a cell will ask which.
    return _scale(text, kind) is not None or (kind == "rate" and bool(re.fullmatch("[KMGT]B(/S)?", text)))


def find_columns(subject: Subject, headers: Sequence[Any], strict: bool = False) -> dict[str, Column]:
    """The best column for each field. With `strict`, two columns that are as good as each other are an error."""
    best: dict[str, Column] = {}
    for index, header in enumerate(headers[:_MOST_COLUMNS]):
        usable = isinstance(header, str) and 0 < len(header) <= _LONGEST_HEADER
        if meaning := usable and _meaning(subject, header):
            field, kind, rank, unit = meaning
            if field not in best or rank < best[field].rank:
                best[field] = Column(index, " ".join(header.split()), field, kind, unit, rank)
            elif strict and rank == best[field].rank:
                raise BadValue(f"the columns {shown(best[field].header)} and {shown(header)} both give {field}")
    return dict(sorted(best.items(), key=lambda item: not item[0].startswith("unit.")))  # units are read first


def read_cells(
    draft: Draft, columns: dict[str, Column], cells: Sequence[Any], mark: str | None = ".", rate_unit: str = ""
) -> dict[str, Any]:
    """The fields that a row gives, in our units. `mark` is its decimal mark, and `rate_unit` the last resort."""
    fields: dict[str, Any] = {}
    units = {"rate": rate_unit}
    for field, column in columns.items():
        cell = cells[column.index] if column.index < len(cells) else None
        if cell is None or cell == "":
            continue
        if field.startswith("unit."):
            units[field.removeprefix("unit.")] = name_of(cell, column.header)
        elif column.kind == "name":
            fields[field] = name_of(cell, column.header)
        elif not is_blank(cell):
            fields[field] = read_value(draft, column, cell, mark, units.get(column.kind, ""))
    return fields


def read_value(draft: Draft, column: Column, cell: Any, mark: str | None, last_resort: str = "") -> Any:
    if column.kind == "flag":
        return flag(cell, column.header)
    if column.kind == "names":
        return names(cell, column.header)
    amount, unit = quantity(cell, column.header, mark)
    if rests_on_mark(cell, mark):
        draft.note("numbers read as having a thousands separator, not a decimal mark", cell)
    if column.kind == "number":
        if unit not in ("", "°"):
            raise BadValue(f"{column.header} should be a number, not {shown(cell)}")
        return amount
    dimension = _DIMENSIONS[column.kind]
    if not (unit := unit or column.unit or last_resort):
        draft.note(f"values of {column.header} that name no unit, read as {OWN_UNIT[dimension]}")
        return amount
    try:
        return convert(amount, scale_of(unit, dimension))
    except BadValue as error:
        raise BadValue(f"{column.header} {shown(cell)}: {error}") from None
