"""The `capacity` job."""

from typing import Annotated, Literal

from pydantic import Discriminator, Tag

from api import examples
from api.inputs import Inputs
from api.kinds.base import JobKind, JobRequest, JobResult
from api.replies import PathShare, Reply
from api.traffic_sets import AsymmetricHoseTraffic, HoseTraffic, MatricesTraffic, PolyhedronTraffic, traffic_tag
from engine.capacity.problem import CapacityProblem, LinkModel
from engine.model.doubts import drain_warnings
from engine.model.fields import Flag, PositiveAmount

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
