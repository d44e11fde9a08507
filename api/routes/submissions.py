"""Submitting jobs: one route for each kind."""

import hashlib
import json
from typing import Annotated, Any

from fastapi import Body, Header, Request, Response
from fastapi.concurrency import run_in_threadpool

from api.bodies import make_router
from api.inputs import Inputs
from api.job_views import Job, job_reply
from api.kinds.base import JobKind, JobRequest
from api.kinds.table import KINDS
from api.parameters import Wait
from api.services import Services, Uses
from db import documents, jobs
from db.queue import LONG_LANE, SHORT_LANE
from engine.errors import InputError

router = make_router("Jobs", "/v1/jobs")

IdempotencyKey = Annotated[
    str | None,
    Header(
        min_length=1, max_length=255, description="The same request with the same key gives the same job; another, 409."
    ),
]


def submit(services: Services, kind: str, request: JobRequest, key: str | None = None) -> str:
    """Check a request, freeze its input and queue it. Returns the job's id."""
    policy, database = services.policy, services.database
    packed = documents.pack(request.model_dump_json(exclude_unset=True).encode())
    fingerprint = hashlib.sha256(json.dumps([kind, packed.digest]).encode()).hexdigest()
    identity = jobs.Identity(fingerprint, request.id, key)
    with database.read() as connection:
        if repeat := jobs.find_repeat(connection, identity):
            return repeat.id
    if request.time_limit_s > policy.max_time_limit_s:
        raise InputError.at("/time_limit_s", f"time_limit_s may be at most {policy.max_time_limit_s:g}")
    inputs = Inputs(database, services.catalog, request.topology)
    request.problem(inputs)

    lane = SHORT_LANE if request.time_limit_s <= policy.short_job_s else LONG_LANE
    new = jobs.Submission(identity, kind, lane, request.priority, packed, inputs.revision, inputs.kept)
    with database.write() as connection:
        job = jobs.submit(connection, services.queue, new, policy.max_queued_jobs)
    services.queue.wake(lane)
    return job.id


def _add_route(name: str, kind: JobKind) -> None:
    shown: dict[str, Any] = {title: {"value": value} for title, value in kind.examples.items()}

    async def submit_job(
        body: JobRequest, request: Request, services: Uses, wait: Wait = 0, idempotency_key: IdempotencyKey = None
    ) -> Response:
        if wait:
            services.watcher.require_room()
        job_id = await run_in_threadpool(submit, services, name, body, idempotency_key)
        reply = await job_reply(services, job_id, wait, request.receive, 202)
        if not wait:
            reply.status_code = 202
        return reply

    submit_job.__annotations__["body"] = Annotated[kind.request, Body(openapi_examples=shown)]
    job = Job[kind.result]  # type: ignore[name-defined]
    router.add_api_route(
        f"/{name}",
        submit_job,
        methods=["POST"],
        name=f"submit_{name.replace('-', '_')}",
        summary=kind.summary,
        description=f"{kind.request.__doc__}\n\nAnswers 202 at once, or 200 if the job ends within `wait`.",
        status_code=202,
        response_model=job,
        responses={200: {"model": job, "description": "The job has ended"}},
    )


for _name, _kind in KINDS.items():
    _add_route(_name, _kind)
