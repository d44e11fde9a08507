"""Finding and locking the revisions of a topology."""

from collections.abc import Collection
from dataclasses import dataclass

import sqlalchemy as sa

from db.errors import NotFound, Stale
from db.tables import revisions, topologies


@dataclass(frozen=True)
class Revision:
    """One revision of a topology. `digest` names its document."""

    id: str
    incarnation: str
    revision: int
    digest: str

    @property
    def tag(self) -> str:
        """Differs between any two revisions, also across a deletion."""
        return f"{self.incarnation}-{self.revision}"


def find(connection: sa.Connection, topology_id: str, revision: int | None = None) -> Revision:
    """The current revision, or the one asked for."""
    wanted = topologies.c.revision if revision is None else revision
    row = connection.execute(
        sa.select(topologies.c.incarnation, revisions.c.revision, revisions.c.digest)
        .outerjoin(revisions, (revisions.c.topology_id == topologies.c.id) & (revisions.c.revision == wanted))
        .where(topologies.c.id == topology_id)
    ).first()
    if row is None:
        raise NotFound(f"there is no topology {topology_id}")
    if row.digest is None:
        raise NotFound(f"topology {topology_id} has no revision {revision}")
    return Revision(topology_id, *row)


def lock(connection: sa.Connection, topology_id: str, expected: Collection[str] | None = None) -> Revision:
    """The current revision, which nobody else can change until the transaction ends.

    Whatever writes to things that belong to a topology takes this lock first. `expected` holds the tags that the
    caller will accept, with `*` for any.
    """
    if not connection.scalar(sa.select(topologies.c.id).where(topologies.c.id == topology_id).with_for_update()):
        raise NotFound(f"there is no topology {topology_id}")
    current = find(connection, topology_id)
    if expected is not None and "*" not in expected and current.tag not in expected:
        raise Stale(f"topology {topology_id} has changed: it is at revision {current.revision}")
    return current
