"""Which process holds each router's PCEP session, and what the router has said in it."""

import secrets
import time
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import sqlalchemy as sa

from db import policies, revisions
from db.database import clock, insert
from db.revisions import Revision
from db.tables import initiations, lsps, peers, speakers
from db.tables import policies as policy_table
from engine.routers.pcep.installing import Standing
from engine.routers.pcep.writing import Identity

#: A speaker's heart beats every second. After this long without, another may take a router that turns to it.
TAKEOVER_S = 3.0


@dataclass(frozen=True)
class Hold:
    """One session's right to speak for a router."""

    topology_id: str
    node: str
    session: str

    def rows(self, table: sa.Table) -> sa.ColumnElement[bool]:
        return _of(table, self.topology_id, self.node)


@dataclass(frozen=True)
class News:
    """What has changed in a session since it was last stored."""

    hold: Hold
    synchronized: bool
    #: By PLSP-ID; None for a path that is gone.
    lsps: Mapping[int, dict[str, Any] | None]
    standings: Mapping[str, Standing]


def _of(table: sa.Table, topology_id: str, node: str) -> sa.ColumnElement[bool]:
    return (table.c.topology_id == topology_id) & (table.c.node == node)


def _alive(connection: sa.Connection, within_s: float) -> sa.Select[Any]:
    return sa.select(speakers.c.id).where(speakers.c.seen_at > clock(connection) - within_s)


def beat(connection: sa.Connection, speaker_id: str, counts: Mapping[str, int]) -> None:
    facts = {"seen_at": clock(connection), "counts": counts}
    statement = insert(connection, speakers).values(id=speaker_id, **facts)
    connection.execute(statement.on_conflict_do_update(index_elements=["id"], set_=facts))


def is_taken(connection: sa.Connection, hold: Hold, speaker_id: str) -> bool:
    """Whether a live process other than this one has the router."""
    holder = peers.c.speaker_id
    query = sa.select(holder).where(hold.rows(peers), holder != speaker_id, holder.in_(_alive(connection, TAKEOVER_S)))
    return connection.scalar(query) is not None


def claim(connection: sa.Connection, hold: Hold, speaker_id: str, msd: int | None) -> list[Identity] | None:
    """Returns the paths that were made on the router; or None, if it is no peer or another live process has it."""
    revision = revisions.lock(connection, hold.topology_id)
    peer = connection.execute(sa.select(peers.c.msd).where(hold.rows(peers))).first()
    if peer is None or is_taken(connection, hold, speaker_id):
        return None
    _hand_over(connection, revision, hold.node, session=hold.session, speaker_id=speaker_id, msd=msd)
    if msd != peer.msd:
        policies.ask_again(connection, hold.topology_id)
    made = sa.select(*initiations.c["name", "color", "endpoint", "binding_sid"]).where(hold.rows(initiations))
    return [Identity(*row) for row in connection.execute(made)]


def release(connection: sa.Connection, hold: Hold, why: str) -> None:
    """The session is over. If it never came up, only the reason is kept."""
    revision = revisions.lock(connection, hold.topology_id)
    if _is_held(connection, hold):
        _hand_over(connection, revision, hold.node, session=None, speaker_id=None)
    if why:
        connection.execute(peers.update().where(hold.rows(peers), peers.c.session.is_(None)).values(last_error=why))


def abandoned(connection: sa.Connection, lease_s: float) -> list[Hold]:
    """The sessions of processes that have died."""
    query = sa.select(*peers.c["topology_id", "node", "session"]).where(
        peers.c.session.is_not(None), peers.c.speaker_id.not_in(_alive(connection, lease_s))
    )
    return [Hold(*row) for row in connection.execute(query)]


def leave(connection: sa.Connection, speaker_id: str, lease_s: float) -> None:
    """Drop a speaker's heartbeat, and those that have lapsed."""
    lapsed = speakers.c.seen_at < clock(connection) - lease_s
    connection.execute(speakers.delete().where((speakers.c.id == speaker_id) | lapsed))


def record(connection: sa.Connection, topology_id: str, sessions: Iterable[News]) -> None:
    revision = revisions.lock(connection, topology_id)
    ours = peers.c.topology_id == topology_id
    rows = connection.execute(sa.select(peers.c.session, peers.c.synchronized).where(ours))
    held = {row.session: row.synchronized for row in rows}
    paths, gone, standings = [], [], []
    for news in (one for one in sessions if one.hold.session in held):
        if news.synchronized != held[news.hold.session]:
            connection.execute(peers.update().where(news.hold.rows(peers)).values(synchronized=news.synchronized))
        for plsp_id, report in news.lsps.items():
            key = {"topology_id": topology_id, "node": news.hold.node, "plsp_id": plsp_id}
            if report is None:
                gone.append(key)
            else:
                paths.append(key | {"report": report})
        standings += [_standing_row(name, standing) for name, standing in news.standings.items()]
    if paths:
        upsert = insert(connection, lsps)
        newer = {"report": upsert.excluded.report}
        connection.execute(upsert.on_conflict_do_update(index_elements=lsps.primary_key, set_=newer), paths)
    if gone:
        connection.execute(lsps.delete().where(*(lsps.c[name] == sa.bindparam(name) for name in gone[0])), gone)
    if standings:
        # A word about an earlier edition may be about another colour or endpoint.
        current = (policy_table.c.id == sa.bindparam("name"), policy_table.c.edition == sa.bindparam("about"))
        values = {name: sa.bindparam(f"new_{name}", type_=sa.Text) for name in policies.UNREPORTED}
        differs = sa.or_(*(policy_table.c[name].is_distinct_from(value) for name, value in values.items()))
        update = policy_table.update().where(policy_table.c.topology_id == topology_id, *current, differs)
        if connection.execute(update.values(values), standings).rowcount:
            policies.advance(connection, revision)


def _standing_row(name: str, standing: Standing) -> dict[str, Any]:
    reported = {"new_reported_labels": policies.join_labels(standing.labels), "new_router_state": standing.state}
    return {"name": name, "about": standing.edition, "new_refusal": standing.refusal, **reported}


def note_initiations(connection: sa.Connection, hold: Hold, made: Collection[Identity], gone: Collection[str]) -> bool:
    """Returns False, and changes nothing, if the session has been taken over."""
    revisions.lock(connection, hold.topology_id)
    if not _is_held(connection, hold):
        return False
    if names := [{"gone": name} for name in (*gone, *(one.name for one in made))]:
        connection.execute(
            initiations.delete().where(hold.rows(initiations), initiations.c.name == sa.bindparam("gone")), names
        )
    if made:
        owner = {"topology_id": hold.topology_id, "node": hold.node}
        connection.execute(initiations.insert(), [owner | asdict(one) for one in made])
    return True


def forget_reports(connection: sa.Connection, revision: Revision, node: str) -> None:
    connection.execute(lsps.delete().where(_of(lsps, revision.id, node)))
    told = sa.or_(*(policy_table.c[name].is_not(None) for name in policies.UNREPORTED))
    its = policy_table.update().where(policy_table.c.topology_id == revision.id, policy_table.c.source == node, told)
    if connection.execute(its.values(policies.UNREPORTED)).rowcount:
        policies.advance(connection, revision)


def reported(
    connection: sa.Connection, topology_id: str, node: str | None, limit: int, after: tuple[str, int] | None
) -> list[Any]:
    """By node and PLSP-ID."""
    revisions.find(connection, topology_id)
    query = lsps.select().where(lsps.c.topology_id == topology_id if node is None else _of(lsps, topology_id, node))
    query = query.where(sa.tuple_(lsps.c.node, lsps.c.plsp_id) > after) if after else query
    return list(connection.execute(query.order_by(lsps.c.node, lsps.c.plsp_id).limit(limit)))


def census(connection: sa.Connection, lease_s: float) -> tuple[dict[str, int], dict[str, dict[str, int]]]:
    """How many peers, sessions and reported paths there are, and what each live speaker has counted."""
    known, up = connection.execute(sa.select(sa.func.count(), sa.func.count(peers.c.session))).one()
    paths = connection.execute(sa.select(sa.func.count()).select_from(lsps)).scalar_one()
    counts = connection.execute(_alive(connection, lease_s).add_columns(speakers.c.counts))
    return {"peers": known, "sessions": up, "lsps": paths}, {row.id: row.counts for row in counts}


def _is_held(connection: sa.Connection, hold: Hold) -> bool:
    return connection.scalar(sa.select(peers.c.session).where(hold.rows(peers))) == hold.session


def _hand_over(connection: sa.Connection, revision: Revision, node: str, **facts: Any) -> None:
    forget_reports(connection, revision, node)
    facts |= {"synchronized": False, "since": time.time(), "stamp": secrets.randbits(31)}
    connection.execute(peers.update().where(_of(peers, revision.id, node)).values(facts))
