"""Publishing a routing, and what controllers pull."""

import asyncio
import contextvars
import itertools
from collections import OrderedDict
from datetime import datetime
from typing import Annotated, Any, Self

from fastapi import Body, Header, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import model_validator

from api.bodies import make_router
from api.kinds.rollout import RolloutStep
from api.parameters import LARGEST_NUMBER, Limit, NumberCursor, TopologyId, Wait, entity_tags, etag, example
from api.replies import ArcWeight, Listing, Reply, Route, json_reply, merged, timestamp
from api.services import Services, Uses
from db import revisions, routings
from db.errors import NotFound
from db.routings import Routing
from engine.errors import InputError
from engine.forwarding import next_hops
from engine.kernels.arrays import Integers
from engine.model.fields import Document, PositiveCount, StoredId
from engine.model.network import Network
from engine.room import claim

router = make_router("Routing")
warm_up = next_hops.warm_up

Version = Annotated[int | None, Query(ge=1, le=LARGEST_NUMBER, description="An earlier version.")]
_BODIES_KEPT = 8
_bodies: OrderedDict[str, "asyncio.Task[bytes]"] = OrderedDict()


class Publication(Document):
    job: StoredId | None = None
    """A `weights` or `rollout` job with an answer, on the current revision."""
    version: PositiveCount | None = None
    """An earlier version, to go back to it. If it is stale, it comes without its `steps`."""

    @model_validator(mode="after")
    def _one_of_them(self) -> Self:
        if (self.job is None) == (self.version is None):
            raise ValueError("give either job or version")
        return self


class RoutingSummary(Reply):
    version: int
    job: str
    revision: int
    stale: bool
    """Whether the topology has moved on from `revision`."""
    max_utilization: float
    published_at: datetime


class PublishedRouting(RoutingSummary):
    adopted: bool
    """Whether the routers were said to have these weights, by `routing/adopt`."""
    warnings: list[str]
    """Those of its job."""
    steps: list[RolloutStep] | None
    """For a `rollout` job: the way to `weights`, which are not safe to apply all at once."""
    weights: list[ArcWeight]
    routes: list[Route] | None


class NextHop(Reply):
    link: str
    node: str
    """Across a LAN, the router on its far side."""


class ForwardingEntry(Reply):
    node: str
    destination: str
    next_hops: list[NextHop]


@router.put("/routing", response_model=PublishedRouting)
def publish_routing(
    topology_id: TopologyId,
    body: Annotated[Publication, Body(openapi_examples=example({"job": "example"}))],
    services: Uses,
) -> Response:
    """Publish a job's weights, or an earlier version, as the next version. 409 if it has none for this revision."""
    if body.version is not None:
        routing = routings.publish_again(services.database, topology_id, body.version)
    else:
        routing = routings.publish_job(services.database, topology_id, str(body.job))
    return routing_reply(services, routing)


@router.get("/routing", response_model=PublishedRouting, responses={304: {"description": "No news"}})
async def pull_routing(
    topology_id: TopologyId,
    request: Request,
    services: Uses,
    wait: Wait = 0,
    if_none_match: Annotated[str | None, Header(description="The `ETag` that was last pulled.")] = None,
) -> Response:
    """The published routing. With `If-None-Match`, 304 if there is no news; `wait` holds the reply until there is.

    Before the first routing the answer is 404, and `wait` holds that too.
    """
    watcher, known = services.watcher, entity_tags(if_none_match) or ()

    def is_news(head: Any) -> bool:
        return head.routing is not None and head.routing.tag not in known and "*" not in known

    head = watcher.recall(routings.heads, topology_id)
    if head is None or head.routing is None or is_news(head):
        head = await watcher.look(routings.heads, topology_id)
    if wait and head is not None and not is_news(head):
        news = await watcher.until(routings.heads, topology_id, is_news, wait, request.receive)
        head = news or await watcher.look(routings.heads, topology_id)
    if head is None:
        raise NotFound(f"there is no topology {topology_id}")
    if head.routing is None:
        raise NotFound(f"topology {topology_id} has {routings.NONE_PUBLISHED}")
    if not is_news(head):
        return Response(status_code=304, headers=etag(head.routing.tag))
    return json_reply(await _shared_body(services, head.routing), headers=etag(head.routing.tag))


@router.get("/routing/versions", response_model=Listing[RoutingSummary])
def list_routing_versions(
    topology_id: TopologyId, services: Uses, limit: Limit = 100, cursor: NumberCursor = None
) -> Response:
    """Every version that was published, newest first."""
    with services.database.read() as connection:
        found, following = routings.listing(connection, topology_id, limit, cursor)
    return json_reply({"items": [_summarize(routing) for routing in found], "next": following})


@router.get("/routing/next-hops", response_model=Listing[ForwardingEntry])
def get_next_hops(
    topology_id: TopologyId,
    services: Uses,
    node: Annotated[str | None, Query(description="Only this router's table.", openapi_examples=example("A"))] = None,
    version: Version = None,
    limit: Annotated[int, Query(ge=1, le=100_000)] = 100_000,
    cursor: NumberCursor = None,
) -> Response:
    """The forwarding tables of the published weights, on the revision that they were made for."""
    routing, network, weights = published_weights(services, topology_id, version)
    # A cursor is the place of an entry in the table of all pairs.
    count, index = network.node_count, network.node_index
    claim("the tables", 600 * min(limit, count if node else count**2) + 8 * count * min(count, 1024))
    start = cursor or 0
    nodes = range(start // max(count, 1), count) if node is None else [find_router(routing, network, node)]
    placed = (
        (index[entry["node"]] * count + index[entry["destination"]], entry)
        for entry in next_hops.next_hops(network, weights, nodes)
    )
    found = list(itertools.islice((pair for pair in placed if pair[0] >= start), limit + 1))
    following = str(found[limit][0]) if len(found) > limit else None
    return json_reply({"items": [entry for _, entry in found[:limit]], "next": following}, headers=etag(routing.tag))


def published_weights(services: Services, topology_id: str, version: int | None) -> tuple[Routing, Network, Integers]:
    """A routing, the network that it was made for, and its weight on each arc of that network."""
    with services.database.read() as connection:
        routing = routings.find(connection, topology_id, version)
        revision = revisions.find(connection, topology_id, routing.revision)
    network = services.catalog.network(revision.digest)
    return routing, network, routings.weights_on(network, services.catalog.text(routing.digest))


def find_router(routing: Routing, network: Network, name: str) -> int:
    """The router that a query's `node` names."""
    node = network.node_index.get(network.node_id(name))
    if node is None:
        where = f"revision {routing.revision} of topology {routing.topology_id}"
        raise NotFound(f"{where} has no node with the id {name}, nor just one with that label or router id")
    if network.lan[node]:
        raise InputError.at("/query/node", f"{name} is a LAN, not a router")
    return node


def routing_reply(services: Services, routing: Routing) -> Response:
    return json_reply(_render(services, routing), headers=etag(routing.tag))


def _summarize(routing: Routing) -> dict[str, Any]:
    return {
        "version": routing.version,
        "job": routing.job_id,
        "revision": routing.revision,
        "stale": routing.stale,
        "max_utilization": routing.max_utilization,
        "published_at": timestamp(routing.published_at),
    }


def _render(services: Services, routing: Routing) -> bytes:
    return merged(_summarize(routing), routings.whole(services.catalog.text(routing.digest)))


async def _shared_body(services: Services, routing: Routing) -> bytes:
    """Every controller wants a new version at the same moment, so they share one reading of it."""
    if routing.tag not in _bodies:
        # In a context of its own it is outside the budget, and controllers never wait behind heavy work.
        reading = run_in_threadpool(_render, services, routing)
        _bodies[routing.tag] = asyncio.create_task(reading, context=contextvars.Context())
        if len(_bodies) > _BODIES_KEPT:
            _bodies.popitem(last=False)
    try:
        return await asyncio.shield(_bodies[routing.tag])
    except Exception:
        _bodies.pop(routing.tag, None)
        raise
