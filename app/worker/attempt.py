"""One attempt at a job: build its problem, watch its solver process, and store how it ends."""

import concurrent.futures
import contextlib
import dataclasses
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import sqlalchemy as sa

from api.inputs import Inputs
from api.kinds.table import KINDS
from api.services import Services
from app.solving.messages import Failure, Progress, Report, Task
from app.solving.processes import SolverLost, SolverProcess, Template
from db import attempts, jobs
from db.errors import Unavailable
from db.queue import SHORT_LANE
from engine.errors import InputError
from engine.run.solver import Options

T = TypeVar("T")

_log = logging.getLogger("pathsmith.worker")
_TICK_S = 0.1
#: How long a solver that was told to stop may take before it is killed.
_STOP_GRACE_S = 2.0
# Solvers yield to the API, so that pulls stay quick, and long jobs yield to short ones.
_SHORT_NICENESS, _LONG_NICENESS = 5, 10


@dataclass(frozen=True)
class Bay:
    """What a worker lends to each attempt."""

    services: Services
    template: Template
    threads: int
    memory_mb: int
    #: Set when the worker must give its jobs back.
    leaving: threading.Event


def overrun_limit_s(time_limit_s: float) -> float:
    """When a solver is killed. It may pass its limit a little, to check and write out a large answer."""
    return 1.1 * time_limit_s + 10


def run_attempt(bay: Bay, job_id: str, ticket: str) -> None:
    job = _write(bay, lambda connection: attempts.begin(connection, job_id, ticket))
    if job is not None:
        _log.info("job started", extra={"facts": {"kind": job.kind, "attempt": job.attempt}})
        _Attempt(bay, job).run()


def _patiently(bay: Bay, action: Callable[[], T]) -> T:
    """Outlast a database outage, unless the worker is leaving; then another worker will take the job over."""
    while True:
        try:
            return action()
        except Unavailable as error:
            _log.warning("%s", error)
            if bay.leaving.wait(0.5):
                raise


def _write(bay: Bay, change: Callable[[sa.Connection], T]) -> T:
    def transaction() -> T:
        with bay.services.database.write() as connection:
            return change(connection)

    return _patiently(bay, transaction)


class _Attempt:
    def __init__(self, bay: Bay, job: jobs.Job) -> None:
        self._bay = bay
        self._job = job
        self._news = attempts.News()
        self._stop_asked_at: float | None = None
        self._interrupted = False

    def run(self) -> None:
        failure = self._solve()
        bay, job, news = self._bay, self._job, self._news
        if self._interrupted:
            _write(bay, lambda connection: attempts.hand_back(connection, bay.services.queue, job, news))
            _log.info("job handed back")
            return
        error = {"code": failure.code, "detail": failure.detail} if failure else None
        state = _write(bay, lambda connection: attempts.finish(connection, job, news, error))
        if failure and state == jobs.FAILED:
            _log.error("job failed", extra={"facts": {"error": error, "trace": failure.trace or None}})
        else:
            _log.info("job %s", state or "was taken over by another worker")

    def _solve(self) -> Failure | None:
        try:
            task = _patiently(self._bay, self._build_task)
            if not self._await_solver():
                return None
            with contextlib.closing(self._bay.template.fork(task.kind)) as process:
                process.begin(task)
                return self._watch(process, overrun_limit_s(task.options.time_limit_s))
        except SolverLost as error:
            return Failure("solver_crashed", str(error))
        except InputError as error:
            return Failure(error.code, str(error))
        except Unavailable:
            raise
        except Exception as error:
            _log.exception("the job could not be run")
            return Failure("internal_error", f"{type(error).__name__}: {error}")

    def _await_solver(self) -> bool:
        """Wait, on no clock, until the job's kernels are loaded. Returns whether the job is still wanted here."""
        solvers, kind = self._bay.template.solvers, self._job.kind
        loaded, has_said_so = solvers.need(kind), False
        nothing_yet = dataclasses.asdict(Progress(None, None, 0.0))
        try:
            while concurrent.futures.wait([loaded], _TICK_S).not_done:
                if solvers.is_compiling(kind) and not has_said_so:
                    self._news.events.append(nothing_yet | {"compiling": True})
                    has_said_so = True
                if self._should_stop():
                    return False
        finally:
            if has_said_so:
                self._news.events.append(nothing_yet)
        loaded.result()
        return True

    def _build_task(self) -> Task:
        services, kind = self._bay.services, KINDS[self._job.kind]
        with services.database.read() as connection:
            kept = jobs.inputs(connection, self._job.id)
        request = kind.request.model_validate_json(services.catalog.text(kept["request"]))
        inputs = Inputs(services.database, services.catalog, request.topology, kept)
        problem = request.problem(inputs)
        options = Options(request.method, request.time_limit_s, request.gap, request.seed, self._bay.threads)
        defaults = dict.fromkeys(kind.result.model_fields) | {"warnings": inputs.warnings}
        return Task(
            self._job.kind,
            problem,
            options,
            defaults,
            _SHORT_NICENESS if self._job.lane == SHORT_LANE else _LONG_NICENESS,
        )

    def _watch(self, process: SolverProcess, allowed_s: float) -> Failure | None:
        started = ticked = time.monotonic()
        while True:
            message = process.receive(_TICK_S / 2)
            if isinstance(message, Failure):
                return message
            if isinstance(message, Progress):
                self._news.events.append(dataclasses.asdict(message))
            elif isinstance(message, Report):
                self._news.result, self._news.objective = message.text, message.objective
                if message.final:
                    return None
            now = time.monotonic()
            if process.memory_mb() > self._bay.memory_mb:
                return Failure("memory_limit", f"the solver passed its cap of {self._bay.memory_mb} MB")
            # Time is judged only when nothing is left to read: this thread may itself have been held up.
            if message is None and now - started > allowed_s:
                detail = f"the solver was still running after {now - started:.0f} s: give it a longer time_limit_s"
                return Failure("time_limit_overrun", detail)
            if message is None and self._stop_asked_at is not None and now - self._stop_asked_at > _STOP_GRACE_S:
                return None
            if now - ticked >= _TICK_S:
                if self._should_stop() and self._stop_asked_at is None:
                    self._stop_asked_at = now
                    process.ask_to_stop()
                ticked = time.monotonic()

    def _should_stop(self) -> bool:
        """Store the news, and learn whether the job is still wanted here."""
        database, news = self._bay.services.database, self._news
        job = self._job
        with contextlib.suppress(Unavailable):  # solving goes on through an outage, and the news keeps
            if news.events or news.result:
                with database.write() as connection:
                    job = attempts.record(connection, job, news)
                self._news = attempts.News()
            else:
                with database.read() as connection:
                    job = attempts.look(connection, job)
        unwanted = job is None or job.cancel_requested
        self._interrupted = self._bay.leaving.is_set() and not unwanted
        return unwanted or self._interrupted
