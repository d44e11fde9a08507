"""The counters that a request refers to."""

from typing import Annotated

from pydantic import Field, Tag

from api.inputs import Inputs
from api.kinds.base import NAMED_OR_INLINE
from db import counters
from engine.errors import InputError
from engine.model.counters import Counters, Measurement
from engine.model.doubts import weight_warnings
from engine.model.fields import StoredId

CountersChoice = Annotated[Annotated[StoredId, Tag("<name>")] | Annotated[Counters, Tag("<inline>")], NAMED_OR_INLINE]


def measurement(inputs: Inputs, given: str | Counters, pointer: str) -> Measurement:
    """A stored set on the revision under which it was measured, or counters given inline on the request's network."""
    if not isinstance(given, str):
        found = Measurement(inputs.network, given, pointer=pointer)
    elif not inputs.is_stored:
        raise InputError.at(pointer, f"a topology given inline has no stored counter set {given}; list the counters")
    else:
        name, then = f"counters/{given}", f"measured-under/{given}"
        if inputs.revision and name not in inputs.kept:
            with inputs.database.read() as connection:
                stored = counters.find(connection, inputs.revision.id, given)
            inputs.kept |= {name: stored.digest, then: stored.measured_under.digest}
        network = inputs.catalog.network(inputs.kept[then])
        found = Measurement(network, Counters.model_validate_json(inputs.catalog.text(inputs.kept[name])), given)
        if inputs.kept[then] != inputs.kept["topology"]:
            inputs.warn(
                f"counters {given} were measured under an earlier revision, and reflect the routes of that time"
            )
    inputs.warn(*weight_warnings(found.network), *found.doubts())
    return found


def measurements(inputs: Inputs, given: list[str | Counters], pointer: str) -> list[Measurement]:
    names = [one for one in given if isinstance(one, str)]
    if len(set(names)) < len(names):
        raise InputError.at(pointer, "a counter set is named twice")
    return [measurement(inputs, one, f"{pointer}/{i}") for i, one in enumerate(given)]


CounterSets = Annotated[
    list[CountersChoice],
    Field(
        min_length=1,
        max_length=20,
        description="Stored counter sets by name, or the counters themselves. Several must show the same traffic, "
        "as before and after a change of weights.",
    ),
]
