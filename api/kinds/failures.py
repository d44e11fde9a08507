"""The `failures` job."""

from typing import Literal

from api import examples
from api.given_weights import GivenWeights, weights_in_force
from api.inputs import Inputs
from api.kinds.base import DemandsChoice, JobKind, JobRequest, JobResult
from api.replies import Arc, Reply
from api.steering import WithPolicies, steered_demands
from engine.whatif.problem import FailuresProblem


class FailuresRequest(JobRequest):
    """Fail each link, node or shared-risk group in turn, and forward the traffic as routers would."""

    method: Literal["auto"] = "auto"
    demands: DemandsChoice = "default"
    fail: Literal["links", "nodes", "srlgs"] = "links"
    weights: GivenWeights = None
    policies: WithPolicies = False

    def problem(self, inputs: Inputs) -> FailuresProblem:
        traffic = inputs.traffic(self.demands)
        steered = steered_demands(inputs, traffic) if self.policies else ()
        return FailuresProblem(inputs.network, traffic, self.fail, weights_in_force(inputs, self.weights), steered)


class Outcome(Reply):
    max_utilization: float | None
    """Null if traffic crosses an arc of capacity 0, which is then `busiest`."""
    busiest: Arc | None
    """Null if no traffic is carried."""
    lost_mbps: float
    """Traffic that has no route. It counts in no load."""
    delay_violations: list[str]
    """The ids of up to 100 demands of which some shortest path is over `max_delay_ms`."""
    delay_violation_count: int
    broken_policies: list[str]
    """With `policies`: up to 100 with a segment that cannot be reached, whose demands fall back on the IGP."""
    broken_policy_count: int


class Scenario(Outcome):
    failed: str
    """The id of the link, node or shared-risk group."""


class FailuresResult(JobResult):
    """`objective` is the highest utilization of an arc with capacity, under any of the failures."""

    scenarios: list[Scenario] | None
    """Worst first: by utilization, then by lost traffic."""
    intact: Outcome | None
    """The same with nothing down."""


KIND = JobKind(
    summary="Try every single failure",
    request=FailuresRequest,
    result=FailuresResult,
    examples={
        "inline": {"topology": examples.TOPOLOGY, "demands": examples.DEMANDS, "fail": "links"},
        "stored": {"topology": "example", "fail": "nodes"},
    },
)
