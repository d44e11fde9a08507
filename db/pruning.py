"""Deleting what is old, but never what a published routing or a reservation rests on."""

import time

import sqlalchemy as sa

from db.tables import documents, jobs, metadata, revisions, routings, topologies

# A document is stored a moment before the row that refers to it, and read a moment after that row is.
_DOCUMENT_GRACE_S = 3600.0


def prune(connection: sa.Connection, older_than_s: float) -> None:
    """Delete jobs that ended, and revisions that were replaced, longer ago than this."""
    cutoff = time.time() - older_than_s
    connection.execute(
        jobs.delete().where(jobs.c.finished_at < cutoff, ~sa.exists().where(routings.c.job_id == jobs.c.id))
    )

    later = revisions.alias()
    replaced = sa.exists().where(
        later.c.topology_id == revisions.c.topology_id,
        later.c.revision > revisions.c.revision,
        later.c.created_at < cutoff,
    )
    # Any table that names a topology and a revision holds that revision in place.
    users = [
        t
        for t in metadata.tables.values()
        if t not in (revisions, topologies) and {"topology_id", "revision"} <= set(t.c.keys())
    ]
    unused = [
        ~sa.exists().where(table.c.topology_id == revisions.c.topology_id, table.c.revision == revisions.c.revision)
        for table in users
    ]
    connection.execute(revisions.delete().where(replaced, *unused))


def sweep_documents(connection: sa.Connection, grace_s: float = _DOCUMENT_GRACE_S) -> None:
    """Delete documents to which nothing refers any more."""
    references = [
        key.parent for table in metadata.tables.values() for key in table.foreign_keys if key.references(documents)
    ]
    unused = [~sa.exists().where(column == documents.c.digest) for column in references]
    connection.execute(documents.delete().where(documents.c.stored_at < time.time() - grace_s, *unused))
