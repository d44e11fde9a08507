"""Stored segment-routing policies, and what controllers pull of them."""

from typing import Annotated, Any, Literal

from fastapi import Body, Header, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from api.bodies import make_router
from api.parameters import IdCursor, TopologyId, Wait, entity_tags, etag, example, stored_id
from api.replies import Listing, Path, Reason, Reply, SegmentView, json_reply
from api.services import Services, Uses
from db import policies, policy_plans, policy_writes, revisions
from db.errors import NotFound
from engine.model.doubts import network_warnings, weight_warnings
from engine.model.fields import Document, Id, StoredId, whole
from engine.paths.policies.intent import Intent, PathConstraints
from engine.paths.policies.outcomes import doubts
from engine.paths.policies.planner import warm_up as warm_up
from engine.room import claim

router = make_router("Policies")

PolicyId = Annotated[str, stored_id("quick")]
State = Literal["computed", "installed", "failed", "no_path"]


class StoredPolicy(PathConstraints):
    """Constraints that were not given are left out."""

    id: str
    source: str
    target: str
    color: int
    binding_sid: int | None
    demand: str | None
    job: str | None
    """The job that it came from."""
    fixed: bool
    """Whether its segments were given."""
    state: State
    """`installed`: its router reports these labels. `failed`: the router refused them, or cannot be sent them.
    `no_path`: the last path, if there was one, is kept. Otherwise `computed`."""
    reason: Reason | None
    """Why it has failed, has no path, or has no labels."""
    router_state: str | None
    """As the router reports it: `up`, `active`, `going_up`, `going_down` or `down`."""
    path: Path | None
    splits: bool
    """Whether fixed segments spread the traffic over several ways, of which `path` is one."""
    cost: float | None
    segments: list[SegmentView] | None
    labels: list[int] | None


class OnePolicy(StoredPolicy):
    warnings: list[str]


class Policies(Listing[StoredPolicy]):
    revision: int
    """The newest revision for which all have been recomputed. One that changes no policy leaves the `ETag` as it is."""
    warnings: list[str]


class FromJob(Document):
    job: StoredId
    """A `segments` job with an answer, on the current revision or under weights that have since been adopted."""
    color: Annotated[int, *whole(1, 2**31)] = 1
    """Each policy gets the lowest colour from this one on that is free between its ends."""


class JobPolicies(Reply):
    policy_count: int
    ids: list[str] = Field(description="Each is its demand's id, if that is fit to be one.")
    removed: list[str]
    revision: int
    warnings: list[str]


def _view(row: Any) -> dict[str, Any]:
    identity = {"id": row.id, "color": row.color, "binding_sid": row.binding_sid, "job": row.job_id, "demand": None}
    standing = {"fixed": "segments" in row.intent, "state": row.state, "router_state": row.router_state}
    refusal = {"reason": {"code": "not_installed", "detail": row.refusal}} if row.state == "failed" else {}
    return identity | row.intent | standing | row.outcome | refusal


def _one(services: Services, topology_id: str, row: Any) -> dict[str, Any]:
    with services.database.read() as connection:
        digest = revisions.find(connection, topology_id).digest
    return _view(row) | {"warnings": doubts(services.catalog.network(digest), row.intent, row.outcome)}


_EXAMPLES: dict[str, Any] = {
    "constraints": {"value": {"source": "A", "target": "D", "color": 100, "metric": "delay", "max_segments": 3}},
    "fixed segments": {
        "value": {"source": "A", "target": "D", "color": 100, "segments": [{"node": "C"}, {"node": "D"}]}
    },
}


@router.put("/policies/{policy_id}", response_model=OnePolicy, responses={201: {"model": OnePolicy}})
def put_policy(
    topology_id: TopologyId,
    policy_id: PolicyId,
    body: Annotated[Intent, Body(openapi_examples=_EXAMPLES)],
    services: Uses,
) -> Response:
    """Store a policy and compute it: 201 if it is new. 409 if another has its colour between the same nodes.

    It is recomputed at each revision, and moves only if its path breaks a constraint or a cheaper one appears.
    Storing a `failed` one again has it sent to its router again.
    """
    row, is_new = policy_writes.put(services.database, services.catalog, topology_id, policy_id, body)
    return json_reply(_one(services, topology_id, row), 201 if is_new else 200)


@router.post("/policies/from-job", response_model=JobPolicies)
def store_job_policies(
    topology_id: TopologyId,
    body: Annotated[FromJob, Body(openapi_examples=example({"job": "segments"}))],
    services: Uses,
) -> Response:
    """Store a `segments` job's policies with fixed segments, in place of all that came from earlier jobs."""
    stored = policy_plans.store_job(services.database, services.catalog, topology_id, body.job, body.color)
    return json_reply({"policy_count": len(stored.ids), **vars(stored)})


@router.get("/policies", response_model=Policies, responses={304: {"description": "No news"}})
async def pull_policies(
    topology_id: TopologyId,
    request: Request,
    services: Uses,
    state: State | None = None,
    source: Annotated[Id | None, Query(description="Only those of this head end.")] = None,
    limit: Annotated[int, Query(ge=1, le=policies.MAX_POLICIES, description="The most items in a page.")] = 1000,
    cursor: IdCursor = None,
    wait: Wait = 0,
    if_none_match: Annotated[str | None, Header(description="The `ETag` that was last pulled.")] = None,
) -> Response:
    """The policies, by id. With `If-None-Match`, 304 if none has changed; `wait` holds the reply until one does.

    The `ETag` stands for all of the topology's policies, so pages belong together if they have the same.
    """
    watcher, known = services.watcher, entity_tags(if_none_match) or ()

    def is_news(head: Any) -> bool:
        return head.tag not in known and "*" not in known

    head = await watcher.look(policies.heads, topology_id)
    if wait and head is not None and not is_news(head):
        news = await watcher.until(policies.heads, topology_id, is_news, wait, request.receive)
        head = news or await watcher.look(policies.heads, topology_id)
    if head is None:
        raise NotFound(f"there is no topology {topology_id}")
    if not is_news(head):
        return Response(status_code=304, headers=etag(head.tag))

    def render() -> Response:
        network = services.catalog.network(head.digest)
        node = source and network.node_ids[network.find_node(source, "/source")]
        with services.database.read() as connection:
            rows, following = policies.listing(connection, topology_id, limit, cursor, state, node)
        claim("the list", 5000 * len(rows))
        facts = {
            "next": following,
            "revision": head.revision,
            "warnings": network_warnings(network) + weight_warnings(network),
        }
        return json_reply({"items": [_view(row) for row in rows], **facts}, headers=etag(head.tag))

    return await run_in_threadpool(render)


@router.get("/policies/{policy_id}", response_model=OnePolicy)
def get_policy(topology_id: TopologyId, policy_id: PolicyId, services: Uses) -> Response:
    """A policy, with its path and what its router has made of it."""
    with services.database.read() as connection:
        row = policies.find(connection, topology_id, policy_id)
    return json_reply(_one(services, topology_id, row))


@router.delete("/policies/{policy_id}", status_code=204)
def delete_policy(topology_id: TopologyId, policy_id: PolicyId, services: Uses) -> None:
    """Delete a policy. If Pathsmith installed it, it is removed from its router, now or when that next connects."""
    with services.database.write() as connection:
        policies.delete(connection, topology_id, policy_id)
