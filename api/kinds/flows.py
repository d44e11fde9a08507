"""The `flows` job."""

from typing import Literal

from api import examples
from api.inputs import Inputs
from api.kinds.base import DemandsChoice, JobKind, JobRequest, JobResult
from api.replies import ArcLoad, PathShare, Reply
from engine.flows.problem import FlowsProblem


class FlowsRequest(JobRequest):
    """Split each demand freely over paths, to make the highest link utilization as low as any routing can.

    As in the IGP, no path passes a node with `transit: false` or an arc of weight 16777215.
    """

    method: Literal["auto"] = "auto"
    demands: DemandsChoice = "default"
    link_model: Literal["shared", "duplex"] = "duplex"
    """`shared`: both directions count against a link's capacity. `duplex`: each has all of it."""

    def problem(self, inputs: Inputs) -> FlowsProblem:
        return FlowsProblem(inputs.network, inputs.traffic(self.demands), self.link_model)


class DemandSplit(Reply):
    demand: str
    paths: list[PathShare]


class UnmetLimit(Reply):
    demand: str
    limit: Literal["max_delay_ms", "max_hops", "pinned_links"]


class FlowsResult(JobResult):
    """`objective` is the highest utilization."""

    loads: list[ArcLoad] | None
    """Under `shared`, `utilization` is the link's: it counts both directions."""
    splits: list[DemandSplit] | None
    unmet_limits: list[UnmetLimit] | None
    """Free splitting knows only volumes. These are the demands' own limits that the paths are not shown to keep."""


KIND = JobKind(
    summary="Route one matrix with free splitting",
    request=FlowsRequest,
    result=FlowsResult,
    examples={
        "inline": {"topology": examples.TOPOLOGY, "demands": examples.DEMANDS},
        "stored": {"topology": "example"},
    },
)
