"""The worker's side of the template process and of the solver processes that it forks."""

import contextlib
import os
import signal
import socket
import subprocess
import threading
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any

import psutil

from app.solving.compiler import Compiler
from app.solving.loader import Loader
from app.solving.messages import COMPILE, FORK, LOAD, LOADED, MISSING, ORDER_BYTES, STOP, Task
from app.solving.spawning import Spawned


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
    """Its process starts when the first solver is to be loaded, and starts again if it is ever lost."""

    def __init__(self, compiler: Compiler) -> None:
        self.solvers = Loader(compiler, self._load)
        self._lock = threading.RLock()
        self._closed = False
        self._process: Spawned | None = None
        self._control: socket.socket
        self._loaded: set[str] = set()

    def fork(self, kind: str) -> SolverProcess:
        ours, theirs = socket.socketpair()
        with ours, theirs, self._lock:
            self._load(kind, may_compile=True)  # a new process has lost what the last had loaded
            with _losses():
                socket.send_fds(self._control, [_order(FORK, kind)], [theirs.fileno()])
            connection = Connection(ours.detach())
        return SolverProcess(connection)

    def close(self) -> None:
        self._closed = True
        if self._process and self._process.poll() is None:
            os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()

    def _load(self, kind: str, may_compile: bool) -> bool:
        with self._lock:
            process = self._running()
            if kind in self._loaded:
                return True
            with _losses():
                self._control.sendall(_order(COMPILE if may_compile else LOAD, kind))
                answer = self._control.recv(1)
            if answer == bytes([LOADED]):
                self._loaded.add(kind)
            elif answer != bytes([MISSING]):
                process.hear_last_words()
                raise SolverLost(f"the {kind} solver could not be loaded; the log says why")
            return kind in self._loaded

    def _running(self) -> Spawned:
        if self._closed:
            raise SolverLost("the worker has stopped")
        if self._process is None or self._process.poll() is not None:
            if self._process:
                self._control.close()
            self._control, theirs = socket.socketpair()
            self._loaded.clear()
            with theirs:
                handed = theirs.fileno()
                self._process = Spawned(
                    "template", str(handed), stdin=subprocess.DEVNULL, pass_fds=[handed], process_group=0
                )
        return self._process


def _order(what: int, kind: str) -> bytes:
    return (bytes([what]) + kind.encode()).ljust(ORDER_BYTES)


@contextlib.contextmanager
def _losses() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError, psutil.NoSuchProcess) as error:
        raise SolverLost("the solver process ended unexpectedly") from error
