"""A policy as users write it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from engine.errors import InputError
from engine.model.fields import Amount, Count, Document, Id, Label, Rate, whole
from engine.model.network import Network
from engine.paths.policies.wishes import Filter, Wish
from engine.paths.problem import MAX_VIA, PathQuery
from engine.steering.expansion import require_segments
from engine.steering.segments import Segment, SegmentCount, SegmentList, describe_segments

Color = Annotated[int, *whole(1, 2**32 - 1)]
Names = Annotated[tuple[Id, ...], Field(max_length=1000)]


class PathConstraints(Document):
    """As in a path query."""

    metric: Literal["weight", "te", "delay", "hops"] = "weight"
    bandwidth_mbps: Rate | None = None
    """Use only arcs on which this much is still reservable. A policy books none of it."""
    max_delay_ms: Amount | None = None
    max_hops: Count | None = None
    max_segments: SegmentCount | None = None
    """The label depth of a peer with `may_initiate` holds too."""
    via: Annotated[tuple[Id, ...], Field(max_length=MAX_VIA)] = ()
    exclude_nodes: Names = ()
    exclude_links: Names = ()
    exclude_srlgs: Names = ()
    require_tags: Names = ()
    exclude_tags: Names = ()


class Intent(PathConstraints):
    """A segment-routing policy: its ends and colour, and either constraints or fixed segments."""

    source: Id
    """The head end."""
    target: Id
    color: Color | None = None
    """With its ends, what routers know the policy by. Default: the one it has, or the lowest that is free."""
    binding_sid: Label | None = None
    """The label under which the head end offers the policy to others."""
    segments: SegmentList | None = None
    """Follow these, wherever the IGP takes them, in place of the cheapest path that meets constraints."""
    demand: Id | None = None
    """The demand that it carries."""

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if self.segments and (
            given := self.model_dump(include=set(PathConstraints.model_fields), exclude_defaults=True)
        ):
            raise ValueError(f"fixed segments leave no choice to {', '.join(given)}: give one or the other")
        return self


def settle_intent(intent: Intent, network: Network) -> dict[str, Any]:
    """What to store: the fields that were given, with nodes by their ids. Raises if they do not fit the network."""

    def node_id(name: str, pointer: str) -> str:
        return network.node_ids[network.find_node(name, pointer)]

    stored = intent.model_dump(mode="json", exclude_defaults=True)
    for end in ("source", "target"):
        stored[end] = node_id(stored[end], f"/{end}")
        if network.lan[network.node_index[stored[end]]]:
            raise InputError.at(f"/{end}", f"{stored[end]} is a LAN, where no policy can start or end")
    for field in stored.keys() & {"via", "exclude_nodes"}:
        stored[field] = [node_id(name, f"/{field}/{i}") for i, name in enumerate(stored[field])]
    constraints = {name: value for name, value in stored.items() if name in PathConstraints.model_fields}
    PathQuery(network, stored["source"], stored["target"], **constraints)
    if intent.segments:
        require_segments(network, stored["source"], stored["target"], intent.segments)
        stored["segments"] = [
            {field: name if field == "link" else node_id(str(name), "/segments") for field, name in one.items()}
            for one in describe_segments(intent.segments)
        ]
    return stored


def wish_of(stored: dict[str, Any], depth: int | None) -> Wish:
    """`depth` is that of the head end, if it is to be sent the policy."""
    limits = [limit for limit in (stored.get("max_segments"), depth) if limit]
    return Wish(
        stored["source"],
        stored["target"],
        stored.get("metric", "weight"),
        stored.get("bandwidth_mbps"),
        stored.get("max_delay_ms"),
        stored.get("max_hops"),
        tuple(stored.get("via", ())),
        min(limits, default=None),
        Filter(*(tuple(stored.get(name, ())) for name in Filter._fields)),
    )


def segments_of(described: list[dict[str, Any]]) -> tuple[Segment, ...]:
    return tuple(Segment(**one) for one in described)
