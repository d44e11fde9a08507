"""Validating JSON at a cost that does not grow with the number of mistakes in it.

Pydantic gathers every error before it reports any, at over 1 KB each. So a large body goes through a copy of its schema
in which every collection stops once enough errors are known, and every object drops most of a flood of unknown keys.
"""

import threading
import time
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice, takewhile
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import PydanticOmit, SchemaValidator, core_schema, from_json

from engine.errors import MOST_FAULTS, InputError, fault_from

#: Parsing takes memory for each value however short it is, so the size of a body is not limit enough.
MAX_JSON_VALUES = 12_000_000
#: A body below this cannot hold enough mistakes to matter.
SMALL_BYTES = 4_000
# An empty object takes 24 times its text once parsed. No long request that is valid has them this close together.
_FEW_CONTAINERS, _BYTES_FOR_A_CONTAINER = 250_000, 12
_PARSING, _LONG_PARSE_S = threading.Lock(), 0.02
_NOT_SCHEMAS = ("metadata", "serialization", "default", "config")
_IN_JSON_WORDS = {
    **dict.fromkeys(("model_type", "model_attributes_type", "dataclass_type", "dict_type"), "an object"),
    **dict.fromkeys(("list_type", "tuple_type", "set_type", "frozen_set_type"), "a valid array"),
}


@dataclass(slots=True)
class _Tally:
    errors: int = 0
    has_skipped: bool = False

    def has_room(self, _item: object = None) -> bool:
        if self.errors < MOST_FAULTS:
            return True
        self.has_skipped = True
        return False


class Validator:
    def __init__(self, schema: Any) -> None:
        self._adapter = TypeAdapter(schema)

    def parse(self, text: str) -> Any:
        try:
            return self._adapter.validate_json(text) if len(text) < SMALL_BYTES else self._parse_large(text)
        except ValidationError as error:
            found = error.errors(include_url=False, include_context=False, include_input=False)[:MOST_FAULTS]
        raise InputError([fault_from(one["loc"], one["type"], _message(one)) for one in found])

    def _parse_large(self, text: str) -> Any:
        containers = text.count("{") + text.count("[")
        if containers + text.count(",") > MAX_JSON_VALUES:
            raise InputError.at("", f"the body holds more than {MAX_JSON_VALUES:,} JSON values", "too_large")
        if containers > max(_FEW_CONTAINERS, len(text) // _BYTES_FOR_A_CONTAINER):
            raise InputError.at("", f"the body holds {containers:,} objects and lists, nearly all empty", "too_large")
        document, tally = _load(text), _Tally()
        valid = self._guarded.validate_python(document, context=tally)
        # The errors that were counted may have been those of a union's other branch.
        return self._adapter.validate_python(document) if tally.has_skipped else valid

    @cached_property
    def _guarded(self) -> SchemaValidator:
        # Without that option, each model would use the validator of its class, which has no guards.
        return SchemaValidator(_guard(self._adapter.core_schema), _use_prebuilt=False)


def _load(text: str) -> Any:
    """Parsing stops every other thread. One at a time, with a pause after each, lets light requests through between."""
    with _PARSING:
        started = time.perf_counter()
        try:
            return from_json(text)
        except ValueError as error:
            raise InputError.at("", f"Invalid JSON: {error}") from None
        finally:
            if (took := time.perf_counter() - started) > _LONG_PARSE_S:
                time.sleep(min(took / 2, 10 * _LONG_PARSE_S))


def _message(error: Any) -> str:
    return f"Input should be {wanted}" if (wanted := _IN_JSON_WORDS.get(error["type"])) else error["msg"]


def _guard(part: Any) -> Any:
    if isinstance(part, list | tuple):
        return type(part)(map(_guard, part))
    if not isinstance(part, dict):
        return part
    kind = part.get("type")
    is_schema = isinstance(kind, str)
    copy = {key: value if is_schema and key in _NOT_SCHEMAS else _guard(value) for key, value in part.items()}
    if kind in ("model-fields", "dataclass-args"):
        names = copy["fields"] if kind == "model-fields" else [field["name"] for field in copy["fields"]]
        return core_schema.no_info_before_validator_function(partial(_without_flood, frozenset(names)), copy)
    if kind == "dict":
        return copy | {key: _counted(copy[key]) for key in ("keys_schema", "values_schema") if key in copy}
    if kind in ("list", "set", "frozenset") and "items_schema" in copy:
        copy["items_schema"] = _counted(copy["items_schema"])
    elif kind == "tuple" and (place := copy.get("variadic_item_index")) is not None:
        copy["items_schema"][place] = _counted(copy["items_schema"][place])
    else:
        return copy
    reference = copy.pop("ref", None)
    return core_schema.with_info_before_validator_function(_until_enough, copy, ref=reference)


def _counted(schema: Any) -> Any:
    return core_schema.with_info_wrap_validator_function(_count, schema)


def _count(item: Any, validate: Any, info: Any) -> Any:
    tally = info.context
    before = tally.errors
    if before and not tally.has_room():
        raise PydanticOmit
    try:
        return validate(item)
    except ValidationError as error:
        tally.errors = before + error.error_count()
        raise


def _until_enough(items: Any, info: Any) -> Any:
    return takewhile(info.context.has_room, items) if type(items) is list and len(items) > 10 * MOST_FAULTS else items


def _without_flood(known: frozenset[str], fields: Any) -> Any:
    if type(fields) is not dict or len(fields) <= len(known) + MOST_FAULTS:
        return fields
    unknown = islice((name for name in fields if name not in known), MOST_FAULTS)
    return {name: fields[name] for name in (*known.intersection(fields), *unknown)}
