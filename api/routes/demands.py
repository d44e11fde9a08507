"""Storing demand sets."""

from typing import Annotated

from fastapi import Body, Response

from api import examples
from api.bodies import BodyWarnings, make_router
from api.inputs import Inputs
from api.kinds.base import DemandList
from api.parameters import IdCursor, Limit, SetId, TopologyId, example
from api.replies import Listing, Reply, json_reply, merged
from api.services import Services, Uses
from db import demand_sets
from engine.model.demands import Demand, Traffic, settle_demands, with_node_ids
from engine.model.doubts import Origin
from engine.model.fields import Document, StoredId

router = make_router("Demands")


class DemandSet(Document):
    id: StoredId | None = None
    """Ignored, so that what `GET` returns can be sent back."""
    origin: Origin | None = None
    """Results on the set warn that it was made up, or estimated."""
    demands: DemandList


class DemandSetSaved(Reply):
    id: str
    demand_count: int
    warnings: list[str]


class DemandSetSummary(Reply):
    id: str
    demand_count: int
    total_mbps: float
    origin: Origin | None


def store_demands(
    services: Services, topology_id: str, set_id: str, demands: list[Demand], origin: Origin | None = None
) -> tuple[DemandSetSaved, bool]:
    """Check demands against their topology and store them. Also returns whether the set is new."""
    network = Inputs(services.database, services.catalog, topology_id).network
    settled, warnings = settle_demands(with_node_ids(network, demands))
    Traffic(network, settled)
    packed = demand_sets.pack(settled)
    with services.database.write() as connection:
        is_new = demand_sets.save(connection, topology_id, set_id, packed, origin)
    return DemandSetSaved(id=set_id, demand_count=packed.count, warnings=warnings), is_new


@router.put("/demands/{set_id}", response_model=DemandSetSaved, responses={201: {"model": DemandSetSaved}})
def put_demand_set(
    topology_id: TopologyId,
    set_id: SetId,
    body: Annotated[DemandSet, Body(openapi_examples=example({"demands": examples.DEMANDS}))],
    guesses: BodyWarnings,
    services: Uses,
) -> Response:
    """Store a demand set: 201 if it is new, 200 if it replaces one. Jobs use the set `default` unless told another."""
    saved, is_new = store_demands(services, topology_id, set_id, body.demands, body.origin)
    saved.warnings[:0] = guesses
    return json_reply(saved, 201 if is_new else 200)


@router.get("/demands", response_model=Listing[DemandSetSummary])
def list_demand_sets(topology_id: TopologyId, services: Uses, limit: Limit = 100, cursor: IdCursor = None) -> Response:
    """The demand sets of a topology, by id."""
    with services.database.read() as connection:
        rows, following = demand_sets.listing(connection, topology_id, limit, cursor)
    return json_reply({"items": [row._asdict() for row in rows], "next": following})


@router.get("/demands/{set_id}", response_model=DemandSet)
def get_demand_set(topology_id: TopologyId, set_id: SetId, services: Uses) -> Response:
    """A demand set, with the id of each demand."""
    with services.database.read() as connection:
        digest, origin = demand_sets.find(connection, topology_id, set_id)
    return json_reply(
        merged(
            {"id": set_id} | ({"origin": origin} if origin else {}), b'{"demands":%b}' % services.catalog.text(digest)
        )
    )


@router.delete("/demands/{set_id}", status_code=204)
def delete_demand_set(topology_id: TopologyId, set_id: SetId, services: Uses) -> None:
    """Delete a demand set, and its hedges if it is an estimate. Jobs that were given it keep their copy."""
    with services.database.write() as connection:
        demand_sets.delete(connection, topology_id, set_id)
