"""What a worker writes about a job.

A job runs at least once, and a worker that was given up for dead may wake. So each start gets a number, and only the
newest start may write.
"""

import time
import zlib
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from db.database import insert
from db.jobs import CANCELLED, FAILED, QUEUED, RUNNING, SUCCEEDED, UNFINISHED, Job
from db.queue import Queue
from db.tables import job_events, job_results, jobs

#: A job whose worker died this often is taken to be the cause.
MAX_INTERRUPTIONS = 5


@dataclass
class News:
    """What has happened since the last write."""

    events: list[dict[str, Any]] = field(default_factory=list)
    #: The newest result as JSON, and its objective.
    result: bytes | None = None
    objective: float | None = None


def begin(connection: sa.Connection, job_id: str, ticket: str) -> Job | None:
    """Start the next attempt. Returns None if the ticket is void or the job is not to be run again."""
    job = _locked(connection, (jobs.c.id == job_id) & (jobs.c.ticket == ticket) & jobs.c.state.in_(UNFINISHED))
    if job is None:
        return None
    interruptions = job.interruptions + (job.state == RUNNING)
    if job.cancel_requested:
        _end(connection, job, None)
    elif interruptions >= MAX_INTERRUPTIONS:
        _end(connection, job, {"code": "worker_lost", "detail": f"its worker was lost {interruptions} times"})
    else:
        started = {"state": RUNNING, "attempt": job.attempt + 1, "started_at": job.started_at or time.time()}
        return _update(connection, job, interruptions=interruptions, **started)
    return None


def look(connection: sa.Connection, attempt: Job) -> Job | None:
    """The job as it is now, or None if this attempt has lost it."""
    return connection.execute(jobs.select().where(_holds(attempt))).first()


def record(connection: sa.Connection, attempt: Job, news: News) -> Job | None:
    """Store progress and the best result so far. Returns the job as `look` does."""
    job = _locked(connection, _holds(attempt))
    if job is None:
        return None
    if news.result is not None:
        _keep_result(connection, job, news.result, news.objective)
    if not news.events:
        return job
    numbered = enumerate(news.events, job.event_count + 1)
    connection.execute(job_events.insert(), [{"job_id": job.id, "number": n, "progress": p} for n, p in numbered])
    return _update(connection, job, event_count=job.event_count + len(news.events), progress=news.events[-1])


def finish(connection: sa.Connection, attempt: Job, news: News, error: dict[str, str] | None) -> str | None:
    """End the job. Returns its state, or None if this attempt has lost it."""
    job = record(connection, attempt, news)
    return job and _end(connection, job, error)


def hand_back(connection: sa.Connection, queue: Queue, attempt: Job, news: News) -> None:
    """Queue the job again for another worker, keeping its best result."""
    if job := record(connection, attempt, news):
        _update(connection, job, state=QUEUED, ticket=queue.enqueue(connection, job.id, job.lane, job.priority))


def reissue(connection: sa.Connection, queue: Queue, spent: Collection[str]) -> None:
    """Give a new ticket to each unfinished job whose ticket the queue will no longer honour."""
    stranded = jobs.select().where(jobs.c.state.in_(UNFINISHED), jobs.c.ticket.in_(spent))
    for job in connection.execute(stranded.order_by(jobs.c.number).with_for_update()).all():
        _update(connection, job, ticket=queue.enqueue(connection, job.id, job.lane, job.priority))


def _holds(attempt: Job) -> sa.ColumnElement[bool]:
    same_start = (jobs.c.ticket == attempt.ticket) & (jobs.c.attempt == attempt.attempt)
    return (jobs.c.id == attempt.id) & same_start & (jobs.c.state == RUNNING)


def _locked(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> Job | None:
    return connection.execute(jobs.select().where(condition).with_for_update()).first()


def _update(connection: sa.Connection, job: Job, **values: Any) -> Job:
    return connection.execute(jobs.update().where(jobs.c.id == job.id).values(values).returning(jobs)).one()


def _end(connection: sa.Connection, job: Job, error: dict[str, str] | None) -> str:
    state = CANCELLED if job.cancel_requested else FAILED if error else SUCCEEDED
    _update(connection, job, state=state, finished_at=time.time(), error=error if state == FAILED else None)
    return state


def _keep_result(connection: sa.Connection, job: Job, text: bytes, objective: float | None) -> None:
    row = {"attempt": job.attempt, "objective": objective, "content": zlib.compress(text, 1)}
    # A later attempt starts from nothing, and must not overwrite a better answer of an earlier one.
    replaces = (job_results.c.attempt == job.attempt) | job_results.c.objective.is_(None)
    if objective is not None:
        replaces |= job_results.c.objective >= objective * (1 - 1e-9)
    statement = insert(connection, job_results).values(job_id=job.id, **row)
    connection.execute(statement.on_conflict_do_update(index_elements=["job_id"], set_=row, where=replaces))
