"""The `balanced-paths` job."""

from typing import Annotated, Literal

from pydantic import Field

from api import examples
from api.inputs import Inputs
from api.kinds.base import JobKind, JobRequest, JobResult
from api.replies import CostedPath
from engine.balanced.problem import MAX_PATHS, SMALLEST_EPSILON, BalancedProblem
from engine.model.fields import Amount, Id, PositiveAmount, PositiveCount

Ends = Annotated[list[Id], Field(min_length=2, max_length=MAX_PATHS)]


class BalancedPathsRequest(JobRequest):
    """Find disjoint paths whose costs differ as little as they can."""

    method: Literal["auto", "milp", "color_coding"] = "auto"
    sources: Ends
    """Where each path starts. A node may repeat."""
    targets: Ends
    """As many as there are sources. A node may repeat."""
    pairing: Literal["fixed", "any"] = "fixed"
    """`fixed`: the i-th source goes to the i-th target. `any`: each target is reached once."""
    disjoint: Literal["node", "link"] = "node"
    """`node`: paths share no link, and no node but an end of both. `link`: no link, in either direction."""
    metric: Literal["delay", "weight", "hops"] = "delay"
    """Delays are in milliseconds, each arc's rounded to the microsecond."""
    max_cost: Amount | None = None
    """No path costs more."""
    colors: PositiveCount | None = None
    """For `color_coding`: use this many colors, at random, in place of one for each node or link."""
    colorings: PositiveCount | None = None
    """With `colors`: how many random colorings to try. Default 5."""
    epsilon: Annotated[Amount, Field(ge=SMALLEST_EPSILON)] | None = None
    """For `color_coding`: scale costs to whole numbers up to (nodes / epsilon)."""
    stall_s: PositiveAmount | None = None
    """For `color_coding`: skip a range of spreads after this long without a gain, and stop the second time."""

    def problem(self, inputs: Inputs) -> BalancedProblem:
        network = inputs.network
        problem = BalancedProblem(
            network,
            tuple(network.find_node(name, f"/sources/{i}") for i, name in enumerate(self.sources)),
            tuple(network.find_node(name, f"/targets/{i}") for i, name in enumerate(self.targets)),
            pairing=self.pairing,
            disjoint=self.disjoint,
            metric=self.metric,
            max_cost=self.max_cost,
            colors=self.colors,
            colorings=self.colorings,
            epsilon=self.epsilon,
            stall_s=self.stall_s,
        )
        problem.require_method(self.method)
        if self.metric == "weight":
            inputs.rests_on_todays_weights()
        return problem


class BalancedPathsResult(JobResult):
    """`objective` is the spread: the largest cost less the smallest."""

    paths: list[CostedPath] | None
    """In the order of `sources`."""
    longest_cost: float | None
    least_longest_cost: float | None
    """No disjoint paths, balanced or not, have a longest path cheaper than this."""
    least_longest_proved: bool | None
    """Whether some disjoint paths are known to reach `least_longest_cost`."""
    spread_proved_s: float | None
    """When the spread was proved, within `gap`. `auto` spends the time after it on the tie-break."""
    tie_break_proved: bool | None
    """For `auto`: whether it is proved that no answer as balanced has a shorter longest path."""


KIND = JobKind(
    summary="Find disjoint paths of nearly equal cost",
    request=BalancedPathsRequest,
    result=BalancedPathsResult,
    examples={
        "inline": {"topology": examples.TOPOLOGY, "sources": ["A", "A"], "targets": ["D", "D"]},
        "stored": {"topology": "example", "sources": ["A", "B"], "targets": ["C", "D"], "pairing": "any"},
    },
)
