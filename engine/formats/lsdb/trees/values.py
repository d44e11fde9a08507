"""Values in JSON that holds link state."""

from typing import Any

from engine.formats.drafting.trees import Tree, dig, objects
from engine.formats.drafting.values import BadValue, number, shown


def whole(value: Any, what: str) -> int:
    amount = number(value, what)
    if amount < 0 or not amount.is_integer():
        raise BadValue(f"{what} should be a whole number, not {shown(value)}")
    return int(amount)


def hexadecimal(value: Any, what: str) -> int:
    try:
        return int(str(value), 16)
    except ValueError:
        raise BadValue(f"{what} should be hexadecimal, not {shown(value)}") from None


def under(tree: Any, *path: str) -> list[Tree]:
    """The objects at a path."""
    return objects(dig(tree, *path), path[-1])


def keyed(value: Any) -> Tree:
    return value if isinstance(value, dict) else {}
