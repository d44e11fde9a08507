"""From a database's URL to a pool of connections to it."""

import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import sqlalchemy as sa

from db.errors import StorageError

# A vanished server must not hold its callers for ever.
_TIMEOUTS = {"connect_timeout": "3", "tcp_user_timeout": "15000"}
# Nor a frozen process its row locks. As `options`, this would displace the user's PGOPTIONS.
_END_IDLE_TRANSACTIONS = (
    "SELECT set_config(name, '30000', false) FROM pg_settings "
    "WHERE name = 'idle_in_transaction_session_timeout' AND source <> 'client'"
)
_AUTHORITY = re.compile(r"(postgres[^:/]*://(?:[^/?]*@)?)([^/?@]*)([^@]*)")
_HOST = re.compile(r"(?:\[(.*)\]|([^:]*))(?::(\d+))?")


def parse_url(text: str) -> sa.URL:
    """With our driver and, on PostgreSQL, our timeouts wherever the user has set none."""
    unusable = StorageError("the database URL must be like sqlite:///file.db or postgresql://user@host/name")
    try:
        url = _as_libpq_reads(text)
    except (sa.exc.ArgumentError, ValueError):
        raise unusable from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        timeouts = _TIMEOUTS | {"connect_timeout": os.environ.get("PGCONNECT_TIMEOUT") or _TIMEOUTS["connect_timeout"]}
        return url.set(drivername="postgresql+psycopg", query={**timeouts, **url.query})
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise unusable
    return url.set(drivername="sqlite", database=str(Path(str(url.database)).expanduser().absolute()))


def _as_libpq_reads(text: str) -> sa.URL:
    """libpq takes several hosts, or a socket's folder, where SQLAlchemy takes one name."""
    parts = _AUTHORITY.fullmatch(text)
    if not parts or not re.search("[,%]", parts[2]):
        return sa.make_url(text)
    hosts, ports = [], []
    for place in parts[2].split(","):
        if not (found := _HOST.fullmatch(place)):
            raise ValueError(place)
        hosts.append(unquote(found[1] or found[2]))
        ports.append(found[3] or os.environ.get("PGPORT") or "5432")
    return sa.make_url(parts[1] + parts[3]).update_query_dict({"host": ",".join(hosts), "port": ",".join(ports)})


def postgres_engine(url: sa.URL, client_id: str, kept: int, more: int) -> sa.Engine:
    try:
        engine = sa.create_engine(
            url,
            pool_size=kept,
            max_overflow=more,
            pool_timeout=10,
            pool_pre_ping=True,
            connect_args={"application_name": client_id},
        )
    except sa.exc.ArgumentError as error:
        raise StorageError(f"the database URL cannot be used: {error}") from None

    @sa.event.listens_for(engine, "connect")
    def end_idle_transactions(connection: Any, _record: Any) -> None:
        connection.execute(_END_IDLE_TRANSACTIONS)
        connection.commit()

    return engine


def sqlite_engine(url: sa.URL) -> sa.Engine:
    # With no isolation level the driver begins no transaction of its own, and `write` can begin an immediate one.
    engine = sa.create_engine(url, max_overflow=-1, connect_args={"timeout": 30, "isolation_level": None})

    @sa.event.listens_for(engine, "connect")
    def enforce_references(connection: Any, _record: Any) -> None:
        connection.execute("PRAGMA foreign_keys=ON")

    return engine
