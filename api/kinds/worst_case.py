"""The `worst-case` job."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from api import examples
from api.counters import CounterSets, measurements
from api.given_weights import GivenWeights, weights_in_force
from api.inputs import Inputs
from api.kinds.base import JobKind, JobRequest, JobResult
from api.replies import Arc, ArcLoad, Volume
from api.traffic_sets import AsymmetricHoseTraffic, HoseTraffic, MatricesTraffic, PolyhedronTraffic, traffic_tag
from engine.model.fields import Amount, Document
from engine.traffic.problem import WithinCounters, WorstCaseProblem


class CountersTraffic(Document):
    """Every matrix that makes each counter read what it does, within a tolerance."""

    type: Literal["counters"]
    counters: CounterSets = Field(default=["default"])
    tolerance: Annotated[Amount, Field(le=1)] = 0.05
    """As a ratio of each counter's value."""

    def stated(self, inputs: Inputs) -> WithinCounters:
        return WithinCounters(measurements(inputs, self.counters, "/traffic/counters"), self.tolerance)


class WorstCaseRequest(JobRequest):
    """Find the highest utilization that any traffic matrix in a set causes, forwarding as routers do."""

    method: Literal["auto"] = "auto"
    weights: GivenWeights = None
    traffic: Annotated[
        Annotated[HoseTraffic, Tag("<hose>")]
        | Annotated[AsymmetricHoseTraffic, Tag("<asymmetric_hose>")]
        | Annotated[MatricesTraffic, Tag("<matrices>")]
        | Annotated[PolyhedronTraffic, Tag("<polyhedron>")]
        | Annotated[CountersTraffic, Tag("<counters>")],
        Discriminator(
            traffic_tag,
            custom_error_type="traffic_type",
            custom_error_message="type must be hose, asymmetric_hose, matrices, polyhedron or counters",
        ),
    ]

    def problem(self, inputs: Inputs) -> WorstCaseProblem:
        return WorstCaseProblem(inputs.network, weights_in_force(inputs, self.weights), self.traffic.stated(inputs))


class WorstLoad(ArcLoad):
    exact: bool
    """False if the job stopped first, and the load is only one that no matrix exceeds."""


class WorstCaseResult(JobResult):
    """`objective` is the highest utilization under `demands`. The status is `optimal` once no matrix can be worse."""

    upper_bound: float | None
    """No matrix in the set causes a higher utilization."""
    busiest: Arc | None
    demands: list[Volume] | None
    loads: list[WorstLoad] | None
    """Each arc's own worst, under whichever matrix causes it."""


KIND = JobKind(
    summary="Find the worst traffic in a set",
    request=WorstCaseRequest,
    result=WorstCaseResult,
    examples={
        "inline": {
            "topology": examples.TOPOLOGY,
            "traffic": {"type": "hose", "bounds_mbps": {"A": 600, "B": 500, "D": 900}},
        },
        "stored": {"topology": "example", "traffic": {"type": "counters", "counters": ["default"]}},
    },
)
