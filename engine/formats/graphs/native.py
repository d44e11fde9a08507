"""The API's own JSON: a topology, a demand set, or a topology with `demands`."""

from dataclasses import fields
from typing import Any

from pydantic import TypeAdapter, ValidationError

from engine.errors import InputError
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.trees import dig, each, listed
from engine.formats.raw.source import Source
from engine.model.demands import Demand, settle_demands
from engine.model.topology import Link, Topology, settle_topology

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
    if not draft.demands_only and (rest or "demands" not in document):
        _read_topology(draft, rest)
    if "demands" in document:
        draft.lists_demands = True
        if draft.nodes or draft.demands_only:
            _read_demands(draft, listed(document["demands"]))


def _read_topology(draft: Draft, document: dict[str, Any]) -> None:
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


def _read_demands(draft: Draft, items: list[Any]) -> None:
    demands = [_DEMAND.validate_python(item) for item in each(draft, items, "demand")]
    for n, demand in enumerate(settle_demands(demands)[0], 1):
        draft.place = f"demand {n}"
        draft.add_demand(**{name: getattr(demand, name) for name in _DEMAND_FIELDS})
