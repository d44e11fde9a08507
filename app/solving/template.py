"""The template process: it loads each solver once, and forks a solver process for each socket that it is handed.

A fork is warm at once, shares the template's memory, and gives all its own back when its job ends.
"""

import contextlib
import os
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Iterator
from multiprocessing.connection import Connection

from app.heap import collect_seldom
from app.solving.messages import BROKEN, COMPILE, FORK, LOADED, MISSING, ORDER_BYTES


def main(control: socket.socket) -> None:
    worker = os.getppid()
    with collect_seldom():
        from app.solving import child
        from app.solving.loading import load

    with contextlib.suppress(ConnectionError):
        while (heard := socket.recv_fds(control, ORDER_BYTES, 1))[0]:
            order, handed = heard[:2]
            if order[0] != FORK:
                answer = BROKEN
                with _ending_if_orphaned(worker), _printing_errors():
                    answer = (
                        LOADED if load(order[1:].decode().rstrip(), order[0] == COMPILE, is_alone=True) else MISSING
                    )
                control.sendall(bytes([answer]))
                continue
            signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # ended children need no reaping
            if os.fork() == 0:
                try:
                    control.close()
                    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                    with _printing_errors(), contextlib.suppress(EOFError, ConnectionError):
                        child.serve(Connection(handed[0]))
                finally:
                    os._exit(0)
            os.close(handed[0])
    _end()


def _end() -> None:
    """The worker is gone. This process leads a group of its own, which holds every solver process."""
    os.killpg(0, signal.SIGKILL)


@contextlib.contextmanager
def _printing_errors() -> Iterator[None]:
    try:
        yield
    except Exception:
        traceback.print_exc()


@contextlib.contextmanager
def _ending_if_orphaned(worker: int) -> Iterator[None]:
    """While it loads, and perhaps compiles, nothing reads the control socket."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.2):
            if os.getppid() != worker:
                _end()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


if __name__ == "__main__":
    # A service manager signals every process at once, but it is for the worker to say when solvers stop.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    main(socket.socket(fileno=int(sys.argv[1])))
