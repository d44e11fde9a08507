"""A compiling process. It runs each warm-up that it is sent, for the kernels that this leaves on disk."""

import os
import queue
import signal
import sys
import threading

from app.heap import collect_seldom
from engine.kinds import warm_up


def main() -> None:
    orders: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(orders,), daemon=True).start()
    with collect_seldom():
        while True:
            niceness, part = orders.get().split()
            os.nice(int(niceness))
            warm_up(part)
            print(flush=True)


def _listen(orders: "queue.SimpleQueue[str]") -> None:
    for line in sys.stdin:
        orders.put(line)
    os._exit(0)  # nobody is waiting any more


if __name__ == "__main__":
    # These reach every process at once, but it is for the service to say when compiling stops.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    try:
        main()
    except Exception:
        sys.excepthook(*sys.exc_info())
        os._exit(1)
