"""What-if: loads under other weights, or with something down."""

from typing import Annotated, Any, NamedTuple

from fastapi import Body, Response
from pydantic import Field

from api.bodies import make_router
from api.counters import CountersChoice, measurement
from api.given_weights import GivenWeights, weights_in_force
from api.inputs import Inputs
from api.kinds.base import DemandsChoice
from api.parameters import TopologyId, example
from api.replies import Arc, ArcLoad, Baseline, Impact, Reply, json_reply
from api.services import Uses
from api.steering import WithPolicies, steered_demands
from engine.errors import InputError
from engine.forwarding import evaluate as igp
from engine.forwarding.impact import compare_weights
from engine.kernels.arrays import Integers, Mask
from engine.model.counters import known, measured_loads
from engine.model.demands import Traffic
from engine.model.failures import failed_arcs
from engine.model.fields import Document, Flag, Id
from engine.model.network import Network
from engine.model.topology import MAX_LINKS
from engine.whatif.problem import Steered
from engine.whatif.steered import evaluate_with_policies

router = make_router("What-if")
warm_up = igp.warm_up

_Ids = Annotated[tuple[Id, ...], Field(max_length=MAX_LINKS)]
_EXAMPLE = {"fail_links": ["B-D"], "weights": [{"link": "A-C", "source": "A", "target": "C", "weight": 5}]}


class Case(NamedTuple):
    """A what-if, compiled."""

    network: Network
    traffic: Traffic
    steered: list[Steered]
    weights: Integers
    down: Mask

    def evaluate(self) -> dict[str, Any]:
        if self.steered:
            return evaluate_with_policies(*self)
        return igp.evaluate(self.network, self.traffic, self.weights, self.down) | {"broken_policies": []}


class WhatIf(Document):
    demands: DemandsChoice = "default"
    weights: GivenWeights = None
    policies: WithPolicies = False
    fail_links: _Ids = ()
    fail_nodes: _Ids = ()
    fail_srlgs: _Ids = ()

    def case(self, inputs: Inputs) -> Case:
        down = failed_arcs(inputs.network, self.fail_links, self.fail_nodes, self.fail_srlgs)
        traffic, weights = inputs.traffic(self.demands), weights_in_force(inputs, self.weights)
        return Case(inputs.network, traffic, steered_demands(inputs, traffic) if self.policies else [], weights, down)


class EvaluateRequest(WhatIf):
    """Everything named in the three `fail_` lists is down at once."""

    counters: CountersChoice | None = None
    """Measured rates to set beside the loads: a stored set's name, or the counters themselves."""
    compare: Flag = False
    """Give the `impact` of `weights` beside today's `baseline`. Not with failures or `policies`."""


class EvaluatedLoad(ArcLoad):
    measured_mbps: float | None = None
    """Only with `counters`. Null where they give none."""


class Evaluation(Reply):
    max_utilization: float | None
    """Null if traffic crosses an arc of capacity 0, which is then `busiest`."""
    busiest: Arc | None
    """Null if no traffic is carried."""
    loads: list[EvaluatedLoad]
    """For each arc in service. One that the request fails has load 0."""
    lost_mbps: float
    """Traffic that has no route. It counts in no load."""
    lost_demands: list[str]
    tied_demands: list[str]
    """The ids of the demands with more than one shortest path."""
    delay_violations: list[str]
    """The ids of the demands of which some shortest path is over `max_delay_ms`."""
    hop_violations: list[str]
    """The same for `max_hops`."""
    broken_policies: list[str]
    """With `policies`: those with a segment that cannot be reached, whose demands fall back on the IGP."""
    baseline: Baseline | None
    """With `compare`."""
    impact: Impact | None
    warnings: list[str]
    """Whatever makes the answer unsafe to act on, and what was dropped from demands given inline."""


@router.post("/evaluate", response_model=Evaluation)
def evaluate(
    topology_id: TopologyId, body: Annotated[EvaluateRequest, Body(openapi_examples=example(_EXAMPLE))], services: Uses
) -> Response:
    """Forward a demand set as routers do, each splitting evenly over its next hops. Nothing is changed."""
    inputs = Inputs(services.database, services.catalog, topology_id)
    if body.compare and (body.fail_links or body.fail_nodes or body.fail_srlgs or body.policies):
        raise InputError.at("/compare", "compare is for weights alone: leave out the failures and policies")
    case = body.case(inputs)
    outcome: dict[str, Any] = case.evaluate() | {"baseline": None, "impact": None}
    if body.compare:
        inputs.rests_on_todays_weights()
        outcome |= compare_weights(case.network, [case.traffic], case.weights)
    if body.counters is not None:
        measured = measured_loads(inputs.network, measurement(inputs, body.counters, "/counters"))
        for row, mbps in zip(outcome["loads"], known(measured), strict=True):
            row["measured_mbps"] = mbps
    return json_reply({**outcome, "warnings": inputs.warnings})
