"""The thread that keeps stored policies up with their topologies, so that no request waits for that."""

import logging
import threading
import time
from contextlib import suppress

from api.services import Services
from db import policy_writes, sessions
from db.errors import NotFound, StorageError

_log = logging.getLogger("pathsmith.policies")
# This process's own writes wake it at once. Polling finds what a process that died has left undone.
_POLL_S = 1.0
_REST_S = 0.02


class Keeper:
    """Every process that serves HTTP or PCEP has one."""

    def __init__(self, services: Services) -> None:
        self._services = services
        self._wake, self._stopping = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="keeper", daemon=True)
        self._sweep_at = 0.0

    def start(self) -> None:
        self._services.database.listeners.append(self._wake.set)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._wake.set()
        if self._thread.is_alive():
            self._thread.join()

    def _run(self) -> None:
        while not self._stopping.wait(_REST_S):
            self._wake.clear()
            try:
                self._release_abandoned_sessions()
                self._recompute()
            except StorageError:
                # No heart could beat during an outage, so each gets a whole lease afterwards.
                self._sweep_at = time.monotonic() + self._services.policy.lease_s
            except Exception:
                _log.exception("the upkeep of policies failed")
                self._stopping.wait(_POLL_S)
            self._wake.wait(_POLL_S)

    def _recompute(self) -> None:
        database = self._services.database
        with database.read() as connection:
            overdue = policy_writes.overdue(connection)
        for topology_id in overdue:
            try:
                with suppress(NotFound):
                    policy_writes.catch_up(database, self._services.catalog, topology_id, self._stopping.is_set)
            except StorageError:
                raise
            except Exception:  # a defect, which must not hold up the other topologies
                _log.exception("the policies of topology %s could not be recomputed", topology_id)
                self._stopping.wait(_POLL_S)

    def _release_abandoned_sessions(self) -> None:
        """What a router told a process that has died is no longer its word."""
        if time.monotonic() < self._sweep_at:
            return
        database, lease_s = self._services.database, max(self._services.policy.lease_s, sessions.TAKEOVER_S)
        self._sweep_at = time.monotonic() + lease_s / 5
        with database.read() as connection:
            holds = sessions.abandoned(connection, lease_s)
        for hold in holds:
            with suppress(NotFound), database.write() as connection:
                sessions.release(connection, hold, "the process that held its session was lost")
