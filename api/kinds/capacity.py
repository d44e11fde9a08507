"""The `capacity` job."""

from abc import abstractmethod
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from api import examples
from api.inputs import Inputs
from api.kinds.base import DemandsChoice, JobKind, JobRequest, JobResult
from api.kinds.flows import PathShare
from api.replies import Reply
from engine.capacity.problem import CapacityProblem, LinkModel
from engine.errors import InputError
from engine.model.doubts import drain_warnings
from engine.model.fields import Amount, Document, Flag, Id, Number, PositiveAmount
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


TrafficChoice = Annotated[
    Annotated[HoseTraffic, Tag("<hose>")]
    | Annotated[AsymmetricHoseTraffic, Tag("<asymmetric_hose>")]
    | Annotated[MatricesTraffic, Tag("<matrices>")]
    | Annotated[PolyhedronTraffic, Tag("<polyhedron>")],
    Discriminator(
        traffic_tag,
        custom_error_type="traffic_type",
        custom_error_message="type must be hose, asymmetric_hose, matrices or polyhedron",
    ),
]


class CapacityRequest(JobRequest):
    """Find the cheapest whole modules on each link that carry every traffic matrix in a set."""

    method: Literal["auto", "branch_and_cut", "spanning_tree", "dominating_matrix", "static_lp"] = "auto"
    traffic: TrafficChoice
    module_mbps: PositiveAmount = 1
    """The capacity of one module. Its price on a link is the link's `module_cost`."""
    routing: Literal["dynamic", "static"] = "dynamic"
    """`dynamic`: each matrix may be routed its own way. `static`: one routing for all."""
    link_model: LinkModel = "shared"
    """`shared`: both directions count against a link's capacity. `duplex`: each has all of it."""
    keep_installed: Flag = False
    """Today's `capacity_mbps` counts, free."""

    def problem(self, inputs: Inputs) -> CapacityProblem:
        inputs.network.require_transit("capacity planning")
        inputs.warn(*drain_warnings(inputs.network, range(inputs.network.arc_count)))
        traffic = self.traffic.stated(inputs)
        return CapacityProblem(
            inputs.network, traffic, self.module_mbps, self.routing, self.link_model, self.keep_installed
        )


class LinkModules(Reply):
    link: str
    count: int
    """Modules to add."""
    capacity_mbps: float
    """The link's capacity in the design, from source to target: its modules, plus what is kept."""
    cost: float


class BlockProof(Reply):
    """How one biconnected block of the design is known to carry the traffic that crosses it."""

    kind: Literal["planar_cuts", "extreme_metrics", "vertices"]
    nodes: list[str]
    cases: int | None
    """How many metrics or vertices were tested."""


class Proof(Reply):
    kind: Literal["static_routing", "blocks"]
    detail: str
    blocks: list[BlockProof]


class PairSplit(Reply):
    source: str
    target: str
    paths: list[PathShare]


class CapacityResult(JobResult):
    """`objective` is the cost of the modules."""

    modules: list[LinkModules] | None
    proof: Proof | None
    """How the design is known to carry every matrix."""
    splits: list[PairSplit] | None
    """For `static` routing, how each pair's traffic is divided."""
    static_objective: float | None
    """The cost of the best design found that needs only one routing."""
    static_lower_bound: float | None
    """No such design costs less."""


KIND = JobKind(
    summary="Plan capacity for uncertain traffic",
    request=CapacityRequest,
    result=CapacityResult,
    examples={
        "inline": {
            "topology": examples.TOPOLOGY,
            "traffic": {"type": "hose", "bounds_mbps": {"A": 600, "B": 500, "C": 200, "D": 900}},
            "module_mbps": 100,
        },
        "stored": {
            "id": "example-design",
            "topology": "example",
            "traffic": {"type": "matrices", "demand_sets": ["default"]},
            "module_mbps": 400,
            "link_model": "duplex",
        },
    },
)
