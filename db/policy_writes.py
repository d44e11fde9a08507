"""Computing policies and storing the results. No lock is held while a path is sought."""

import time
from collections.abc import Callable
from typing import Any

import sqlalchemy as sa

from db import peers, planning, policies, revisions
from db.catalog import Catalog
from db.database import Database
from db.errors import Conflict
from db.tables import policies as table
from db.tables import policy_sets, topologies
from engine.paths.policies.intent import Intent, settle_intent
from engine.paths.policies.outcomes import recompute

# A long recomputation stores what it has this often, so that hard policies do not hold back the easy ones before them.
_STORE_EVERY_S = 5.0


def put(database: Database, catalog: Catalog, topology_id: str, policy_id: str, intent: Intent) -> tuple[Any, bool]:
    """The stored policy, and whether it is new."""
    with database.read() as connection:
        computed_on, planner = planning.current(connection, catalog, topology_id)
        stored = settle_intent(intent, planner.network)
        old = policies.lookup(connection, topology_id, policy_id)
        depths = peers.depths(connection, topology_id, stored["source"])
    ends = {name: stored[name] for name in ("source", "target")}
    before = old.outcome if _has(old, ends) else None
    results = policies.results(*recompute(planner, stored, before, depths.get(stored["source"])))
    with database.write() as connection:
        now = revisions.lock(connection, topology_id)
        old = policies.lookup(connection, topology_id, policy_id)
        color = _claim(connection, topology_id, policy_id, stored, old.color if _has(old, ends) else None)
        identity = ends | {"color": color, "binding_sid": intent.binding_sid}
        row = identity | results | policies.UNREPORTED | {"id": policy_id, "intent": stored, "job_id": None}
        if _has(old, identity):
            row |= policies.reports(old)
        if old is None:
            others = sa.select(sa.func.count()).where(table.c.topology_id == topology_id)
            policies.require_room(connection.execute(others).scalar_one() + 1)
        if not _has(old, row):
            policies.store(connection, now, [row])
        if now != computed_on or depths != peers.depths(connection, topology_id, stored["source"]):
            policies.ask_again(connection, topology_id)
        return policies.find(connection, topology_id, policy_id), old is None


def _has(row: Any, values: dict[str, Any]) -> bool:
    return row is not None and all(getattr(row, name) == value for name, value in values.items())


def _claim(connection: sa.Connection, topology_id: str, policy_id: str, intent: dict[str, Any], had: int | None) -> int:
    """A policy's colour. Raises if another has that, or its binding SID."""
    source, target = intent["source"], intent["target"]
    siblings = (table.c.topology_id == topology_id, table.c.source == source, table.c.id != policy_id)
    if (sid := intent.get("binding_sid")) and (
        other := connection.scalar(sa.select(table.c.id).where(*siblings, table.c.binding_sid == sid))
    ):
        raise Conflict(f"policy {other} has binding SID {sid} on {source}", "binding_sid_taken")
    rivals = connection.execute(sa.select(table.c.color, table.c.id).where(*siblings, table.c.target == target))
    taken = {row.color: row.id for row in rivals}
    color = intent.get("color") or had or policies.free_color(taken)
    if color in taken:
        raise Conflict(f"policy {taken[color]} has colour {color} from {source} to {target}", "color_taken")
    return color


def overdue(connection: sa.Connection) -> list[str]:
    """The topologies whose policies need recomputing."""
    behind = (policy_sets.c.revision != topologies.c.revision) | (policy_sets.c.answered < policy_sets.c.asked)
    return list(connection.scalars(sa.select(topologies.c.id).join(policy_sets).where(behind)))


def catch_up(database: Database, catalog: Catalog, topology_id: str, is_stopping: Callable[[], bool]) -> None:
    """Recompute a topology's policies for its current revision. Any number of processes may try at once."""
    ours = policy_sets.c.topology_id == topology_id
    with database.read() as connection:
        asked = connection.scalar(sa.select(policy_sets.c.asked).where(ours))
        revision, planner = planning.current(connection, catalog, topology_id)
        depths = peers.depths(connection, topology_id)
        columns = table.c["id", "edition", "intent", "outcome", "has_path"]
        rows = list(connection.execute(sa.select(*columns).where(table.c.topology_id == topology_id)))
    # A policy that was written meanwhile has another edition, and is left alone.
    unchanged = table.update().where(
        table.c.topology_id == topology_id, table.c.id == sa.bindparam("name"), table.c.edition == sa.bindparam("read")
    )
    while True:
        changes, store_at = [], time.monotonic() + _STORE_EVERY_S
        while rows and time.monotonic() < store_at:
            if is_stopping():
                return
            row = rows.pop()
            found = recompute(planner, row.intent, row.outcome, depths.get(row.intent["source"]))
            if found != (row.outcome, row.has_path):
                changes.append({"name": row.id, "read": row.edition, "refusal": None, **policies.results(*found)})
        with database.write() as connection:
            now = revisions.lock(connection, topology_id)
            if now.incarnation != revision.incarnation:
                return
            done = connection.execute(policy_sets.select().where(ours)).one()
            if (done.revision, done.answered) >= (revision.revision, asked):
                return
            if changes:
                connection.execute(unchanged.values(edition=policies.advance(connection, now)), changes)
                # Another process may be at work on newer facts, but on the rows as they were before this.
                if now != revision or done.asked != asked:
                    policies.ask_again(connection, topology_id)
            if not rows:
                connection.execute(policy_sets.update().where(ours).values(revision=revision.revision, answered=asked))
                return
