"""The template process: it loads every solver once, then forks a solver process for each socket that it is handed.

A fork is warm at once, shares the template's memory, and gives all its own back when its job ends.
"""

import contextlib
import os
import signal
import socket
import sys
import threading
import traceback
from multiprocessing.connection import Connection

from numba.core import event

from app.heap import collect_seldom
from app.solving import child
from engine.kinds import KINDS, load_solver

_RESTARTED = "_PATHSMITH_TEMPLATE_RESTARTED"


def main(control: socket.socket, kinds: list[str]) -> None:
    if _load(kinds) and _RESTARTED not in os.environ:
        # Compiling leaves hundreds of megabytes behind. A fresh start loads the same kernels from the cache.
        os.execve(sys.executable, sys.orig_argv, os.environ | {_RESTARTED: "1"})
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # ended children need no reaping
    with contextlib.suppress(ConnectionError):
        control.sendall(b"r")
        while handed := socket.recv_fds(control, 1, 1)[1]:
            if os.fork() == 0:
                control.close()
                _be_child(handed[0])
            os.close(handed[0])
    # The worker is gone. This process leads a group of its own, which holds every solver process.
    os.killpg(0, signal.SIGKILL)


def _load(kinds: list[str]) -> bool:
    """Load the solvers, all by default. Returns whether any kernel had to be compiled."""
    loaded = threading.Event()
    watch = threading.Thread(target=_end_if_orphaned, args=(os.getppid(), loaded), daemon=True)
    watch.start()
    with collect_seldom(), event.install_recorder("numba:run_pass") as compilations:
        for name in kinds or KINDS:
            load_solver(name).warm_up()
    loaded.set()
    watch.join()
    return bool(compilations.buffer)


def _be_child(descriptor: int) -> None:
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        child.serve(Connection(descriptor))
    except (EOFError, ConnectionError):
        pass
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(0)


def _end_if_orphaned(parent: int, loaded: threading.Event) -> None:
    """A first compilation takes minutes, during which nothing reads the control socket."""
    while not loaded.wait(0.2):
        if os.getppid() != parent:
            os._exit(1)


if __name__ == "__main__":
    # A service manager signals every process at once, but it is for the worker to say when solvers stop.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    main(socket.socket(fileno=int(sys.argv[1])), sys.argv[2:])
