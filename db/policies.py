"""Stored segment-routing policies: reading them, and the writes that must hold the topology's lock."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import count
from typing import Any

import sqlalchemy as sa

from db import revisions
from db.errors import Conflict, NotFound
from db.pages import Page, page
from db.revisions import Revision
from db.tables import peers, policies, policy_sets, topologies
from db.tables import revisions as revision_table
from engine.paths.policies.outcomes import Outcome

MAX_POLICIES = 50_000

#: `installed` rests on the router's word alone.
STATE = sa.case(
    (~policies.c.has_path, "no_path"),
    (policies.c.labels == policies.c.reported_labels, "installed"),
    (policies.c.refusal.is_not(None), "failed"),
    else_="computed",
)
UNREPORTED = {"reported_labels": None, "router_state": None, "refusal": None}
_VIEW = sa.select(policies, STATE.label("state"))


@dataclass(frozen=True)
class Head:
    """Where the policies of a topology stand."""

    #: Changes whenever a policy does.
    tag: str
    #: The newest revision for which all of them have been recomputed.
    revision: int
    #: That of the topology's current revision.
    digest: str


def heads(connection: sa.Connection, topology_ids: Collection[str]) -> dict[str, Head]:
    query = (
        sa.select(
            *topologies.c["id", "incarnation"],
            sa.func.coalesce(policy_sets.c.version, 0),
            sa.func.coalesce(policy_sets.c.revision, topologies.c.revision),
            revision_table.c.digest,
        )
        .join_from(topologies, revision_table)
        .outerjoin(policy_sets, policy_sets.c.topology_id == topologies.c.id)
        .where(topologies.c.id.in_(topology_ids), revision_table.c.revision == topologies.c.revision)
    )
    rows: Any = connection.execute(query)
    return {name: Head(f"{birth}-p{version}", revision, digest) for name, birth, version, revision, digest in rows}


def lookup(connection: sa.Connection, topology_id: str, policy_id: str) -> Any:
    return connection.execute(_VIEW.where(policies.c.topology_id == topology_id, policies.c.id == policy_id)).first()


def find(connection: sa.Connection, topology_id: str, policy_id: str) -> Any:
    row = lookup(connection, topology_id, policy_id)
    if row is None:
        revisions.find(connection, topology_id)
        raise NotFound(f"topology {topology_id} has no policy {policy_id}")
    return row


def listing(
    connection: sa.Connection, topology_id: str, limit: int, cursor: str | None, state: str | None, source: str | None
) -> Page:
    query = _VIEW.where(policies.c.topology_id == topology_id)
    query = query.where(STATE.in_([state])) if state else query
    return page(connection, query.where(policies.c.source == source) if source else query, policies.c.id, limit, cursor)


def every(connection: sa.Connection, topology_id: str) -> list[Any]:
    """By id. `outcome` holds each one's `segments` and `labels`: the last that were valid, unless `has_path`."""
    return list(connection.execute(_VIEW.where(policies.c.topology_id == topology_id).order_by(policies.c.id)))


def of_peers(connection: sa.Connection, topology_id: str) -> list[Any]:
    """What routers need to know of the policies whose head end is a peer."""
    columns = policies.c["id", "edition", "source", "target", "color", "binding_sid", "has_path", "labels"]
    heads = sa.select(peers.c.node).where(peers.c.topology_id == topology_id)
    query = sa.select(*columns).where(policies.c.topology_id == topology_id, policies.c.source.in_(heads))
    return list(connection.execute(query.order_by(policies.c.id)))


def results(outcome: Outcome, has_path: bool) -> dict[str, Any]:
    """The columns that a computation fills."""
    return {"outcome": outcome, "has_path": has_path, "labels": join_labels(outcome["labels"])}


def reports(row: Any) -> dict[str, Any]:
    """What the router has said of a policy, which still holds if it is stored again under the same identity."""
    return {"reported_labels": row.reported_labels, "router_state": row.router_state}


def join_labels(labels: Iterable[int] | None) -> str | None:
    return " ".join(map(str, labels)) if labels else None


def free_color(taken: Collection[int], least: int = 1) -> int:
    return next(color for color in count(least) if color not in taken)


def advance(connection: sa.Connection, revision: Revision) -> int:
    """The next version of a topology's policies."""
    rise = (
        policy_sets.update().where(policy_sets.c.topology_id == revision.id).values(version=policy_sets.c.version + 1)
    )
    version = connection.scalar(rise.returning(policy_sets.c.version))
    if version is None:
        first = {"topology_id": revision.id, "revision": revision.revision, "version": 1, "asked": 0, "answered": 0}
        connection.execute(policy_sets.insert(), first)
    return version or 1


def ask_again(connection: sa.Connection, topology_id: str) -> None:
    """Have them recomputed, although there is no new revision."""
    ours = policy_sets.c.topology_id == topology_id
    connection.execute(policy_sets.update().where(ours).values(asked=policy_sets.c.asked + 1))


def store(connection: sa.Connection, revision: Revision, rows: list[dict[str, Any]]) -> None:
    """Add or replace policies. A row has every column but `topology_id` and `edition`."""
    edition = remove(connection, revision, [row["id"] for row in rows])
    connection.execute(policies.insert(), [row | {"topology_id": revision.id, "edition": edition} for row in rows])


def require_room(total: int) -> None:
    if total > MAX_POLICIES:
        raise Conflict(f"a topology may have at most {MAX_POLICIES:,} policies", "too_many_policies")


def delete(connection: sa.Connection, topology_id: str, policy_id: str) -> None:
    revision = revisions.lock(connection, topology_id)
    find(connection, topology_id, policy_id)
    remove(connection, revision, [policy_id])


def remove(connection: sa.Connection, revision: Revision, policy_ids: Collection[str]) -> int:
    """Delete those of one or more policies that exist. Returns the new version."""
    named = policies.delete().where(policies.c.topology_id == revision.id, policies.c.id == sa.bindparam("name"))
    connection.execute(named, [{"name": name} for name in policy_ids])
    return advance(connection, revision)
