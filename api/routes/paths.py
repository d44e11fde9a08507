"""Path queries, answered at once."""

import asyncio
from typing import Annotated, Any, Literal

from anyio import CapacityLimiter, move_on_after, to_thread
from fastapi import Body, Response
from pydantic import Field

from api.bodies import make_router
from api.budget import rest
from api.parameters import TopologyId
from api.replies import CostedPath, Reason, Reply, SegmentView, json_reply
from api.services import Services, Uses
from db import ledger, revisions
from engine.model.fields import Amount, Count, Document, Flag, Id, PositiveAmount, Rate, whole
from engine.paths import solver
from engine.paths.problem import MAX_COUNT, MAX_VIA, PathAnswer, PathQuery
from engine.run.deadline import Deadline
from engine.run.results import Status
from engine.steering.labels import describe_stack
from engine.steering.segments import SegmentCount

router = make_router("Paths")
warm_up = solver.warm_up

MAX_TIME_LIMIT_S = 60

# Every query first gets a short try. One that needs more starts again in the slow lane, so that hard queries wait for
# each other, and neither easy queries nor other routes wait for their threads.
_QUICK_TRY_S = 0.05
_QUICK_LANE, _SLOW_LANE = CapacityLimiter(4), CapacityLimiter(2)

Names = Annotated[tuple[Id, ...], Field(max_length=10_000)]


class PathsRequest(Document):
    source: Id
    target: Id
    metric: Literal["weight", "te", "delay", "hops"] = "weight"
    """`weight` keeps off arcs of weight 16777215. `te` is the links' `te_metric`. Crossing a LAN is one hop."""
    count: Annotated[int, *whole(1, MAX_COUNT)] | None = None
    """How many paths: the cheapest that there are. Default 1, or 2 with `disjoint`, which allows up to 16."""
    disjoint: Literal["link", "node", "srlg"] | None = None
    """Ask for the set of least total cost whose paths share no link, and also no node or no shared-risk group."""
    bandwidth_mbps: Rate | None = None
    """Use only arcs on which this much is still reservable."""
    max_delay_ms: Amount | None = None
    max_hops: Count | None = None
    via: Annotated[tuple[Id, ...], Field(max_length=MAX_VIA)] = ()
    """Nodes that every path visits, in this order. Node-disjoint paths share these, as they do their ends."""
    exclude_nodes: Names = ()
    exclude_links: Names = ()
    exclude_srlgs: Names = ()
    require_tags: Names = ()
    """Use only links that have all of these tags."""
    exclude_tags: Names = ()
    """Use only links that have none of these tags."""
    segments: Flag = False
    """Give each path the fewest segments that follow exactly it under today's weights, and their labels."""
    max_segments: SegmentCount | None = None
    """Consider only paths that so many segments can follow exactly. Implies `segments`."""
    time_limit_s: Annotated[PositiveAmount, Field(le=MAX_TIME_LIMIT_S)] = 2
    """When a hard query ends with what it has. Time spent waiting behind other hard queries counts."""


class FoundPath(CostedPath):
    segments: list[SegmentView] | None = None
    """Only if asked for."""
    labels: list[int] | None = None
    """The stack, top first. Null if a SID is unknown, which `warnings` then names."""


class PathsReply(Reply):
    status: Status
    """`optimal`: proved the cheapest; fewer than `count` means that no more exist. `feasible`: a limit came first."""
    reason: Reason | None
    """Null if the status is `optimal`."""
    paths: list[FoundPath]
    """Cheapest first; empty if there are none."""
    revision: int
    warnings: list[str]


_EXAMPLES: dict[str, Any] = {
    "constrained": {"value": {"source": "A", "target": "D", "bandwidth_mbps": 100, "max_delay_ms": 3.5}},
    "disjoint": {"value": {"source": "A", "target": "D", "count": 2, "disjoint": "node"}},
    "labels": {"value": {"source": "A", "target": "D", "metric": "delay", "max_segments": 3}},
}


@router.post("/paths", response_model=PathsReply)
async def find_paths(
    topology_id: TopologyId, body: Annotated[PathsRequest, Body(openapi_examples=_EXAMPLES)], services: Uses
) -> Response:
    """The cheapest paths that meet every constraint, or the disjoint set of least total cost. This books nothing."""
    limit = Deadline(body.time_limit_s)
    query, revision = await to_thread.run_sync(_read_query, services, topology_id, body, limiter=_QUICK_LANE)
    answer = await to_thread.run_sync(
        _search, query, min(_QUICK_TRY_S, body.time_limit_s), asyncio.get_running_loop(), limiter=_QUICK_LANE
    )
    if answer.reason == solver.OUT_OF_TIME and not limit.expired:
        answer = _better(answer, await _search_slowly(query, limit))
    paths = [
        query.network.describe_path(path) | {"cost": cost}
        for path, cost in zip(answer.paths, answer.costs, strict=True)
    ]
    warnings = query.warnings(answer.paths)
    for path, segments in zip(paths, answer.segments, strict=False):
        stack, missing = describe_stack(query.network, segments)
        path |= stack
        warnings += [f"no labels: {one}" for one in missing]
    outcome = {"status": answer.status, "reason": answer.reason, "paths": paths}
    return json_reply(outcome | {"revision": revision, "warnings": list(dict.fromkeys(warnings))})


def _read_query(services: Services, topology_id: str, body: PathsRequest) -> tuple[PathQuery, int]:
    with services.database.read() as connection:
        revision = revisions.find(connection, topology_id)
        network = services.catalog.network(revision.digest)
        reservable = ledger.remainder(connection, revision, network) if body.bandwidth_mbps else None
    fields = {name: value for name, value in body if name not in ("count", "time_limit_s")}
    count = body.count or (2 if body.disjoint else 1)
    return PathQuery(network, count=count, reservable=reservable, **fields), revision.revision


def _search(query: PathQuery, seconds: float, loop: asyncio.AbstractEventLoop) -> PathAnswer:
    deadline = Deadline(seconds)
    # The event loop keeps the time: a timer thread would cost more than most searches do.
    loop.call_soon_threadsafe(loop.call_later, seconds, deadline.stop)
    return solver.find_paths(query, deadline)


async def _search_slowly(query: PathQuery, limit: Deadline) -> PathAnswer:
    """Wait for a turn, but not beyond the limit. A search that has begun is not abandoned: it ends by itself."""
    rest()  # the lane is limit enough
    with move_on_after(limit.remaining_s):
        loop = asyncio.get_running_loop()
        return await to_thread.run_sync(lambda: _search(query, limit.remaining_s, loop), limiter=_SLOW_LANE)
    return PathAnswer(Status.UNKNOWN, reason=solver.OUT_OF_TIME)


def _better(first: PathAnswer, second: PathAnswer) -> PathAnswer:
    """The second try, unless it had so little time that it got less far."""
    if second.status in (Status.OPTIMAL, Status.INFEASIBLE):
        return second
    return min(second, first, key=lambda answer: (-len(answer.paths), sum(answer.costs)))
