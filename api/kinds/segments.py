"""The `segments` job."""

from typing import Annotated, Literal

from api import examples
from api.given_weights import GivenWeights, weights_in_force
from api.inputs import Inputs
from api.kinds.base import DemandsChoice, JobKind, JobRequest, JobResult
from api.replies import ArcLoad, Baseline, Impact, Reply, SegmentView
from engine.model.fields import Count, Flag, PositiveAmount, whole
from engine.segments.problem import MAX_LIST, SegmentsProblem


class SegmentsRequest(JobRequest):
    """Steer as few demands as will do onto segment lists, to minimize the highest utilization.

    The rest keep the IGP's routes. Utilization is pursued to within 0.1% of its bound, or within `gap` if that is more.
    """

    method: Literal["auto"] = "auto"
    demands: DemandsChoice = "default"
    weights: GivenWeights = None
    max_segments: Annotated[int, *whole(1, MAX_LIST)] = 3
    """In one list, the last included."""
    max_policies: Count | None = None
    target_utilization: PositiveAmount | None = None
    """This is low enough: reach it with the fewest policies."""
    known_sids_only: Flag = False
    """Use only nodes and links whose SID the topology has, so that every policy has labels."""

    def problem(self, inputs: Inputs) -> SegmentsProblem:
        return SegmentsProblem(
            inputs.network,
            inputs.traffic(self.demands),
            weights_in_force(inputs, self.weights),
            self.max_segments,
            self.max_policies,
            self.target_utilization,
            self.known_sids_only,
        )


class SteeredDemand(Reply):
    demand: str
    source: str
    target: str
    segments: list[SegmentView]
    labels: list[int] | None
    """The stack, top first. Null if a SID is unknown, which `warnings` then names."""
    volume_mbps: float
    delay_ms: float | None
    """On its slowest path. Null if any traffic crosses a link of unknown delay."""


class SegmentsResult(JobResult):
    """`objective` is the highest utilization. `lower_bound` allows for `max_segments` and `max_policies`."""

    policies: list[SteeredDemand] | None
    """Largest first."""
    policy_count: int | None
    least_policies: int | None
    """Proved: no answer with this utilization, or a lower, has fewer policies."""
    loads: list[ArcLoad] | None
    baseline: Baseline | None
    impact: Impact | None
    """In `moved_mbps`, a demand with a policy counts whole."""


KIND = JobKind(
    summary="Relieve the network with few segment-routing policies",
    request=SegmentsRequest,
    result=SegmentsResult,
    examples={
        "inline": {"topology": examples.TOPOLOGY, "demands": examples.DEMANDS, "max_policies": 5},
        "stored": {"topology": "example", "id": "segments", "target_utilization": 0.8},
    },
)
