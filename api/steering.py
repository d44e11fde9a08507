"""A topology's stored policies, as the input of a what-if."""

from typing import Annotated

from pydantic import Field, TypeAdapter
from pydantic_core import to_json

from api.inputs import Inputs
from db import policies
from db.revisions import Revision
from engine.errors import InputError
from engine.model.demands import Traffic
from engine.model.fields import Flag
from engine.whatif.assignment import StoredList, assign_policies
from engine.whatif.problem import Steered

WithPolicies = Annotated[
    Flag,
    Field(
        description="Let demands follow the stored policies' segments as they stand. A demand takes the policy between "
        "its ends that names it, or else one that names no demand. If a segment cannot be reached, it follows the IGP."
    ),
]

_STORED = TypeAdapter(tuple[bool, list[StoredList]])


def steered_demands(inputs: Inputs, traffic: Traffic) -> list[Steered]:
    """A job keeps the policies as they were when it was submitted."""
    if not inputs.is_stored:
        raise InputError.at("/policies", "a topology given inline has no stored policies")

    def read(revision: Revision) -> bytes:
        with inputs.database.read() as connection:
            rows, head = (
                policies.every(connection, revision.id),
                policies.heads(connection, [revision.id]).get(revision.id),
            )
        lists = [
            {name: getattr(row, name) for name in ("id", "source", "target", "color")}
            | {"demand": row.intent.get("demand"), "segments": row.outcome["segments"]}
            for row in rows
        ]
        return to_json([bool(rows and head and head.revision < revision.revision), lists])

    is_behind, stored = _STORED.validate_json(inputs.keep("policies", read))
    steered, warnings = assign_policies(inputs.network, traffic, stored)
    inputs.warnings += warnings + ["the policies have not yet been recomputed for this revision"] * is_behind
    return steered
