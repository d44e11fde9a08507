"""The sets of traffic matrices that a request can state."""

from abc import abstractmethod
from typing import Annotated, Any, Literal

from pydantic import Field

from api.inputs import Inputs
from api.kinds.base import DemandsChoice
from engine.errors import InputError
from engine.model.fields import Amount, Document, Id, Number
from engine.uncertainty.stated import Stated, StatedAsymmetricHose, StatedHose, StatedMatrices, StatedPolyhedron


class _TrafficSet(Document):
    @abstractmethod
    def stated(self, inputs: Inputs) -> Stated: ...


def _by_id(inputs: Inputs, amounts: dict[str, float], field: str) -> dict[str, float]:
    names: dict[str, str] = {}
    for name in amounts:
        if (first := names.setdefault(inputs.network.node_id(name), name)) != name:
            raise InputError.at(f"/traffic/{field}", f"{first} and {name} name the same node")
    return {node: amounts[name] for node, name in names.items()}


class HoseTraffic(_TrafficSet):
    """Every matrix in which each node's traffic, in plus out, is within its bound."""

    type: Literal["hose"]
    bounds_mbps: dict[Id, Amount]
    """By node. Nodes that are not named have no traffic."""

    def stated(self, inputs: Inputs) -> Stated:
        return StatedHose(_by_id(inputs, self.bounds_mbps, "bounds_mbps"))


class AsymmetricHoseTraffic(_TrafficSet):
    """Every matrix in which each node sends and receives within its two bounds."""

    type: Literal["asymmetric_hose"]
    out_mbps: dict[Id, Amount]
    in_mbps: dict[Id, Amount]

    def stated(self, inputs: Inputs) -> Stated:
        return StatedAsymmetricHose(_by_id(inputs, self.out_mbps, "out_mbps"), _by_id(inputs, self.in_mbps, "in_mbps"))


class MatricesTraffic(_TrafficSet):
    """Each of some matrices, one at a time. Only the volumes of their demands count."""

    type: Literal["matrices"]
    demand_sets: Annotated[list[DemandsChoice], Field(min_length=1, max_length=1000)]

    def stated(self, inputs: Inputs) -> Stated:
        listed = [inputs.traffic(one, f"/traffic/demand_sets/{i}") for i, one in enumerate(self.demand_sets)]
        return StatedMatrices(listed)


class PairTerm(Document):
    source: Id
    target: Id
    coefficient: Number = 1


class TrafficConstraint(Document):
    """The sum of coefficient × traffic over the pairs is at most `max_mbps`."""

    pairs: list[PairTerm]
    max_mbps: Amount


class PolyhedronTraffic(_TrafficSet):
    """Every matrix that meets the constraints, which must bound it. Pairs that are not named have no traffic."""

    type: Literal["polyhedron"]
    constraints: Annotated[list[TrafficConstraint], Field(max_length=10_000)]

    def stated(self, inputs: Inputs) -> Stated:
        id_of = inputs.network.node_id
        rows = [
            ([(id_of(t.source), id_of(t.target), t.coefficient) for t in one.pairs], one.max_mbps)
            for one in self.constraints
        ]
        return StatedPolyhedron(rows)


def traffic_tag(value: Any) -> str:
    return f"<{value.get('type') if isinstance(value, dict) else getattr(value, 'type', None)}>"
