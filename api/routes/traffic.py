"""Demand sets that nobody measured: made up, or estimated from counters."""

from typing import Annotated, Any, Literal

import numpy as np
from fastapi import Body, Response
from pydantic import Field

from api.bodies import make_router
from api.inputs import Inputs
from api.parameters import TopologyId, example, stored_id
from api.replies import json_reply
from api.routes.demands import DemandSetSaved
from api.services import Uses
from db import demand_sets, jobs, revisions
from engine.errors import InputError
from engine.model.demands import Demand, Traffic
from engine.model.doubts import ORIGIN_WARNINGS
from engine.model.fields import Document, Id, PositiveAmount, StoredId
from engine.room import claim
from engine.traffic.problem import MAX_ROUTERS, require_few_routers

router = make_router("Demands")

_BYTES_A_PAIR = 1_200
_LONGEST_ID = 64 - len(demand_sets.hedge_ids("")[-1])


class Generation(Document):
    model: Literal["gravity", "uniform"] = "gravity"
    """Under `gravity`, a router sends and receives in proportion to the capacity of its links."""
    max_utilization: PositiveAmount | None = None
    """Scale the traffic so that today's busiest link has this. Default 0.8."""
    total_mbps: PositiveAmount | None = None
    """Scale it to this sum instead."""
    nodes: Annotated[list[Id], Field(min_length=2, max_length=MAX_ROUTERS)] | None = None
    """The routers that send and receive. Default: all."""


class EstimateChoice(Document):
    job: StoredId
    """An ended `estimate` job of this topology."""


class EstimateSaved(DemandSetSaved):
    demand_sets: list[str]
    """The set and its hedges, to give a `weights` job as its `demand_sets`."""


def _demands(rows: list[dict[str, Any]]) -> list[Demand]:
    return [Demand(id=f"d{number}", **row) for number, row in enumerate(rows, 1)]


@router.post("/demands/{set_id}/generate", response_model=DemandSetSaved, responses={201: {"model": DemandSetSaved}})
def generate_demand_set(
    topology_id: TopologyId,
    set_id: Annotated[str, stored_id("made-up")],
    body: Annotated[Generation, Body(openapi_examples=example({"model": "gravity", "max_utilization": 0.8}))],
    services: Uses,
) -> Response:
    """Make up traffic between all routers, for a first look. Every result on it says that it was generated."""
    from engine.traffic.describe import describe_matrix
    from engine.traffic.generate import generate  # it brings in scipy

    if body.max_utilization and body.total_mbps:
        raise InputError.at("/total_mbps", "give max_utilization or total_mbps, not both")
    inputs = Inputs(services.database, services.catalog, topology_id)
    network = inputs.network
    named = [network.find_node(name, f"/nodes/{i}") for i, name in enumerate(body.nodes or ())]
    if network.lan[named].any():
        raise InputError.at("/nodes", "traffic starts and ends at routers, and one of these nodes is a LAN")
    routers = (np.unique(named) if named else np.flatnonzero(~network.lan)).astype(np.int32)
    require_few_routers(len(routers), "/nodes")
    claim("the demands", _BYTES_A_PAIR * len(routers) ** 2)
    matrix = generate(network, routers, body.model, body.max_utilization or 0.8, body.total_mbps)
    packed = demand_sets.pack(_demands(describe_matrix(network, matrix)))
    with services.database.write() as connection:
        is_new = demand_sets.save(connection, topology_id, set_id, packed, "generated")
    if body.total_mbps is None:
        inputs.rests_on_todays_weights()
    saved = DemandSetSaved(
        id=set_id, demand_count=packed.count, warnings=[ORIGIN_WARNINGS["generated"], *inputs.warnings]
    )
    return json_reply(saved, 201 if is_new else 200)


@router.post("/demands/{set_id}/from-estimate", response_model=EstimateSaved, responses={201: {"model": EstimateSaved}})
def store_estimate(
    topology_id: TopologyId,
    set_id: Annotated[str, stored_id("estimated")],
    body: Annotated[EstimateChoice, Body(openapi_examples=example({"job": "example-estimate"}))],
    services: Uses,
) -> Response:
    """Store an estimate's matrix as this set, and its hedges as `SET.hedge-1` and so on: all or nothing.

    Weights that are optimized for one estimate alone can be worse than today's, so optimize for all of them.
    """
    if len(set_id) > _LONGEST_ID:
        raise InputError.at("/path/set_id", f"the id may have {_LONGEST_ID} characters, to leave room for its hedges'")
    with services.database.read() as connection:
        current = revisions.find(connection, topology_id)
        job, result = jobs.answer(connection, body.job, ("estimate",), "job_not_ended")
    jobs.require_solved_on(job, current, any_revision=True)
    rows = result["demands"]
    claim("the demands", _BYTES_A_PAIR * len(rows))
    Traffic(services.catalog.network(current.digest), demands := _demands(rows))
    packed = [demand_sets.pack(demands)]
    for hedge in result["hedges"]:
        volumes = [row | {"volume_mbps": mbps} for row, mbps in zip(rows, hedge["volumes_mbps"], strict=True)]
        packed.append(demand_sets.pack(_demands(volumes)))
    with services.database.write() as connection:
        is_new = demand_sets.save_estimate(connection, topology_id, set_id, packed)
    names = [set_id, *demand_sets.hedge_ids(set_id)][: len(packed)]
    saved = EstimateSaved(id=set_id, demand_count=len(rows), warnings=result["warnings"], demand_sets=names)
    return json_reply(saved, 201 if is_new else 200)
