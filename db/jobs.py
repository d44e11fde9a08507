"""Jobs as clients see them: submitting, reading, cancelling and forgetting. Workers write through `db.attempts`."""

import time
import uuid
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from pydantic_core import from_json

from db import documents
from db.database import insert
from db.errors import Conflict, NotFound, QueueFull
from db.pages import Page, page
from db.queue import Queue
from db.revisions import Revision
from db.tables import job_events, job_inputs, job_results, jobs

QUEUED, RUNNING, SUCCEEDED, FAILED, CANCELLED = "queued", "running", "succeeded", "failed", "cancelled"
UNFINISHED = (QUEUED, RUNNING)
STATES = (*UNFINISHED, SUCCEEDED, FAILED, CANCELLED)

#: A row of the `jobs` table.
Job = Any


@dataclass(frozen=True)
class Identity:
    """What makes two submissions the same job: an id or a key that the client chose, and an equal request."""

    fingerprint: str
    id: str | None = None
    idempotency_key: str | None = None


@dataclass(frozen=True)
class Submission:
    identity: Identity
    kind: str
    lane: str
    priority: int
    request: documents.Packed
    #: The stored topology, if the request names one.
    revision: Revision | None
    #: The digest of each stored thing that the job reads, by name.
    inputs: dict[str, str]


def find_repeat(connection: sa.Connection, identity: Identity) -> Job | None:
    """The job that was already submitted under this identity."""
    marks = ((jobs.c.id, identity.id, "job id"), (jobs.c.idempotency_key, identity.idempotency_key, "Idempotency-Key"))
    for column, value, what in marks:
        if value is not None and (job := connection.execute(jobs.select().where(column == value)).first()):
            if job.fingerprint != identity.fingerprint:
                raise Conflict(f"{what} {value} was used for a different request", "idempotency_conflict")
            return job
    return None


def submit(connection: sa.Connection, queue: Queue, new: Submission, max_queued: int) -> Job:
    waiting = connection.execute(sa.select(sa.func.count()).where(jobs.c.state == QUEUED)).scalar_one()
    if waiting >= max_queued:
        raise QueueFull(f"{waiting} jobs are queued, which is the limit")
    job_id = new.identity.id or uuid.uuid4().hex
    statement = insert(connection, jobs).values(
        id=job_id,
        kind=new.kind,
        state=QUEUED,
        topology_id=new.revision and new.revision.id,
        incarnation=new.revision and new.revision.incarnation,
        revision=new.revision and new.revision.revision,
        idempotency_key=new.identity.idempotency_key,
        fingerprint=new.identity.fingerprint,
        lane=new.lane,
        priority=new.priority,
        # Should a racing twin win the insert, this ticket belongs to no job, and is ignored when its turn comes.
        ticket=queue.enqueue(connection, job_id, new.lane, new.priority),
        attempt=0,
        interruptions=0,
        cancel_requested=False,
        created_at=time.time(),
        event_count=0,
    )
    job = connection.execute(statement.on_conflict_do_nothing().returning(jobs)).first()
    if job is None:
        return find_repeat(connection, new.identity) or find(connection, job_id)
    inputs = {"request": documents.store(connection, new.request), **new.inputs}
    connection.execute(job_inputs.insert(), [{"job_id": job_id, "name": n, "digest": d} for n, d in inputs.items()])
    return job


def find(connection: sa.Connection, job_id: str, lock: bool = False) -> Job:
    query = jobs.select().where(jobs.c.id == job_id)
    job = connection.execute(query.with_for_update() if lock else query).first()
    if job is None:
        raise NotFound(f"there is no job {job_id}")
    return job


def inputs(connection: sa.Connection, job_id: str) -> dict[str, str]:
    rows = connection.execute(job_inputs.select().where(job_inputs.c.job_id == job_id))
    return {row.name: row.digest for row in rows}


def result(connection: sa.Connection, job: Job) -> bytes | None:
    """The result of an ended job, as JSON."""
    if job.state in UNFINISHED:
        return None
    content = connection.scalar(sa.select(job_results.c.content).where(job_results.c.job_id == job.id))
    return content and documents.unpack(content)


def answer(
    connection: sa.Connection, job_id: str, kinds: Sequence[str], if_unfinished: str = "no_answer"
) -> tuple[Job, dict[str, Any]]:
    """An ended job of one of these kinds, and its result, which has an answer. `if_unfinished` is an error's code."""
    job = find(connection, job_id)
    if job.kind not in kinds:
        raise Conflict(f"job {job_id} is of kind {job.kind}, not {' or '.join(kinds)}", "wrong_kind")
    if job.state in UNFINISHED:
        raise Conflict(f"job {job_id} has no answer yet: it is {job.state}, so wait for its end", if_unfinished)
    found = from_json(result(connection, job) or b"{}")
    if found.get("objective") is None:
        raise Conflict(f"job {job_id} has no answer: it is {found.get('status', job.state)}", "no_answer")
    return job, found


def require_solved_on(job: Job, now: Revision, any_revision: bool = False) -> None:
    if (job.topology_id, job.incarnation) != (now.id, now.incarnation):
        raise Conflict(f"job {job.id} was not solved on topology {now.id}", "wrong_topology")
    if job.revision != now.revision and not any_revision:
        detail = f"job {job.id} is for revision {job.revision}, not {now.revision}: solve it again"
        raise Conflict(detail, "wrong_revision")


def events(connection: sa.Connection, job_id: str, after: int) -> list[Any]:
    query = job_events.select().where(job_events.c.job_id == job_id, job_events.c.number > after)
    return list(connection.execute(query.order_by(job_events.c.number)))


def cancel(connection: sa.Connection, job_id: str) -> None:
    """End a queued job, or ask the worker of a running one to stop. An ended job stays as it is."""
    job = find(connection, job_id, lock=True)
    if job.state in UNFINISHED:
        ending = {"state": CANCELLED, "finished_at": time.time()} if job.state == QUEUED else {}
        connection.execute(jobs.update().where(jobs.c.id == job_id).values(cancel_requested=True, **ending))


def delete(connection: sa.Connection, job_id: str) -> None:
    job = find(connection, job_id, lock=True)
    if job.state in UNFINISHED:
        raise Conflict(f"job {job_id} is {job.state}; cancel it first", "job_not_ended")
    connection.execute(jobs.delete().where(jobs.c.id == job_id))


def listing(connection: sa.Connection, limit: int, cursor: int | None, **filters: str | None) -> Page:
    query = jobs.select().filter_by(**{column: value for column, value in filters.items() if value is not None})
    return page(connection, query, jobs.c.number, limit, cursor, newest_first=True)


def pulses(connection: sa.Connection, job_ids: Collection[str]) -> dict[str, Any]:
    """The `state` and `event_count` of each job that exists: all that a waiter needs to see news."""
    rows = connection.execute(sa.select(*jobs.c["id", "state", "event_count"]).where(jobs.c.id.in_(job_ids)))
    return {row.id: row for row in rows}


def count_by_state(connection: sa.Connection) -> dict[str, int]:
    rows = connection.execute(sa.select(jobs.c.state, sa.func.count()).group_by(jobs.c.state))
    return dict.fromkeys(STATES, 0) | {row[0]: row[1] for row in rows}
