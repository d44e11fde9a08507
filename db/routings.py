"""Published routings. Each keeps its own copy of the answer, so it outlives its job."""

import time
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from pydantic_core import from_json, to_json

from db import documents, jobs, revisions
from db.database import Database
from db.errors import Conflict, NotFound
from db.pages import Page, page
from db.tables import routings
from db.tables import topologies as topology_table


@dataclass(frozen=True)
class Routing:
    """A published version. `digest` names a document with its `weights` and `routes`."""

    topology_id: str
    incarnation: str
    version: int
    digest: str
    job_id: str
    revision: int
    max_utilization: float
    published_at: float
    stale: bool

    @property
    def tag(self) -> str:
        """Changes whenever what a controller would pull does."""
        return f"{self.incarnation}-{self.version}{'-stale' if self.stale else ''}"


_VIEW = sa.select(
    routings, topology_table.c.incarnation, (routings.c.revision != topology_table.c.revision).label("stale")
).join(topology_table, topology_table.c.id == routings.c.topology_id)


@dataclass(frozen=True)
class Head:
    """A topology that exists, and its newest routing if it has one."""

    routing: Routing | None


def heads(connection: sa.Connection, topology_ids: Collection[str]) -> dict[str, Head]:
    named = topology_table.c.id.in_(topology_ids)
    newest = _VIEW.where(named, routings.c.version == topology_table.c.routing_version)
    found = {row.topology_id: Head(Routing(**row._asdict())) for row in connection.execute(newest)}
    if len(found) == len(topology_ids):
        return found
    return dict.fromkeys(connection.scalars(sa.select(topology_table.c.id).where(named)), Head(None)) | found


def weights(document: bytes) -> list[dict[str, Any]]:
    """The weights in a routing's document, without parsing its routes, which may be a thousand times as long."""
    # A quote inside a JSON string is escaped, so this can only be the key.
    return from_json(document[: document.index(b',"routes":')] + b"}")["weights"]


def find(connection: sa.Connection, topology_id: str, version: int | None = None) -> Routing:
    wanted = topology_table.c.routing_version if version is None else version
    row = connection.execute(_VIEW.where(routings.c.topology_id == topology_id, routings.c.version == wanted)).first()
    if row is None:
        revisions.find(connection, topology_id)
        missing = "no published routing" if version is None else f"no routing version {version}"
        raise NotFound(f"topology {topology_id} has {missing}")
    return Routing(**row._asdict())


def publish_job(database: Database, topology_id: str, job_id: str) -> Routing:
    """Publish the answer of a `weights` job on the current revision."""
    with database.read() as connection:
        revisions.find(connection, topology_id)
        job = jobs.find(connection, job_id)
        if job.kind != "weights":
            raise Conflict(f"job {job_id} is a {job.kind} job; only weights jobs can be published", "wrong_kind")
        result = from_json(jobs.result(connection, job) or b"{}")
    if result.get("weights") is None:
        raise Conflict(f"job {job_id} has no answer: it is {result.get('status', job.state)}", "no_answer")
    packed = documents.pack(to_json({"weights": result["weights"], "routes": result["routes"]}))
    with database.write() as connection:
        now = revisions.lock(connection, topology_id)
        if (job.topology_id, job.incarnation) != (now.id, now.incarnation):
            raise Conflict(f"job {job_id} was not solved on topology {topology_id}", "wrong_topology")
        if job.revision != now.revision:
            raise Conflict(f"job {job_id} is for revision {job.revision}, not {now.revision}", "wrong_revision")
        digest = documents.store(connection, packed)
        return _append(
            connection,
            topology_id,
            digest=digest,
            job_id=job_id,
            revision=job.revision,
            max_utilization=result["objective"],
        )


def publish_again(database: Database, topology_id: str, version: int) -> Routing:
    with database.write() as connection:
        revisions.lock(connection, topology_id)
        old = find(connection, topology_id, version)
        return _append(
            connection,
            topology_id,
            digest=old.digest,
            job_id=old.job_id,
            revision=old.revision,
            max_utilization=old.max_utilization,
        )


def listing(connection: sa.Connection, topology_id: str, limit: int, cursor: int | None) -> Page:
    revisions.find(connection, topology_id)
    query = _VIEW.where(routings.c.topology_id == topology_id)
    rows, following = page(connection, query, routings.c.version, limit, cursor, newest_first=True)
    return [Routing(**row._asdict()) for row in rows], following


def _append(connection: sa.Connection, topology_id: str, **facts: Any) -> Routing:
    counter = topology_table.c.routing_version
    advance = topology_table.update().where(topology_table.c.id == topology_id).values({counter: counter + 1})
    version = connection.execute(advance.returning(counter)).scalar_one()
    connection.execute(
        routings.insert().values(topology_id=topology_id, version=version, published_at=time.time(), **facts)
    )
    return find(connection, topology_id)
