"""Connections and transactions, alike on SQLite and PostgreSQL."""

import copy
import os
import secrets
import socket
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from db.engines import parse_url, postgres_engine, sqlite_engine
from db.errors import Conflict, Unavailable

_KEPT, _MORE = 5, 10
# Writers wait for each other's row locks, and must leave connections to those who only read.
_WRITERS = 10
_RESERVE_KEPT, _RESERVE_MORE = 2, 3


class _Held(threading.local):
    connection: sa.Connection | None = None
    is_writing = False


class Database:
    """A pool of connections. Outages surface as `Unavailable`, and end by themselves.

    A thread holds at most one: a `read` or `write` inside another goes on with its connection. Were it to take a
    second, enough requests at once would hold the whole pool and wait for each other.
    """

    def __init__(self, url: str) -> None:
        self.url = parse_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        #: Names this process, as a worker and on its connections. PostgreSQL keeps 63 characters of it.
        self.client_id = f"{socket.gethostname()[:40]}-{os.getpid()}-{secrets.token_hex(3)}"
        self.engine = self.new_engine(_KEPT, _MORE)
        #: Called after each commit of this process, so that its waiters need not wait for their next poll.
        self.listeners: list[Callable[[], None]] = []
        # SQLite makes a waiting writer sleep and retry; a lock hands over at once.
        self._writer: AbstractContextManager[Any] = threading.Semaphore(1 if self.is_sqlite else _WRITERS)
        self._held = _Held()
        #: The same database through connections that no request can take: for heartbeats, upkeep and health checks.
        self.reserve = self
        if not self.is_sqlite:
            self.reserve = reserve = copy.copy(self)
            reserve.engine = self.new_engine(_RESERVE_KEPT, _RESERVE_MORE)
            reserve.reserve, reserve._writer, reserve._held = reserve, nullcontext(), _Held()

    def new_engine(self, kept: int, more: int) -> sa.Engine:
        """Another pool, with the same settings and timeouts."""
        return sqlite_engine(self.url) if self.is_sqlite else postgres_engine(self.url, self.client_id, kept, more)

    @property
    def full_url(self) -> str:
        """For DBOS, which wants the database named even where libpq finds the name by itself."""
        url = self.url
        if not url.database:
            with self.read() as connection:
                url = url.set(database=connection.scalar(sa.select(sa.func.current_database())))
        return url.render_as_string(hide_password=False)

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        held = self._held
        if held.connection is not None:
            yield held.connection
            return
        with outages(), self.engine.connect() as connection:
            held.connection = connection
            try:
                yield connection
            finally:
                held.connection = None

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction. On SQLite it excludes every other writer; on PostgreSQL, lock the rows that it relies on."""
        held = self._held
        if held.connection is not None and held.is_writing:
            yield held.connection
            return
        # One that has a connection must not queue behind writers that wait for a connection.
        turn = self._writer if held.connection is None or self.is_sqlite else nullcontext()
        with turn, self.read() as connection:
            connection.rollback()  # of the read that this may be inside
            held.is_writing = True
            try:
                with connection.begin():
                    if self.is_sqlite:
                        connection.exec_driver_sql("BEGIN IMMEDIATE")
                    yield connection
            finally:
                held.is_writing = False
        for listener in self.listeners:
            listener()

    def ping(self) -> None:
        with self.read() as connection:
            connection.execute(sa.select(1))

    def close(self) -> None:
        self.engine.dispose()
        self.reserve.engine.dispose()


def insert(connection: sa.Connection, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that can say what to do on a conflict."""
    return (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)


def clock(connection: sa.Connection) -> sa.ColumnElement[float]:
    """Seconds since 1970 by the database's clock, the only one that all machines share."""
    if connection.dialect.name == "sqlite":
        return sa.literal_column("((julianday('now') - 2440587.5) * 86400.0)", sa.Double)
    return sa.literal_column("CAST(EXTRACT(EPOCH FROM clock_timestamp()) AS DOUBLE PRECISION)", sa.Double)


@contextmanager
def outages() -> Iterator[None]:
    try:
        yield
    except sa.exc.TimeoutError as error:
        raise Unavailable("every database connection is busy") from error
    except sa.exc.IntegrityError as error:
        raise Conflict("another request changed the same data at the same moment; try again") from error
    except sa.exc.DBAPIError as error:
        is_damaged = type(error.orig) is sqlite3.DatabaseError  # its subclasses are other faults
        is_away = error.connection_invalidated or isinstance(error, sa.exc.OperationalError | sa.exc.InterfaceError)
        if is_damaged or is_away:
            raise Unavailable(f"the database cannot be used: {str(error.orig).splitlines()[0]}") from error
        raise
