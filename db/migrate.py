"""Bring a database up to this release, however many processes try at once."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa
from dbos import DBOS
from dbos import error as queue_errors

from db.database import Database, outages
from db.errors import StorageError, UnknownSchema
from db.tables import metadata

_LOCK_KEY = 0x70617468  # "path"


def migrate(database: Database) -> None:
    """Create or upgrade our tables and the queue's. A database from a newer release is refused before any write."""
    try:
        with outages():
            _upgrade(database)
    except sa.exc.DBAPIError as error:
        raise StorageError(f"the database's tables cannot be set up: {str(error.orig).splitlines()[0]}") from error
    except queue_errors.DBOSException as error:
        raise StorageError(f"the job queue's tables cannot be set up: {str(error).splitlines()[0]}") from error


def create(database: Database) -> None:
    """Set up a new SQLite file sooner than `migrate` does. It can never be upgraded, so it must be thrown away."""
    with outages():
        with database.read() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode=WAL")
        with database.write() as connection:
            metadata.create_all(connection)
        DBOS.migrate(database.full_url)


def _upgrade(database: Database) -> None:
    from alembic import command
    from alembic.config import Config
    from alembic.runtime.migration import MigrationContext
    from alembic.script import ScriptDirectory

    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    with _alone(database):
        with database.read() as connection:
            found = MigrationContext.configure(connection).get_current_revision()
            if found is not None and found not in known:
                raise UnknownSchema(
                    f"the database has schema {found}, from a newer release; this one knows up to {max(known)}"
                )
            if database.is_sqlite:
                connection.exec_driver_sql("PRAGMA journal_mode=WAL")
        with database.write() as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
        DBOS.migrate(database.full_url)


@contextmanager
def _alone(database: Database) -> Iterator[None]:
    if database.is_sqlite:
        path = Path(f"{database.url.database}.lock")
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("w") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield
        return
    with database.engine.connect() as connection:
        # DBOS builds indexes concurrently, which waits for every open statement: so poll, outside a transaction.
        connection = connection.execution_options(isolation_level="AUTOCOMMIT")
        while not connection.scalar(sa.select(sa.func.pg_try_advisory_lock(_LOCK_KEY))):
            connection.execute(sa.select(sa.func.pg_sleep(0.05)))
        try:
            yield
        finally:
            connection.execute(sa.select(sa.func.pg_advisory_unlock(_LOCK_KEY)))
