"""The routers that may connect over PCEP."""

import secrets
from typing import Any

import sqlalchemy as sa

from db import policies, revisions, sessions
from db.database import insert
from db.errors import Conflict, NotFound
from db.pages import Page, page
from db.tables import peers
from engine.routers.pcep.reading import MAX_DEPTH

MAX_PEERS = 5_000

_VIEW = sa.select(
    *(column for column in peers.c if column.name != "md5_key"), peers.c.md5_key.is_not(None).label("has_md5_key")
)


class _Hidden(str):
    """Text that a failed statement's error does not repeat."""

    def __repr__(self) -> str:
        return "'…'"


def save(
    connection: sa.Connection, topology_id: str, node: str, address: str, md5_key: str | None, **rights: bool
) -> Any:
    """Add or replace a peer, under the topology's lock. Returns what it was, if anything."""
    old = lookup(connection, topology_id, node)
    holder = connection.execute(sa.select(peers.c.topology_id, peers.c.node).where(peers.c.address == address)).first()
    if holder and tuple(holder) != (topology_id, node):
        raise Conflict(
            f"{address} is the address of peer {holder.node} of topology {holder.topology_id}", "address_taken"
        )
    if old is None and stamp(connection)[0] >= MAX_PEERS:
        raise Conflict(f"there may be at most {MAX_PEERS:,} peers", "too_many_peers")
    facts = {"address": address, "md5_key": md5_key and _Hidden(md5_key), "stamp": secrets.randbits(31), **rights}
    statement = insert(connection, peers).values(topology_id=topology_id, node=node, synchronized=False, **facts)
    connection.execute(statement.on_conflict_do_update(index_elements=peers.primary_key, set_=facts))
    if rights["may_initiate"] != bool(old and old.may_initiate):
        policies.ask_again(connection, topology_id)
    return old


def lookup(connection: sa.Connection, topology_id: str, node: str) -> Any:
    return connection.execute(_VIEW.where(peers.c.topology_id == topology_id, peers.c.node == node)).first()


def find(connection: sa.Connection, topology_id: str, node: str) -> Any:
    row = lookup(connection, topology_id, node)
    if row is None:
        revisions.find(connection, topology_id)
        raise NotFound(f"topology {topology_id} has no peer {node}")
    return row


def delete(connection: sa.Connection, topology_id: str, node: str) -> None:
    revision = revisions.lock(connection, topology_id)
    find(connection, topology_id, node)
    sessions.forget_reports(connection, revision, node)
    connection.execute(peers.delete().where(peers.c.topology_id == topology_id, peers.c.node == node))
    policies.ask_again(connection, topology_id)


def listing(connection: sa.Connection, topology_id: str, limit: int, cursor: str | None) -> Page:
    revisions.find(connection, topology_id)
    return page(connection, _VIEW.where(peers.c.topology_id == topology_id), peers.c.node, limit, cursor)


def depths(connection: sa.Connection, topology_id: str, node: str | None = None) -> dict[str, int]:
    """The most labels that each head end is sent, for those that are sent their policies."""
    query = sa.select(peers.c.node, peers.c.msd).where(peers.c.topology_id == topology_id, peers.c.may_initiate)
    rows = connection.execute(query if node is None else query.where(peers.c.node == node))
    return {row.node: min(row.msd or MAX_DEPTH, MAX_DEPTH) for row in rows}


def stamp(connection: sa.Connection) -> tuple[int, int]:
    """How many peers there are, and a number that changes when one of them, or who holds its session, does."""
    count, total = connection.execute(sa.select(sa.func.count(), sa.func.sum(peers.c.stamp))).one()
    return count, int(total or 0)


def with_keys(connection: sa.Connection) -> list[Any]:
    """Every peer, for the listener alone."""
    return list(connection.execute(peers.select()))
