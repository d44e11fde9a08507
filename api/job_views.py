"""A job as clients read it."""

from datetime import datetime
from typing import Any, Generic, Literal, TypeVar

from fastapi import Response
from fastapi.concurrency import run_in_threadpool
from starlette.types import Receive

from api.replies import Reason, Reply, merged, timestamp
from api.services import Services
from db import jobs

ResultOfKind = TypeVar("ResultOfKind")
JobState = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class Progress(Reply):
    objective: float | None
    lower_bound: float | None
    elapsed_s: float
    compiling: bool = False
    """True while the job waits for its solver to be compiled, which its time limit does not count. Else absent."""


class JobSummary(Reply):
    id: str
    kind: str
    state: JobState
    """`succeeded` means that there is a result, of whatever status."""
    topology: str | None
    """Null if it was given inline."""
    revision: int | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: Reason | None
    """Why the job failed."""
    progress: Progress


class Job(JobSummary, Generic[ResultOfKind]):
    result: ResultOfKind | None
    """Null until the job ends. A cancelled or failed job keeps the best checked answer that it had."""


def summarize(job: jobs.Job) -> dict[str, Any]:
    return {
        "id": job.id,
        "kind": job.kind,
        "state": job.state,
        "topology": job.topology_id,
        "revision": job.revision,
        "created_at": timestamp(job.created_at),
        "started_at": timestamp(job.started_at),
        "finished_at": timestamp(job.finished_at),
        "error": job.error,
        "progress": job.progress or {"objective": None, "lower_bound": None, "elapsed_s": 0.0},
    }


def has_ended(job: jobs.Job) -> bool:
    return job.state not in jobs.UNFINISHED


def read_job(services: Services, job_id: str) -> tuple[jobs.Job, bytes]:
    """A job's row, and the whole job as JSON."""
    with services.database.read() as connection:
        job = jobs.find(connection, job_id)
        return job, merged(summarize(job), b'{"result":%b}' % (jobs.result(connection, job) or b"null"))


async def job_reply(
    services: Services, job_id: str, wait: float, receive: Receive, status_if_unfinished: int
) -> Response:
    """The job once it has ended, or as it is after `wait` seconds."""
    if wait:
        await services.watcher.until(jobs.pulses, job_id, has_ended, wait, receive)
    job, text = await run_in_threadpool(read_job, services, job_id)
    status = 200 if has_ended(job) else status_if_unfinished
    return Response(text, status, {"Location": f"/v1/jobs/{job_id}"}, "application/json")
