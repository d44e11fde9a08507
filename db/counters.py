"""The counter sets of a topology. Each holds the revision under which it was measured in place."""

from typing import NamedTuple

import sqlalchemy as sa

from db import documents, revisions
from db.database import insert
from db.errors import Conflict, NotFound
from db.pages import Page, page
from db.revisions import Revision
from db.tables import counter_sets
from engine.model.counters import Counters


class StoredCounters(NamedTuple):
    digest: str
    measured_under: Revision


def save(connection: sa.Connection, measured_under: Revision, set_id: str, counters: Counters) -> bool:
    """Store or replace a set. Returns whether it is new."""
    topology_id = measured_under.id
    revisions.lock(connection, topology_id)
    if revisions.find(connection, topology_id, measured_under.revision) != measured_under:
        raise Conflict(f"topology {topology_id} was replaced while its counters were read; send them again")
    is_new = connection.scalar(sa.select(counter_sets.c.id).where(_is(topology_id, set_id))) is None
    facts = {
        "digest": documents.store(connection, documents.pack(counters.model_dump_json(exclude_none=True).encode())),
        "revision": measured_under.revision,
        "link_count": len(counters.links),
        "node_count": len(counters.nodes),
    }
    statement = insert(connection, counter_sets).values(topology_id=topology_id, id=set_id, **facts)
    connection.execute(statement.on_conflict_do_update(index_elements=["topology_id", "id"], set_=facts))
    return is_new


def find(connection: sa.Connection, topology_id: str, set_id: str) -> StoredCounters:
    row = connection.execute(sa.select(*counter_sets.c["digest", "revision"]).where(_is(topology_id, set_id))).first()
    if row is None:
        revisions.find(connection, topology_id)
        raise NotFound(f"topology {topology_id} has no counter set {set_id}: import counters, or name another set")
    return StoredCounters(row.digest, revisions.find(connection, topology_id, row.revision))


def delete(connection: sa.Connection, topology_id: str, set_id: str) -> None:
    find(connection, topology_id, set_id)
    connection.execute(counter_sets.delete().where(_is(topology_id, set_id)))


def listing(connection: sa.Connection, topology_id: str, limit: int, cursor: str | None) -> Page:
    revisions.find(connection, topology_id)
    facts = counter_sets.c["id", "revision", "link_count", "node_count"]
    query = sa.select(*facts).where(counter_sets.c.topology_id == topology_id)
    return page(connection, query, counter_sets.c.id, limit, cursor)


def _is(topology_id: str, set_id: str) -> sa.ColumnElement[bool]:
    return (counter_sets.c.topology_id == topology_id) & (counter_sets.c.id == set_id)
