"""Errors that say where in a file they are."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from engine.errors import MOST_FAULTS, Fault, InputError, fault_from
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.values import BadValue, shown


def placed(draft: Draft, error: BadValue | ValidationError) -> list[Fault]:
    """Say where the reader was when a value turned out to be bad."""
    place = f"line {draft.place}" if isinstance(draft.place, int) else draft.place
    details = map(_explained, error.errors()[:MOST_FAULTS]) if isinstance(error, ValidationError) else [str(error)]
    return [Fault("", f"{place}: {one}" if place else one) for one in details]


@contextmanager
def faults_placed(draft: Draft) -> Iterator[None]:
    try:
        yield
    except (BadValue, ValidationError) as error:
        raise InputError(placed(draft, error), "invalid_file") from None


def _explained(error: ErrorDetails) -> str:
    unprintable = error["type"] == "string_pattern_mismatch"
    message = "a name may not hold a line break or another control character" if unprintable else error["msg"]
    detail = fault_from(error["loc"], error["type"], message).detail
    return f"{detail} (found {shown(error['input'])})" if isinstance(error["input"], str | int | float) else detail
