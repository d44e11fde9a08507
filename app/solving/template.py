"""The template process: it loads every solver once, then forks a solver process for each socket that it is handed.

A fork is warm at once, shares the template's memory, and gives all its own back when its job ends.
"""

import contextlib
import gc
import os
import signal
import socket
import sys
import threading
import traceback
from multiprocessing.connection import Connection

from app.solving import child
from engine.kinds import KINDS, load_solver


def main(control: socket.socket, kinds: list[str]) -> None:
    threading.Thread(target=_end_if_orphaned, args=(os.getppid(), loaded := threading.Event())).start()
    gc.disable()
    for name in kinds or KINDS:
        load_solver(name).warm_up()
    gc.freeze()  # or each fork's first collection would touch, and so copy, every page
    gc.enable()
    loaded.set()
    for thread in threading.enumerate():
        if thread is not threading.current_thread():
            thread.join()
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
