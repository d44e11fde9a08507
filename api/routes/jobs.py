"""Following, cancelling and forgetting jobs."""

import functools
import operator
from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import Header, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from fastapi.sse import format_sse_event
from pydantic_core import to_json

from api.bodies import make_router
from api.job_views import Job, JobState, JobSummary, has_ended, job_reply, summarize
from api.kinds.table import KINDS
from api.parameters import LARGEST_NUMBER, JobId, Limit, NumberCursor, Wait
from api.problems import Refusal
from api.replies import Listing, json_reply
from api.services import Services, Uses
from db import jobs
from db.errors import StorageError
from engine.model.fields import STORED_ID_PATTERN

router = make_router("Jobs", "/v1/jobs")

# Proxies drop a connection that is silent for long.
_KEEP_ALIVE_S = 15
_EVENTS = "text/event-stream"
_ANY_JOB: Any = Job[functools.reduce(operator.or_, (kind.result for kind in KINDS.values()))]  # type: ignore[misc]


@router.get("/{job_id}", response_model=_ANY_JOB)
async def get_job(job_id: JobId, request: Request, services: Uses, wait: Wait = 0) -> Response:
    """A job, with its result once it has ended. With `wait`, the reply is held until then."""
    return await job_reply(services, job_id, wait, request.receive, 200)


@router.get("", response_model=Listing[JobSummary])
def list_jobs(
    services: Uses,
    state: JobState | None = None,
    kind: Annotated[str | None, Query(pattern=f"^({'|'.join(KINDS)})$")] = None,
    topology: Annotated[str | None, Query(pattern=STORED_ID_PATTERN)] = None,
    limit: Limit = 100,
    cursor: NumberCursor = None,
) -> Response:
    """Jobs without their results, newest first."""
    with services.database.read() as connection:
        rows, following = jobs.listing(connection, limit, cursor, state=state, kind=kind, topology_id=topology)
    return json_reply({"items": [summarize(job) for job in rows], "next": following})


@router.get("/{job_id}/events", response_class=StreamingResponse, responses={200: {"content": {_EVENTS: {}}}})
async def follow_job(
    job_id: JobId, services: Uses, last_event_id: Annotated[int, Header(ge=0, le=LARGEST_NUMBER)] = 0
) -> Response:
    """Server-sent events: `progress` for each better answer or bound from the start, then `end` with the job's summary.

    A stream that closes before `end` can be resumed with `Last-Event-ID`.
    """
    services.watcher.require_room()
    first = await run_in_threadpool(_news, services, job_id, last_event_id)
    headers = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    return StreamingResponse(_stream(services, first, last_event_id), headers=headers, media_type=_EVENTS)


@router.post(
    "/{job_id}/cancel", response_model=_ANY_JOB, responses={202: {"model": _ANY_JOB, "description": "Still stopping"}}
)
async def cancel_job(job_id: JobId, request: Request, services: Uses, wait: Wait = 0) -> Response:
    """Stop a job. The best checked answer so far stays as its result. A job that has ended is left as it is."""

    def cancel() -> None:
        with services.database.write() as connection:
            jobs.cancel(connection, job_id)

    await run_in_threadpool(cancel)
    return await job_reply(services, job_id, wait, request.receive, 202)


@router.delete("/{job_id}", status_code=204)
def delete_job(job_id: JobId, services: Uses) -> None:
    """Forget a job that has ended. A routing published from it stays."""
    with services.database.write() as connection:
        jobs.delete(connection, job_id)


def _news(services: Services, job_id: str, after: int) -> tuple[jobs.Job, list[Any]]:
    with services.database.read() as connection:
        # The job is read first: if it had ended by then, no event is missing.
        return jobs.find(connection, job_id), jobs.events(connection, job_id, after)


async def _stream(services: Services, news: tuple[jobs.Job, list[Any]], sent: int) -> AsyncIterator[bytes]:
    def is_news(pulse: Any) -> bool:
        return pulse.event_count > sent or has_ended(pulse)

    while True:
        job, events = news
        for event in events:
            sent = event.number
            yield format_sse_event(event="progress", id=str(sent), data_str=to_json(event.progress).decode())
        if has_ended(job):
            yield format_sse_event(event="end", data_str=to_json(summarize(job)).decode())
            return
        if services.watcher.closed:
            return
        if not events:
            yield format_sse_event(comment=job.state)
        try:
            await services.watcher.until(jobs.pulses, job.id, is_news, _KEEP_ALIVE_S)
            news = await run_in_threadpool(_news, services, job.id, sent)
        except (StorageError, Refusal):
            return  # the status line is long gone; the client learns why when it resumes
