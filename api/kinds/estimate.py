"""The `estimate` job."""

from typing import Annotated, Literal

from pydantic import Field

from api import examples
from api.counters import CounterSets, measurements
from api.inputs import Inputs
from api.kinds.base import JobKind, JobRequest, JobResult
from api.replies import Reply, Volume
from engine.model.fields import whole
from engine.traffic.problem import MAX_HEDGES, EstimateProblem


class EstimateRequest(JobRequest):
    """Fit a traffic matrix to measured rates, and name the counters that contradict the rest."""

    method: Literal["auto"] = "auto"
    counters: CounterSets = Field(default=["default"])
    noise: Annotated[float, Field(strict=True, ge=1e-4, le=1)] = 0.02
    """A counter's standard error, as a ratio of its value."""
    hedges: Annotated[int, *whole(0, MAX_HEDGES)] = 7
    """How many other matrices to fit."""

    def problem(self, inputs: Inputs) -> EstimateProblem:
        return EstimateProblem(
            inputs.network, measurements(inputs, self.counters, "/counters"), self.noise, self.hedges
        )


class Residual(Reply):
    counters: str | None
    """The stored set that it is from."""
    counter: Literal["load", "sent", "received"]
    link: str | None
    source: str | None
    target: str | None
    node: str | None
    measured_mbps: float
    fitted_mbps: float
    suspect: bool
    """It contradicts the rest, or cannot be told from a counter that does."""


class Hedge(Reply):
    """Another matrix that explains the counters as well."""

    distance: float
    """The sum of its differences from `demands`, over their total."""
    volumes_mbps: list[float]
    """In the order of `demands`."""


class EstimateResult(JobResult):
    """`objective` is the sum of the residuals of the counters that are not suspect, over the sum of those counters."""

    demands: list[Volume] | None
    total_mbps: float | None
    residuals: list[Residual] | None
    """The suspects first, and then the largest."""
    hedges: list[Hedge] | None


KIND = JobKind(
    summary="Estimate the traffic from counters",
    request=EstimateRequest,
    result=EstimateResult,
    examples={
        "inline": {"topology": examples.TOPOLOGY, "counters": [examples.COUNTERS]},
        "stored": {"id": "example-estimate", "topology": "example", "counters": ["default"]},
    },
)
