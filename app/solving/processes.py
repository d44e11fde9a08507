"""The worker's side of the template process and of the solver processes that it forks."""

import contextlib
import logging
import os
import re
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection
from typing import IO, Any

import psutil

from app.solving.messages import STOP, Task

# Solvers get their threads from `Options`. A numerical library's own pool would take other slots' cores, and its
# threads would not survive the fork.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# SCIP says this whenever it is given a way to be interrupted, and then works.
_HARMLESS = re.compile(rb"\[(scip_event\.c|gscip_event_handler\.cc):\d+\] ERROR: ")

_log = logging.getLogger("pathsmith.solver")


class SolverLost(Exception):
    """A solver process, or the template, ended without a word."""


class SolverProcess:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        with _losses():
            self._process = psutil.Process(connection.recv())

    def begin(self, task: Task) -> None:
        with _losses():
            self._connection.send(task)

    def receive(self, seconds: float) -> Any:
        """The next message, or None if none comes in time."""
        with _losses():
            return self._connection.recv() if self._connection.poll(seconds) else None

    def ask_to_stop(self) -> None:
        with contextlib.suppress(OSError):
            self._connection.send(STOP)

    def memory_mb(self) -> float:
        try:
            return self._process.memory_info().rss / 2**20
        except psutil.NoSuchProcess:
            return 0.0

    def close(self) -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            self._process.kill()
        self._connection.close()


class Template:
    """Starts loading the solvers of some kinds, or of all, at once, and starts again if the template is ever lost."""

    def __init__(self, kinds: Sequence[str] = ()) -> None:
        self._kinds = kinds
        self._lock = threading.Lock()
        self._closed = False
        self._launch()

    def wait_until_warm(self) -> None:
        with self._lock:
            self._await_warmth()

    def fork(self) -> SolverProcess:
        ours, theirs = socket.socketpair()
        with ours, theirs, self._lock:
            if self._process.poll() is not None and not self._closed:
                self._control.close()
                self._launch()
            self._await_warmth()
            with _losses():
                socket.send_fds(self._control, [b"f"], [theirs.fileno()])
            connection = Connection(ours.detach())
        return SolverProcess(connection)

    def close(self) -> None:
        self._closed = True
        if self._process.poll() is None:
            os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()

    def _launch(self) -> None:
        self._control, theirs = socket.socketpair()
        self._is_warm = False
        # -P keeps the working folder off the import path: it may have an `app` or `engine` of its own.
        command = [sys.executable, "-P", "-m", "app.solving.template", str(theirs.fileno()), *self._kinds]
        with theirs:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                env=os.environ | _ONE_THREAD,
                start_new_session=True,
            )
        self._relay = threading.Thread(target=_log_lines, args=(self._process.stderr,), daemon=True)
        self._relay.start()

    def _await_warmth(self) -> None:
        with _losses():
            self._is_warm = self._is_warm or bool(self._control.recv(1))
        if not self._is_warm:
            self._relay.join(2)
            raise SolverLost("the solvers could not be loaded; the log says why")


def _log_lines(stream: IO[bytes]) -> None:
    """Pass on what solvers and their libraries print, as lines of our own log."""
    with stream:
        for line in stream:
            if not _HARMLESS.match(line):
                _log.error("%s", line.decode(errors="replace").rstrip())


@contextlib.contextmanager
def _losses() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError, psutil.NoSuchProcess) as error:
        raise SolverLost("the solver process ended unexpectedly") from error
