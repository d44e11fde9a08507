"""Before and after a capacity plan: hose bounds from demand sets, and a topology from a design."""

from typing import Annotated, Literal

from fastapi import Body, Response
from pydantic import Field

from api.bodies import make_router
from api.inputs import Inputs
from api.kinds.capacity import CapacityRequest
from api.parameters import IfMatch, TopologyId, example, stored_id
from api.replies import json_reply
from api.routes.topologies import TopologySaved, saved_reply
from api.services import Uses
from api.traffic_sets import AsymmetricHoseTraffic, HoseTraffic
from db import jobs, topologies
from engine.capacity.hoses import node_peaks
from engine.capacity.upgrade import with_design
from engine.errors import InputError
from engine.kernels.arrays import Floats
from engine.model.fields import LARGEST_AMOUNT, Document, PositiveAmount, StoredId
from engine.model.topology import settle_topology

router = make_router("Capacity plans")

_SHARED = (
    "the design shares each link's capacity between its directions, and each direction now shows all of it; "
    "route on it with link_model shared"
)


class HoseRequest(Document):
    demand_sets: list[StoredId] = Field(["default"], min_length=1, max_length=1000)
    type: Literal["hose", "asymmetric_hose"] = "hose"
    headroom: PositiveAmount = 1
    """Every bound is multiplied by this: 1.2 leaves room for a fifth more."""


class DesignChoice(Document):
    job: StoredId
    """An ended `capacity` job with a design."""


@router.post("/hose", response_model=HoseTraffic | AsymmetricHoseTraffic)
def derive_hose(
    topology_id: TopologyId,
    body: Annotated[HoseRequest, Body(openapi_examples=example({"demand_sets": ["default"], "headroom": 1.2}))],
    services: Uses,
) -> Response:
    """The tightest hose that holds each of some stored demand sets, as the `traffic` of a `capacity` job."""
    inputs = Inputs(services.database, services.catalog, topology_id)
    listed = [inputs.traffic(name, f"/demand_sets/{i}") for i, name in enumerate(body.demand_sets)]
    sent, received, both = node_peaks(inputs.network, listed)

    def bounds(peaks: Floats) -> dict[str, float]:
        named = dict(zip(inputs.network.node_ids, (peaks * body.headroom).tolist(), strict=True))
        if over := [node for node, bound in named.items() if bound > LARGEST_AMOUNT]:
            raise InputError.at("/headroom", f"the bound of node {over[0]} would be above {LARGEST_AMOUNT:g} Mbit/s")
        return {node: bound for node, bound in named.items() if bound > 0}

    if body.type == "hose":
        return json_reply({"type": body.type, "bounds_mbps": bounds(both)})
    return json_reply({"type": body.type, "out_mbps": bounds(sent), "in_mbps": bounds(received)})


@router.post("/from-design", response_model=TopologySaved, responses={201: {"model": TopologySaved}})
def store_design(
    topology_id: Annotated[str, stored_id("example-planned")],
    body: Annotated[DesignChoice, Body(openapi_examples=example({"job": "example-design"}))],
    expected: IfMatch,
    services: Uses,
) -> Response:
    """Store the network that a `capacity` job planned for, with its design's capacities: 201 if new, 200 if not.

    Each direction of a link gets its modules, plus what the job kept. Under `shared` that is the capacity of the two
    together, so route on it with `link_model: shared`. A link that the design does not use gets capacity 0.
    409 if the job has no design.
    """
    with services.database.read() as connection:
        modules = jobs.answer(connection, body.job, ("capacity",), "job_not_ended")[1]["modules"]
        kept = jobs.inputs(connection, body.job)
    request = CapacityRequest.model_validate_json(services.catalog.text(kept["request"]))
    network, shared = (
        Inputs(services.database, services.catalog, request.topology, kept).network,
        request.link_model == "shared",
    )
    added = [row["count"] * request.module_mbps for row in modules]
    topology, warnings = settle_topology(with_design(network.topology, added, request.keep_installed, shared))
    with services.database.write() as connection:
        revision, is_new = topologies.save(connection, topology_id, topology, expected)
    return saved_reply(revision, topology, is_new, [*warnings, _SHARED] if shared else warnings)
