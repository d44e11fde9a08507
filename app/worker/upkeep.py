"""What every worker does on a timer: its heartbeat, rescuing stranded jobs, and pruning."""

import logging
import threading
import time
from collections.abc import Callable, Container
from typing import Any

from dbos import DBOS

from api.services import Services
from app.settings import Settings
from db import attempts, pruning, workers
from db.errors import Unavailable

_log = logging.getLogger("pathsmith.worker")
_PRUNE_EVERY_S = 600.0
_ENDED = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]


class Upkeep:
    def __init__(self, services: Services, settings: Settings, worker_id: str, tickets_in_hand: Container[str]) -> None:
        self._database, self._queue = services.database.reserve, services.queue
        self._settings = settings
        self._worker_id = worker_id
        self._in_hand = tickets_in_hand
        self._stopped = threading.Event()
        self._threads: list[threading.Thread] = []
        #: Heartbeats are not judged before this time.
        self._patient_until = 0.0
        self._last_beat = time.monotonic()
        self._unclaimed: set[str] = set()

    def start(self) -> None:
        tick = self._settings.lease_s / 5
        # A thread each, so that a slow chore cannot make the heartbeat lapse.
        for chore, interval in ((self.beat, tick), (self._rescue, tick), (self._prune, _PRUNE_EVERY_S)):
            self._threads.append(threading.Thread(target=self._repeat, args=(chore, interval), daemon=True))
            self._threads[-1].start()

    def stop_chores(self) -> None:
        """Stop all but the heartbeat, which must go on while running jobs drain."""
        self._patient_until = float("inf")

    def leave(self) -> None:
        self._stopped.set()
        for thread in self._threads:
            thread.join(2)
        with self._database.write() as connection:
            workers.leave(connection, self._worker_id)

    def beat(self) -> None:
        with self._database.write() as connection:
            workers.beat(connection, self._worker_id, self._settings.slots)
        if self._beat_is_late():
            # If this worker could not write, perhaps none could. Give the others a whole lease to be heard again.
            self._patient_until = max(self._patient_until, time.monotonic() + self._settings.lease_s)
        self._last_beat = time.monotonic()

    def _beat_is_late(self) -> bool:
        return time.monotonic() - self._last_beat > self._settings.lease_s / 2

    def _repeat(self, chore: Callable[[], None], interval_s: float) -> None:
        while not self._stopped.is_set():
            try:
                chore()
            except Unavailable as error:
                _log.warning("%s", error)
            except Exception:
                _log.exception("upkeep failed, and will be tried again")
            self._stopped.wait(interval_s)

    def _rescue(self) -> None:
        """DBOS does not notice a dead worker, so take over the jobs of those whose heartbeat has lapsed."""
        if self._beat_is_late() or time.monotonic() < self._patient_until:
            return
        # Workflows first: a worker beats before it claims one, so a new worker is never taken for dead.
        claimed = _workflows(status="PENDING")
        with self._database.read() as connection:
            alive = workers.alive(connection, self._settings.lease_s)
        if lapsed := {flow.executor_id for flow in claimed} - set(alive):
            _log.warning("taking over the jobs of lost workers", extra={"facts": {"workers": sorted(lapsed)}})
            with self._database.read() as connection:
                workers.disconnect(connection, sorted(lapsed))
            DBOS.recover_workflows(sorted(lapsed))

        # An outage at the wrong moment can end a workflow but not its job, or claim one for us and never start it.
        unclaimed = {
            f.workflow_id for f in claimed if f.executor_id == self._worker_id and f.workflow_id not in self._in_hand
        }
        spent = {flow.workflow_id for flow in _workflows(status=_ENDED, limit=1000)} | (unclaimed & self._unclaimed)
        self._unclaimed = unclaimed
        if spent:
            with self._database.write() as connection:
                attempts.reissue(connection, self._queue, spent)
            DBOS.delete_workflows(sorted(spent))

    def _prune(self) -> None:
        days = self._settings.retention_days
        with self._database.write() as connection:
            if days is not None:
                pruning.prune(connection, days * 86_400)
            pruning.sweep_documents(connection)
            workers.forget_lapsed(connection, 10 * self._settings.lease_s)


def _workflows(**filters: Any) -> list[Any]:
    return DBOS.list_workflows(load_input=False, load_output=False, **filters)
