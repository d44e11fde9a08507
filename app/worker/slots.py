"""A process's job slots, fed by DBOS."""

import contextlib
import logging
import math
import threading

from dbos import DBOS, DBOSConfig, error

from api.services import Services
from app import logs
from app.settings import Settings
from app.solving.processes import Template
from app.worker.attempt import Bay, run_attempt
from app.worker.upkeep import Upkeep
from db import queue
from db.errors import Unavailable

_log = logging.getLogger("pathsmith.worker")
_POLL_S = 0.1
# `db.attempts` fails a job long before this; it only keeps a workflow from circling for ever.
_MAX_RECOVERIES = 50
_HAND_BACK_S = 5
_QUEUE_CONNECTIONS = 4


class Worker:
    """At most one in a process, as DBOS is a singleton."""

    def __init__(self, services: Services, settings: Settings, template: Template) -> None:
        self.id = services.database.client_id
        self._services = services
        self._settings = settings
        threads = max(1, settings.cores // settings.slots)
        self._bay = Bay(services, template, threads, settings.job_memory_mb, threading.Event())
        self._in_hand: set[str] = set()
        self._upkeep = Upkeep(services, settings, self.id, self._in_hand)
        self._started = False

    def start(self) -> None:
        """Wait for the solvers that are compiled to load, then take jobs."""
        database = self._services.database
        config: DBOSConfig = {
            "name": queue.APPLICATION,
            "application_version": queue.APPLICATION_VERSION,
            "executor_id": self.id,
            "run_migrations": False,
            "enable_otlp": False,
            "log_level": "WARNING",
        }
        if database.is_sqlite:  # DBOS begins its transactions there in a way of its own
            config |= {"system_database_url": database.full_url, "sys_db_pool_size": _QUEUE_CONNECTIONS}
        else:
            config["system_database_engine"] = database.new_engine(_QUEUE_CONNECTIONS, 0)
        DBOS(config=config)
        solve = DBOS.step(name="solve")(lambda job_id, ticket: self._run(job_id, ticket))

        @DBOS.workflow(name=queue.WORKFLOW, max_recovery_attempts=_MAX_RECOVERIES)
        def run_job(job_id: str, ticket: str) -> None:
            solve(job_id, ticket)

        self._bay.template.solvers.settle()
        self._upkeep.beat()
        self._services.queue.open_lanes(self._settings.slots, _POLL_S)
        DBOS.launch()
        self._started = True
        self._services.queue.wake = _wake
        self._upkeep.start()
        _log.info(
            "worker ready",
            extra={"facts": {"worker": self.id, "slots": self._settings.slots, "threads": self._bay.threads}},
        )

    def drain(self) -> None:
        """Take no more jobs, let running ones finish if they soon do, and hand the rest back to the queue."""
        if not self._started:
            return
        self._upkeep.stop_chores()
        last_call = threading.Timer(self._settings.drain_s, self._bay.leaving.set)
        last_call.start()
        DBOS.destroy(workflow_completion_timeout_sec=math.ceil(self._settings.drain_s) + _HAND_BACK_S)
        last_call.cancel()
        self._bay.leaving.set()
        with contextlib.suppress(Unavailable):
            self._upkeep.leave()

    def _run(self, job_id: str, ticket: str) -> None:
        self._in_hand.add(ticket)
        marked = logs.job_id.set(job_id)
        try:
            run_attempt(self._bay, job_id, ticket)
        finally:
            logs.job_id.reset(marked)
            self._in_hand.discard(ticket)
            # The slot is free only once DBOS has recorded the workflow's end.
            threading.Timer(0.01, _wake, queue.LANES).start()


def _wake(*lanes: str) -> None:
    with contextlib.suppress(error.DBOSException):  # it has shut down
        for lane in lanes:
            DBOS.wake_queue(lane)
