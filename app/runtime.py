"""What `serve` and `worker` both do: open the database, run job slots, and close in good order."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from api.services import Services
from app.logs import configure_logs
from app.settings import Settings
from app.solving.processes import Template
from app.worker.slots import Worker
from db.database import Database, outages
from db.errors import Unavailable
from db.migrate import create, migrate

_log = logging.getLogger("pathsmith")
# A database that is started together with us needs a moment.
_DATABASE_PATIENCE_S = 30


@contextmanager
def opened(
    settings: Settings, template: Template | None, is_scratch: bool = False
) -> Iterator[tuple[Services, Worker | None]]:
    """The services over a migrated database, and a worker, not yet started, if there is a template for one."""
    configure_logs(settings.log_level)
    database = Database(settings.database_url.get_secret_value())
    (create if is_scratch else _migrate_when_up)(database)
    services = Services(database, settings)
    worker = Worker(services, settings, template) if template else None
    try:
        with outages():
            yield services, worker
    finally:
        if worker:
            worker.drain()
        database.close()


def _migrate_when_up(database: Database) -> None:
    give_up_at = time.monotonic() + _DATABASE_PATIENCE_S
    while True:
        try:
            return migrate(database)
        except Unavailable as error:
            if database.is_sqlite:
                raise Unavailable(f"{database.url.database}: {error}") from error
            if time.monotonic() > give_up_at:
                raise
            _log.warning("waiting for the database: %s", error)
            time.sleep(1)
