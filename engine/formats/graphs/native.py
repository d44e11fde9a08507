"""The API's own JSON: a topology, a demand set, or a topology with `demands`."""

from dataclasses import fields
from itertools import islice
from typing import Any

from pydantic import TypeAdapter, ValidationError

from engine.errors import MOST_FAULTS, Fault, InputError, fault_from
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.trees import dig, each, listed
from engine.formats.raw.source import Source
from engine.model.demands import Demand, settle_demands
from engine.model.doubts import ORIGIN_WARNINGS
from engine.model.topology import MAX_NODES, Link, Node, Topology, settle_topology

_LONGEST_LIST = MAX_NODES
_NODE = TypeAdapter(Node)
_LINK = TypeAdapter(Link)
_DEMAND = TypeAdapter(Demand)
_DEMAND_FIELDS = [field.name for field in fields(Demand)]


def recognizes(source: Source) -> bool:
    if source.is_json and isinstance(source.json, list):
        return any(dig(demand, "volume_mbps") is not None for demand in source.json[:1])
    return bool(source.root.keys() & {"nodes", "links", "demands"})


def read(source: Source, draft: Draft) -> None:
    document = source.json if isinstance(source.json, dict) else {"demands": source.json}
    # What GET returns has an id and a revision, which PUT ignores too.
    rest = {key: value for key, value in document.items() if key not in ("id", "revision", "demands")}
    if "demands" in document and rest.get("origin") in list(ORIGIN_WARNINGS):
        draft.origin = rest.pop("origin")
    if not draft.demands_only and (rest or "demands" not in document):
        _read_topology(draft, rest)
    if "demands" in document:
        draft.lists_demands = True
        if draft.nodes or draft.demands_only:
            _read_demands(draft, listed(document["demands"]))


def _read_topology(draft: Draft, document: dict[str, Any]) -> None:
    document = _cut_short(document)
    for part, adapter in (("nodes", _NODE), ("links", _LINK)):
        if isinstance(document.get(part), list):
            document[part] = _validated(part, adapter, document[part])
    try:
        topology = Topology.model_validate(document)
    except ValidationError as error:
        raise InputError.from_validation(error) from None
    settle_topology(topology)  # for the errors that PUT gives, with their pointers
    draft.name, draft.mtu_bytes, draft.kept = topology.name, topology.mtu_bytes, list(topology.warnings)
    draft.exact = True
    for node in topology.nodes:
        draft.keep_node(node)
    for link in topology.links:
        draft.add_edge(directed=False, **_LINK.dump_python(link, exclude_none=True))


def _validated(part: str, adapter: TypeAdapter[Any], items: list[Any]) -> list[Any]:
    """One at a time, since pydantic would gather the faults of them all before we could stop it."""
    valid, faults = [], list[Fault]()
    for i, item in enumerate(items):
        try:
            valid.append(adapter.validate_python(_cut_short(item)))
        except ValidationError as error:
            faults += (fault_from((part, i, *one["loc"]), one["type"], one["msg"]) for one in error.errors())
        if len(faults) >= MOST_FAULTS:
            break
    if faults:
        raise InputError(faults)
    return valid


def _cut_short(item: Any) -> Any:
    """An object with no more faults than are worth finding. One that loses members here has unknown ones left."""
    if not isinstance(item, dict):
        return item
    kept = {}
    for name, value in islice(item.items(), MOST_FAULTS):
        if isinstance(value, list) and len(value) > _LONGEST_LIST and name not in ("nodes", "links"):
            raise InputError.at("", f"{name[:100]} has more than {_LONGEST_LIST:,} items", "too_large")
        kept[name] = _cut_short(value) if name == "reverse" else value
    return kept


def _read_demands(draft: Draft, items: list[Any]) -> None:
    demands = [_DEMAND.validate_python(_cut_short(item)) for item in each(draft, items, "demand")]
    for n, demand in enumerate(settle_demands(demands)[0], 1):
        draft.place = f"demand {n}"
        draft.add_demand(**{name: getattr(demand, name) for name in _DEMAND_FIELDS})
