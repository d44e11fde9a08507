"""The `guaranteed-path` job."""

import json
from typing import Literal

import numpy as np

from api import examples
from api.examples import FLOW
from api.inputs import Inputs
from api.kinds.base import JobKind, JobRequest, JobResult
from api.replies import Path
from db import ledger
from db.revisions import Revision
from engine.guaranteed.problem import Flow, GuaranteedProblem


class GuaranteedRequest(JobRequest):
    """Find the cheapest path and rates that meet a flow's worst-case delay, in what is still reservable.

    This books nothing.
    """

    method: Literal["auto", "benders", "misocp"] = "auto"
    """`auto` is exact. `benders` gives bounds that may not meet. `misocp` is the conic model on SCIP, and slow."""
    flow: Flow

    def problem(self, inputs: Inputs) -> GuaranteedProblem:
        network = inputs.network

        def booked_arcs(revision: Revision) -> bytes:
            with inputs.database.read() as connection:
                left = ledger.remainder(connection, revision, network)
            arcs = np.flatnonzero(left < network.reservable)
            return json.dumps([arcs.tolist(), left[arcs].tolist()]).encode()

        problem = GuaranteedProblem(network, self.flow, network.reservable.copy())
        if inputs.is_stored:
            arcs, left = json.loads(inputs.keep("reservable", booked_arcs))
            problem.reservable[arcs] = left
        return problem


class GuaranteedResult(JobResult):
    """`objective` is the sum of `cost_per_mbps` × rate."""

    path: Path | None
    rates_mbps: list[float] | None
    """One for each link of the path."""
    worst_case_delay_ms: float | None
    iterations: int | None
    """The intervals of the least rate that `auto` searched, or the values of it that `benders` visited."""
    least_delay_ms: float | None
    """With the reason `delay_bound`: the least worst-case delay that can be had."""
    widest_rate_mbps: float | None
    """With the reason `no_capacity`: the most that one path can reserve."""


KIND = JobKind(
    summary="Find a path with a guaranteed delay",
    request=GuaranteedRequest,
    result=GuaranteedResult,
    examples={"inline": {"topology": examples.TOPOLOGY, "flow": FLOW}, "stored": {"topology": "example", "flow": FLOW}},
)
