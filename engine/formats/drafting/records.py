"""Nodes and links from records with free-form names: the rows of a table, or the attributes of a graph."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from engine.formats.drafting.columns import Column, Subject, find_columns, read_cells
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.speeds import is_snmp_ceiling
from engine.formats.drafting.values import BadValue, fold, is_blank, name_of, names, optional_name
from engine.model.network import FIBRE_KM_PER_MS

#: A graph's attribute. Our exports set it where names, areas or shared ports might otherwise be reinterpreted.
EXACT = "exact_links"
#: yEd saves every graph as directed, whether or not it shows arrows.
ARROWS = "edges read as usable both ways, since yEd's arrows are only drawing"
# Topology Zoo says LinkSpeedRaw again in the first two, and networkx numbers parallel edges by the third.
_REDUNDANT = frozenset(("LinkSpeed", "LinkSpeedUnits", "key"))
# Fields that need no more work.
_PLAIN = frozenset(("id", "capacity_mbps", "delay_ms", "weight", "interface", "one_way", "up", "srlgs", "tags"))


@lru_cache(256)
def _columns(subject: Subject, keys: tuple[str, ...]) -> tuple[dict[str, Column], list[str]]:
    columns = find_columns(subject, [None if key in _REDUNDANT else key for key in keys])
    for end in {"source", "target"} & set(keys) if subject == "link" else ():
        columns[end] = Column(keys.index(end), end, end, "name", "", 0)  # no attribute outranks an edge's own ends
    used = {column.index for column in columns.values()}
    return columns, [key for i, key in enumerate(keys) if i not in used and key not in _REDUNDANT]


def read_attributes(draft: Draft, subject: Subject, attributes: Mapping[str, Any]) -> dict[str, Any]:
    columns, unused = _columns(subject, tuple(attributes))
    for key in unused:
        leave_unused(draft, f"{subject} attributes", key)
    return read_cells(draft, columns, list(attributes.values()))


def leave_unused(draft: Draft, what: str, name: str) -> None:
    draft.unused(what, name)
    if "overload" in name.lower():
        draft.doubt("overload bits that are not used, since it is not clear which node has them", name)


def node_facts(draft: Draft, name: str, fields: dict[str, Any]) -> dict[str, Any]:
    """A node's own fields, from what `read_cells` gave."""
    if not fields.pop("up", True):
        draft.down_nodes.add(name)
    if "overload" in fields:
        fields["transit"] = not fields.pop("overload") and fields.get("transit", True)
    return fields


def add_node(draft: Draft, name: str, fields: dict[str, Any]) -> None:
    fields.pop("id", None)
    draft.add_node(name, **node_facts(draft, name, fields))


def add_graph_node(draft: Draft, attributes: Mapping[str, Any]) -> str:
    fields = read_attributes(draft, "node", attributes)
    name = name_of(fields.pop("id", None), "the node's id")
    if "label" in fields:
        fields["label"] = fields["label"].replace("\n", " ").replace("\t", " ")
    add_node(draft, name, fields)
    return name


def add_graph_edge(
    draft: Draft, attributes: Mapping[str, Any], directed: bool | None, graph: Mapping[str, Any]
) -> None:
    draft.ids_may_repeat = True
    # FNSS, for one, names its units once for the whole graph.
    units = {key: graph[key] for key in ("capacity_unit", "delay_unit") if key in graph}
    add_link(draft, read_attributes(draft, "link", {**units, **attributes}), directed)


def describe_graph(draft: Draft, graph: Mapping[str, Any]) -> None:
    draft.name = optional_name(graph.get("name") or graph.get("label"), "the graph's name")
    draft.exact = bool(graph.get(EXACT))
    if graph.get("warnings"):
        draft.kept += names(graph["warnings"], "warnings")
    if "mtu_bytes" in graph:
        draft.mtu_bytes = read_attributes(draft, "link", {"mtu_bytes": graph["mtu_bytes"]}).get("mtu_bytes")


def take_part(fields: dict[str, Any], part: str) -> dict[str, Any]:
    """Remove the fields such as `reverse.weight`, and return them by their own names."""
    prefix = f"{part}."
    return {name.removeprefix(prefix): fields.pop(name) for name in list(fields) if name.startswith(prefix)}


def add_link(
    draft: Draft, fields: dict[str, Any], directed: bool | None, ends: tuple[str | None, str | None] | None = None
) -> None:
    """Add an edge from what `read_cells` gave. Unless `ends` are given, its ports or addresses are."""
    source, target = name_of(fields.pop("source", None), "source"), name_of(fields.pop("target", None), "target")
    reverse: dict[str, Any] = {}
    if not _PLAIN.issuperset(fields):
        for end in ("source", "target"):
            for name in take_part(fields, end):
                leave_unused(draft, "link attributes", f"{end}_{name}")
        reverse = take_part(fields, "reverse")
        _settle_capacity(draft, fields, f"{source}-{target}")
        _settle_rest(draft, fields, f"{source}-{target}")
    bundles = _named(fields.pop("bundle", None)), _named(reverse.pop("bundle", None))
    for kind in ("interface", "address"):
        if not any(ends or ()):
            ends = _named(fields.get(kind)), _named(reverse.get(kind))
    draft.add_edge(source, target, directed, ends or (None, None), bundles, reverse=reverse or None, **fields)


def _named(name: str | None) -> str | None:
    return None if name is None or is_blank(name) or fold(name) in ("no", "false") else name


def _settle_capacity(draft: Draft, fields: dict[str, Any], link: str) -> None:
    """One capacity, from the several columns that may give it."""
    capacity, high, far = fields.get("capacity_mbps"), fields.pop("high_speed", None), fields.pop("far_speed", None)
    # Some agents let ifSpeed wrap round instead of stopping at its ceiling.
    if high and (not capacity or is_snmp_ceiling(capacity) or round(high * 1e6) % 2**32 == round(capacity * 1e6)):
        capacity = high
    elif high and capacity and abs(high - capacity) > 1:
        draft.doubt("links whose ifHighSpeed is not used, though it differs from their capacity", link)
    speeds = [mbps for mbps in (capacity, far) if mbps is not None and not is_snmp_ceiling(mbps)]
    if len(set(speeds)) > 1:
        draft.doubt("links whose ends differ in speed, given the lower one", link)
    hints = [fields.pop(name) for name in ("speed_label", "speed_type") if name in fields]
    if capacity is None and not speeds and hints:
        draft.doubt("capacities taken from a link's label or type", link)
        capacity = hints[0]
    if (capacity := min(speeds, default=far if capacity is None else capacity)) is not None:
        fields["capacity_mbps"] = capacity


def _settle_rest(draft: Draft, fields: dict[str, Any], link: str) -> None:
    if not all([*take_part(fields, "up").values(), not fields.pop("down", False)]):
        fields["up"] = False
    if groups := fields.pop("groups", None):
        fields["tags"] = (*fields.get("tags", ()), *groups)
    if warnings := fields.pop("warnings", None):
        draft.kept = list(warnings)
    length = fields.pop("length_km", None)
    if length is not None and "delay_ms" not in fields:
        fields["delay_ms"] = round(length / FIBRE_KM_PER_MS, 9)
        draft.note(f"delays worked out from lengths, at {FIBRE_KM_PER_MS:g} km/ms")
    if (mtu := fields.pop("mtu_bytes", None)) is not None:
        if mtu <= 0:
            raise BadValue("the MTU should be above 0")
        if draft.mtu_bytes not in (None, mtu):
            draft.note("links of another MTU, of which the largest is kept for the whole network", link)
        draft.mtu_bytes = max(mtu, draft.mtu_bytes or 0)
