"""A link as two directions that are complete in themselves, whichever way round it is written."""

from dataclasses import fields
from typing import Any

from engine.formats.drafting.draft import OF_INTERFACE
from engine.model.topology import Direction, Link

Side = dict[str, Any]

DIRECTED = tuple(field.name for field in fields(Direction))
UNDIRECTED = tuple(
    field.name for field in fields(Link) if field.name not in (*DIRECTED, "id", "source", "target", "reverse")
)


def sides_of(link: Link, like: Link | None = None) -> tuple[Side, Side]:
    """The direction from its source, and the one back. With `like`, in the order in which that link has them."""
    there = {name: getattr(link, name) for name in DIRECTED}
    back = there | dict.fromkeys(OF_INTERFACE)
    if link.reverse:
        back |= {name: value for name in DIRECTED if (value := getattr(link.reverse, name)) is not None}
    is_turned = like and (link.source == like.target or link.target == like.source)
    return (back, there) if is_turned else (there, back)


def with_sides(link: Link, there: Side, back: Side, **changes: Any) -> Link:
    inherited = there | dict.fromkeys(OF_INTERFACE)
    reverse = {name: value for name, value in back.items() if value is not None and value != inherited[name]}
    whole = {name: getattr(link, name) for name in (*UNDIRECTED, "id", "source", "target")} | changes
    return Link(**whole, **there, reverse=Direction(**reverse) if reverse and not whole["one_way"] else None)


def addresses_of(link: Link) -> dict[str, str]:
    """By node."""
    pairs = (link.source, link.address), (link.target, link.reverse.address if link.reverse else None)
    return {node: address for node, address in pairs if address}
