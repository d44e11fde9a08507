"""YAML as plain lists, objects and text, within limits. A name such as `no` stays a name."""

from collections.abc import Iterator
from typing import Any

from engine.errors import InputError
from engine.formats.raw.markup import MAX_DEPTH

#: An alias counts as all that it stands for.
MAX_YAML_VALUES = 500_000


def parse_yaml(text: str) -> Any:
    """The first document. PyYAML's own loaders have no limit on nesting or on what aliases unfold to."""
    import yaml

    try:
        return _Builder(yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))).document()
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or "a control character"
        place = f"line {mark.line + 1}: " if mark else ""
        raise InputError.at("", f"{place}invalid YAML: {problem}", "invalid_file") from None


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0

    def document(self) -> Any:
        return next((self._value(event, 0) for event in self._events if hasattr(event, "anchor")), None)

    def _value(self, event: Any, depth: int) -> Any:
        kind, before, line = type(event).__name__, self._count, event.start_mark.line + 1
        self._count += 1
        if depth > MAX_DEPTH or self._count > MAX_YAML_VALUES:
            detail = f"line {line}: YAML may be nested {MAX_DEPTH} deep and hold {MAX_YAML_VALUES:,} values"
            raise InputError.at("", detail, "too_large")
        if kind == "AliasEvent":
            if event.anchor not in self._anchors:
                raise InputError.at(
                    "", f"line {line}: invalid YAML: unknown alias {event.anchor[:100]}", "invalid_file"
                )
            shared, size = self._anchors[event.anchor]
            self._count += size
            return shared
        value: Any = (event.value or None) if kind == "ScalarEvent" else self._items(depth)
        if kind == "MappingStartEvent":
            value = _mapping(value, line)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _items(self, depth: int) -> list[Any]:
        items = []
        while hasattr(event := next(self._events), "anchor"):  # the end of a list or an object has none
            items.append(self._value(event, depth + 1))
        return items


def _mapping(items: list[Any], line: int) -> dict[str, Any]:
    own: dict[str, Any] = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key, str) or key in own:
            fault = f"the key {key[:100]} twice" if isinstance(key, str) else "a key that is not a name"
            raise InputError.at("", f"line {line}: invalid YAML: the object has {fault}", "invalid_file")
        own[key] = value
    inherited = own.pop("<<", None)
    for parent in inherited if isinstance(inherited, list) else [inherited]:
        own = parent | own if isinstance(parent, dict) else own
    return own
