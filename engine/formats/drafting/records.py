"""Nodes and links from records with free-form names: the rows of a table, or the attributes of a graph."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from engine.formats.drafting.columns import Column, Subject, find_columns, read_cells
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.values import BadValue, name_of, optional_name
from engine.model.network import FIBRE_KM_PER_MS

# Topology Zoo says LinkSpeedRaw again in the first two, and networkx numbers parallel edges by the third.
_REDUNDANT = frozenset(("LinkSpeed", "LinkSpeedUnits", "key"))


@lru_cache(256)
def _columns(subject: Subject, keys: tuple[str, ...]) -> tuple[dict[str, Column], list[str]]:
    columns = find_columns(subject, [None if key in _REDUNDANT else key for key in keys])
    used = {column.index for column in columns.values()}
    return columns, [key for i, key in enumerate(keys) if i not in used and key not in _REDUNDANT]


def read_attributes(draft: Draft, subject: Subject, attributes: Mapping[str, Any]) -> dict[str, Any]:
    columns, unused = _columns(subject, tuple(attributes))
    for key in unused:
        draft.note(f"values of {subject} attributes that are not used", key)
    return read_cells(draft, columns, list(attributes.values()))


def add_graph_node(draft: Draft, attributes: Mapping[str, Any]) -> str:
    fields = read_attributes(draft, "node", attributes)
    name = name_of(fields.pop("id", None), "the node's id")
    if "label" in fields:
        fields["label"] = fields["label"].replace("\n", " ").replace("\t", " ")
    draft.add_node(name, **fields)
    return name


def add_graph_edge(draft: Draft, attributes: Mapping[str, Any], directed: bool, graph: Mapping[str, Any]) -> None:
    draft.ids_may_repeat = True
    # FNSS, for one, names its units once for the whole graph.
    units = {key: graph[key] for key in ("capacity_unit", "delay_unit") if key in graph}
    add_link(draft, read_attributes(draft, "link", {**units, **attributes}), directed)


def describe_graph(draft: Draft, graph: Mapping[str, Any]) -> None:
    draft.name = optional_name(graph.get("name") or graph.get("label"), "the graph's name")
    if "mtu_bytes" in graph:
        draft.mtu_bytes = read_attributes(draft, "link", {"mtu_bytes": graph["mtu_bytes"]}).get("mtu_bytes")


def take_part(fields: dict[str, Any], part: str) -> dict[str, Any]:
    """Remove the fields such as `reverse.weight`, and return them by their own names."""
    return {name.partition(".")[2]: fields.pop(name) for name in list(fields) if name.startswith(f"{part}.")}


def add_link(
    draft: Draft, fields: dict[str, Any], directed: bool | None, ends: tuple[str | None, str | None] = (None, None)
) -> None:
    """Add an edge from what `read_cells` gave."""
    source, target = name_of(fields.pop("source", None), "source"), name_of(fields.pop("target", None), "target")
    for name in (*take_part(fields, "source"), *take_part(fields, "target")):
        draft.note("values of link attributes that are not used", name)
    length = fields.pop("length_km", None)
    if length is not None and "delay_ms" not in fields:
        fields["delay_ms"] = round(length / FIBRE_KM_PER_MS, 9)
        draft.note(f"delays worked out from lengths, at {FIBRE_KM_PER_MS:g} km/ms")
    if (mtu := fields.pop("mtu_bytes", None)) is not None:
        if mtu <= 0:
            raise BadValue("the MTU should be above 0")
        if draft.mtu_bytes not in (None, mtu):
            draft.note("links of another MTU, of which the largest is kept for the whole network", f"{source}-{target}")
        draft.mtu_bytes = max(mtu, draft.mtu_bytes or 0)
    draft.add_edge(source, target, directed, ends, reverse=take_part(fields, "reverse") or None, **fields)
