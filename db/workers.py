"""Workers' heartbeats."""

import sqlalchemy as sa

from db.database import clock, insert
from db.tables import workers


def beat(connection: sa.Connection, worker_id: str, slots: int) -> None:
    statement = insert(connection, workers).values(id=worker_id, slots=slots, seen_at=clock(connection))
    connection.execute(statement.on_conflict_do_update(index_elements=["id"], set_={"seen_at": clock(connection)}))


def alive(connection: sa.Connection, lease_s: float) -> dict[str, int]:
    """The slots of each worker whose heartbeat has not lapsed."""
    rows = connection.execute(workers.select().where(workers.c.seen_at > clock(connection) - lease_s))
    return {row.id: row.slots for row in rows}


def disconnect(connection: sa.Connection, worker_ids: list[str]) -> None:
    """End the sessions of lost workers. One that froze inside a transaction would keep its job locked."""
    if connection.dialect.name == "postgresql":
        ending = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = current_user"
        connection.execute(sa.text(f"{ending} AND application_name = ANY(:ids)"), {"ids": worker_ids})


def leave(connection: sa.Connection, worker_id: str) -> None:
    connection.execute(workers.delete().where(workers.c.id == worker_id))


def forget_lapsed(connection: sa.Connection, lease_s: float) -> None:
    connection.execute(workers.delete().where(workers.c.seen_at < clock(connection) - lease_s))
