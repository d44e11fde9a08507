"""Making a published routing's weights the topology's own."""

from typing import Annotated

from fastapi import Query, Response

from api.bodies import make_router
from api.parameters import LARGEST_NUMBER, TopologyId
from api.routes.routing import PublishedRouting, routing_reply
from api.services import Uses
from db import routings

router = make_router("Routing")


@router.post("/routing/adopt", response_model=PublishedRouting)
def adopt_routing(
    topology_id: TopologyId,
    services: Uses,
    version: Annotated[int | None, Query(ge=1, le=LARGEST_NUMBER, description="409 unless this is published.")] = None,
) -> Response:
    """Say that the routers have the published weights: they become the topology's, for the next job to start from.

    The routing keeps its version, and moves to the new revision. Repeating this changes nothing. 409 if the topology
    has moved on, other than to these very weights.
    """
    routing = routings.adopt(services.database, services.catalog, topology_id, version)
    return routing_reply(services, routing)
