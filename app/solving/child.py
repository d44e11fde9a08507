"""A solver process: one task, from the worker's message to the result."""

import os
import threading
import time
import traceback
from multiprocessing.connection import Connection
from typing import Any

from pydantic_core import to_json

from app.solving.messages import Failure, Progress, Report, Task
from engine.errors import CheckFailed
from engine.kinds import load_solver
from engine.run.deadline import Deadline
from engine.run.results import Result

# The best answer is sent ahead in case this process is killed. That waits a little, so that a quick job sends only
# its result, and takes a small share of the time on a large one.
_FIRST_REPORT_S = 0.2
_LEAST_REPORT_INTERVAL_S = 0.5
_REPORT_SHARE = 0.05


def serve(connection: Connection) -> None:
    connection.send(os.getpid())
    task: Task = connection.recv()
    os.nice(task.niceness)
    _Solve(connection, task).run()


class _Solve:
    def __init__(self, connection: Connection, task: Task) -> None:
        self._connection = connection
        self._task = task
        self._solver = load_solver(task.kind)
        self._deadline = Deadline(task.options.time_limit_s)
        self._sending = threading.Lock()
        self._latest: Result[Any] | None = None
        self._unreported = threading.Event()
        self._ended = False

    def run(self) -> None:
        threading.Thread(target=self._obey, daemon=True).start()
        threading.Thread(target=self._report_ahead, daemon=True).start()
        try:
            result = self._solver.solve(self._task.problem, self._task.options, self._hear, self._deadline)
            self._hear(result)
            self._ended = True
            self._report(result, final=True)
        except Exception as error:
            code = {CheckFailed: "check_failed", MemoryError: "memory_limit"}.get(type(error), "solver_error")
            failure = Failure(code, f"{type(error).__name__}: {error}", traceback.format_exc())
            try:
                if self._latest and self._latest.answer is not None:
                    self._report(self._latest, final=False)
            finally:
                self._send(failure)

    def _hear(self, result: Result[Any]) -> None:
        before, self._latest = self._latest, result
        if before is None or (before.objective, before.lower_bound) != (result.objective, result.lower_bound):
            self._send(Progress(result.objective, result.lower_bound, result.solve_time_s))
        if result.answer is not None:
            self._unreported.set()

    def _report(self, result: Result[Any], final: bool) -> None:
        found = self._solver.report(self._task.problem, self._task.options, result)
        warnings = [*found.get("warnings", ()), *self._task.defaults["warnings"]]
        fields = self._task.defaults | found | {"warnings": warnings}
        self._send(Report(to_json(fields, inf_nan_mode="null"), result.objective, final))

    def _report_ahead(self) -> None:
        time.sleep(_FIRST_REPORT_S)
        while self._unreported.wait() and self._latest and not self._ended:
            self._unreported.clear()
            started = time.thread_time()
            self._report(self._latest, final=False)
            time.sleep(max(_LEAST_REPORT_INTERVAL_S, (time.thread_time() - started) / _REPORT_SHARE))

    def _send(self, message: object) -> None:
        with self._sending:
            self._connection.send(message)

    def _obey(self) -> None:
        try:
            while True:
                self._connection.recv()
                self._deadline.stop()
        except (EOFError, OSError):
            os._exit(1)  # the worker is gone
