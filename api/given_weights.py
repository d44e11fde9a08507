"""Weights that a request gives in place of today's."""

from typing import Annotated

from pydantic import Field

from api.inputs import Inputs
from engine.kernels.arrays import Integers
from engine.model.fields import Document, Id, Weight
from engine.model.network import Network
from engine.model.topology import MAX_LINKS
from engine.model.weights import given_arcs, override_weights


class GivenWeight(Document):
    """The weight of one direction of a link."""

    link: Id
    source: Id
    target: Id | None = None
    weight: Weight


GivenWeights = Annotated[
    list[GivenWeight] | None,
    Field(max_length=2 * MAX_LINKS, description="As in a `weights` result. An arc that is left out keeps today's."),
]


def weights_from(network: Network, given: list[GivenWeight] | None) -> Integers:
    return override_weights(network, _rows(given))


def weights_in_force(inputs: Inputs, given: list[GivenWeight] | None) -> Integers:
    """`weights_from`, with a warning if an arc that is left out has an assumed weight."""
    if inputs.network.assumed.any():
        inputs.rests_on_todays_weights(given_arcs(inputs.network, _rows(given)))
    return weights_from(inputs.network, given)


def _rows(given: list[GivenWeight] | None) -> list[tuple[str, str, str | None, int]]:
    return [(row.link, row.source, row.target, row.weight) for row in given or ()]
