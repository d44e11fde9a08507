"""Finding things in parsed JSON of unknown shape."""

from collections.abc import Callable, Iterator
from typing import Any

from engine.errors import some
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.values import BadValue, optional_name, shown
from engine.formats.raw.source import Source

Tree = dict[str, Any]


def dig(tree: Any, *path: str) -> Any:
    """The value at a path, or None."""
    for key in path:
        tree = tree.get(key) if isinstance(tree, dict) else None
    return tree


def first(*values: Any) -> Any:
    return next((value for value in values if value is not None), None)


def listed(value: Any) -> list[Any]:
    """A list, also where a single item stands in for one, as it does in data that was once XML."""
    return value if isinstance(value, list) else [] if value is None else [value]


def objects(value: Any, what: str) -> list[Tree]:
    for n, item in enumerate(listed(value), 1):
        if not isinstance(item, dict):
            raise BadValue(f"{what} {n} should be an object, not {shown(item)}")
    return listed(value)


def each(draft: Draft, value: Any, what: str) -> Iterator[Tree]:
    """The objects of a list, keeping the draft's place at the current one."""
    draft.place = ""
    for n, item in enumerate(objects(value, what), 1):
        draft.place = f"{what} {n}"
        yield item
    draft.place = ""


def note_unused(draft: Draft, subject: str, attributes: Any, used: frozenset[str]) -> None:
    """Name the members of an object that its reader has no use for."""
    for name in attributes if isinstance(attributes, dict) else ():
        if name not in used:
            draft.unused(f"{subject} attributes", name)


def yang_keys(source: Source) -> set[str]:
    """The names at the top of YANG data, in JSON or XML, without their modules."""
    if source.is_xml:
        return {element.tag for element in (source.xml.children if source.xml.tag == "data" else [source.xml])}
    return {key.rpartition(":")[2] for key in _unwrapped(source.root)}


def yang_tree(source: Source) -> Tree:
    """YANG data without the modules before its names, since servers differ in where they write them."""
    return unprefixed(_unwrapped({source.xml.tag: source.xml.as_json()} if source.is_xml else source.json))


def _unwrapped(root: Any) -> Tree:
    inner = first(dig(root, "ietf-restconf:data"), dig(root, "data"), root)
    return inner if isinstance(inner, dict) else {}


def unprefixed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key.rpartition(":")[2]: unprefixed(item) for key, item in value.items()}
    return [unprefixed(item) for item in value] if isinstance(value, list) else value


def choose_network(draft: Draft, networks: list[Tree], name_key: str, merit: Callable[[Tree], Any]) -> Tree:
    """The network that the caller named, or else the first of the greatest merit."""
    named = [
        (optional_name(network.get(name_key), name_key) or str(n), network) for n, network in enumerate(networks, 1)
    ]
    draft.networks = [name for name, _ in named]
    wanted = [pair for pair in named if draft.network in (None, pair[0])]
    if not wanted:
        others = f"network {draft.network}; it has {some(name for name, _ in named)}" if named else "network"
        raise BadValue(f"the file has no {others}")
    name, chosen = max(wanted, key=lambda pair: merit(pair[1]))
    for other, network in wanted:
        if network is not chosen:
            draft.note(f"networks left out in favour of {name[:100]}, which `network` can choose instead", other)
    if chosen.get(name_key):
        draft.name = name
    return chosen
