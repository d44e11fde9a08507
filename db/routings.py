"""Published routings. Each keeps its own copy of the answer, so it outlives its job."""

import time
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from pydantic_core import from_json, to_json

from db import documents, jobs, revisions, topologies
from db.catalog import Catalog
from db.database import Database
from db.errors import Conflict, NotFound
from db.pages import Page, page
from db.tables import routings
from db.tables import topologies as topology_table
from engine.kernels.arrays import Integers
from engine.model.network import Network
from engine.model.topology import Topology
from engine.model.weights import with_weights
from engine.room import claim

NONE_PUBLISHED = "no published routing: publish a weights or rollout job first"
#: A routing's document begins with these fields, goes on with `weights`, and ends with `routes`.
_PLAIN: dict[str, Any] = {"adopted": False, "warnings": [], "steps": None}


@dataclass(frozen=True)
class Routing:
    """A published version. `digest` names a document with its `weights`, `steps` and `routes`."""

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
        return f"{self.incarnation}-{self.version}-{self.digest[:8]}-{self.revision}{'-stale' if self.stale else ''}"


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


def head_of(document: bytes) -> dict[str, Any]:
    """A routing's document without its routes, which may be a thousand times as long as the rest."""
    return _PLAIN | from_json(document[: _routes_at(document)] + b"}")


def whole(document: bytes) -> bytes:
    """A routing's document, with the fields that one from an earlier release lacks."""
    return to_json(_PLAIN)[:-1] + b"," + document[1:] if document.startswith(b'{"weights"') else document


def _routes_at(document: bytes) -> int:
    # A quote inside a JSON string is escaped, so this can only be the key.
    return document.index(b',"routes":')


def find(connection: sa.Connection, topology_id: str, version: int | None = None) -> Routing:
    wanted = topology_table.c.routing_version if version is None else version
    row = connection.execute(_VIEW.where(routings.c.topology_id == topology_id, routings.c.version == wanted)).first()
    if row is None:
        revisions.find(connection, topology_id)
        missing = NONE_PUBLISHED if version is None else f"no routing version {version}"
        raise NotFound(f"topology {topology_id} has {missing}")
    return Routing(**row._asdict())


def publish_job(database: Database, topology_id: str, job_id: str) -> Routing:
    """Publish the answer of a `weights` job, or the end and the steps of a `rollout` job, on the current revision."""
    with database.read() as connection:
        revisions.find(connection, topology_id)
        job, result = jobs.answer(connection, job_id, ("weights", "rollout"))
    peak = result["end"]["max_utilization"] if job.kind == "rollout" else result["objective"]
    if peak is None:
        raise Conflict(f"at the end of job {job_id}, traffic crosses an arc of capacity 0", "no_capacity")
    fields = _PLAIN | {name: result[name] for name in ("warnings", "steps", "weights") if name in result}
    packed = documents.pack(to_json(fields | {"routes": result.get("routes")}))
    with database.write() as connection:
        jobs.require_solved_on(job, revisions.lock(connection, topology_id))
        digest = documents.store(connection, packed)
        return _append(
            connection, topology_id, digest=digest, job_id=job_id, revision=job.revision, max_utilization=peak
        )


def weights_on(network: Network, document: bytes) -> Integers:
    """A routing's weight on each arc of the network that it was made for."""
    weights = network.weight.copy()
    for row in head_of(document)["weights"]:
        weights[network.arc_index[row["link"], row["source"]]] = row["weight"]
    return weights


def adopt(database: Database, catalog: Catalog, topology_id: str, version: int | None) -> Routing:
    """Store the published weights as the topology's own, and move the routing to that revision.

    A topology that has moved on to just those weights, as one that the routers feed does, is left as it is.
    """
    with database.write() as connection:
        now, routing = revisions.lock(connection, topology_id), find(connection, topology_id)
        if version not in (None, routing.version):
            raise Conflict(f"the published version is {routing.version}, not {version}", "wrong_version")
        network = catalog.network(revisions.find(connection, topology_id, routing.revision).digest)
        document = documents.load(connection, routing.digest)
        claim("the new revision", 1000 * len(network.link_ids))
        topology = with_weights(network, weights_on(network, document))
        if not routing.stale:
            now, _ = topologies.save(connection, topology_id, topology)
        elif _stated(catalog.network(now.digest)) != _stated(Network(topology)):
            detail = f"version {routing.version} is for revision {routing.revision}, not {now.revision}"
            raise Conflict(f"topology {topology_id} has moved on: routing {detail}", "wrong_revision")
        digest = _store_changed(connection, document, adopted=True)
        this = (routings.c.topology_id == topology_id) & (routings.c.version == routing.version)
        connection.execute(routings.update().where(this).values(revision=now.revision, digest=digest))
        return find(connection, topology_id)


def _store_changed(connection: sa.Connection, document: bytes, **fields: Any) -> str:
    head = to_json(head_of(document) | fields)
    return documents.store(connection, documents.pack(head[:-1] + document[_routes_at(document) :]))


def _stated(network: Network) -> Topology:
    """A topology with every weight written in one way, for comparing."""
    return with_weights(network, network.weight, everywhere=True)


def publish_again(database: Database, topology_id: str, version: int) -> Routing:
    with database.write() as connection:
        revisions.lock(connection, topology_id)
        old = find(connection, topology_id, version)
        digest = old.digest
        if old.stale:
            # The routers may be anywhere by now, and the steps were safe only from where they were.
            digest = _store_changed(connection, documents.load(connection, digest), adopted=False, steps=None)
        return _append(
            connection,
            topology_id,
            digest=digest,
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
