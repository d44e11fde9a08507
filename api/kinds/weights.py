"""The `weights` job."""

from typing import Annotated, Literal

from pydantic import Field

from api import examples
from api.inputs import Inputs
from api.kinds.base import DemandsChoice, JobKind, JobRequest, JobResult
from api.replies import Arc, ArcLoad, ArcWeight, Reply, Route
from engine.errors import InputError
from engine.fields import Count, Flag, StoredId, whole
from engine.network import ISIS_MAX_WEIGHT, OSPF_MAX_WEIGHT
from engine.weights.problem import WeightsProblem

MaxWeight = Annotated[int, *whole(1, ISIS_MAX_WEIGHT)]


class WeightsRequest(JobRequest):
    """Find integer IGP metrics that make the highest link utilization as low as it can be."""

    method: Literal["auto", "search"] = "auto"
    demands: DemandsChoice = "default"
    demand_sets: Annotated[list[StoredId], Field(min_length=1, max_length=1000)] | None = None
    """Several stored sets, in place of `demands`: minimize the worst of them."""
    forwarding: Literal["single_path", "ecmp"] = "single_path"
    """`single_path`: each demand has one shortest path. `ecmp`: routers split evenly over their shortest arcs."""
    max_weight: MaxWeight = OSPF_MAX_WEIGHT
    symmetric: Flag = False
    """Both directions of a link get one weight."""
    max_changes: Count | None = None
    """At most this many arcs differ from today's weights."""
    survive: Literal["links", "nodes", "srlgs"] | None = None
    """Minimize the worst over no failure and each single one."""

    def problem(self, inputs: Inputs) -> WeightsProblem:
        if self.demand_sets and "demands" in self.model_fields_set:
            raise InputError.at("/demand_sets", "give either demands or demand_sets, not both")
        matrices = [inputs.traffic(name, f"/demand_sets/{i}") for i, name in enumerate(self.demand_sets or ())]
        return WeightsProblem(
            inputs.network,
            tuple(matrices) or (inputs.traffic(self.demands),),
            forwarding=self.forwarding,
            max_weight=self.max_weight,
            symmetric=self.symmetric,
            max_changes=self.max_changes,
            survive=self.survive,
            matrix_names=tuple(self.demand_sets or ()),
        )


class WeightChange(Arc):
    old: int
    new: int


class Baseline(Reply):
    """Today's weights, with ties split evenly."""

    max_utilization: float | None
    """Null if they send traffic over an arc of capacity 0."""


class WeightsResult(JobResult):
    """`objective` is the highest utilization."""

    weights: list[ArcWeight] | None
    routes: list[Route] | None
    """Null under `ecmp`."""
    loads: list[ArcLoad] | None
    changes: list[WeightChange] | None
    baseline: Baseline | None


KIND = JobKind(
    summary="Optimize OSPF or IS-IS weights",
    request=WeightsRequest,
    result=WeightsResult,
    examples={
        "inline": {"topology": examples.TOPOLOGY, "demands": examples.DEMANDS},
        "stored": {"id": "example", "topology": "example"},
    },
)
