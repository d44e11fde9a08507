"""Storing, listing and deleting topologies."""

import secrets
import time
from collections.abc import Collection

import sqlalchemy as sa

from db import documents, guarantees
from db.database import insert
from db.errors import Stale
from db.pages import Page, page
from db.revisions import Revision, lock
from db.tables import revisions, topologies
from engine.model.topology import Topology

_CURRENT = (revisions.c.topology_id == topologies.c.id) & (revisions.c.revision == topologies.c.revision)


def save(
    connection: sa.Connection, topology_id: str, topology: Topology, expected: Collection[str] | None = None
) -> tuple[Revision, bool]:
    """Store a settled topology as the next revision, unless nothing changed. Also returns whether the id is new."""
    fresh = {"id": topology_id, "incarnation": secrets.token_hex(6), "revision": 0, "routing_version": 0}
    # The update changes nothing, but locks a row that already exists.
    upsert = (
        insert(connection, topologies)
        .values(fresh)
        .on_conflict_do_update(index_elements=["id"], set_={"id": topology_id})
    )
    head = connection.execute(upsert.returning(topologies.c.incarnation, topologies.c.revision)).one()
    packed = documents.pack(topology.model_dump_json(exclude_defaults=True).encode())
    if head.revision > 0:
        current = lock(connection, topology_id, expected)
        if current.digest == packed.digest:
            return current, False
    elif expected is not None:
        raise Stale(f"there is no topology {topology_id} to match")

    saved = Revision(topology_id, head.incarnation, head.revision + 1, documents.store(connection, packed))
    connection.execute(
        revisions.insert().values(
            topology_id=topology_id,
            revision=saved.revision,
            digest=saved.digest,
            name=topology.name,
            node_count=len(topology.nodes),
            link_count=len(topology.links),
            created_at=time.time(),
        )
    )
    connection.execute(topologies.update().where(topologies.c.id == topology_id).values(revision=saved.revision))
    guarantees.review(connection, saved, topology)
    return saved, head.revision == 0


def delete(connection: sa.Connection, topology_id: str, expected: Collection[str] | None = None) -> None:
    """Delete a topology and all that belongs to it. Jobs keep their own input."""
    lock(connection, topology_id, expected)
    connection.execute(topologies.delete().where(topologies.c.id == topology_id))


def listing(connection: sa.Connection, limit: int, cursor: str | None) -> Page:
    facts = revisions.c["revision", "name", "node_count", "link_count"]
    return page(
        connection, sa.select(topologies.c.id, *facts).join(revisions, _CURRENT), topologies.c.id, limit, cursor
    )
