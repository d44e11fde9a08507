"""When to stop: at a time, or when told."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np


class Deadline:
    """A time limit that any thread can cut short.

    Python loops read `expired`, kernels read `flag` through `is_raised`, and solver libraries are
    interrupted through `on_stop`. The last two notice the time only inside a `with` block on the deadline.
    """

    def __init__(self, seconds: float) -> None:
        self.flag = np.zeros(1, np.uint8)
        self._ends_at = time.monotonic() + seconds
        self._callbacks: list[Callable[[], object]] = []
        self._lock = threading.RLock()
        self._timer = threading.Timer(min(max(seconds, 0.0), threading.TIMEOUT_MAX), self.stop)
        self._timer.daemon = True

    def __enter__(self) -> "Deadline":
        self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._timer.cancel()
        self._timer.join()

    @property
    def remaining_s(self) -> float:
        return 0.0 if self.flag[0] else max(0.0, self._ends_at - time.monotonic())

    @property
    def expired(self) -> bool:
        return self.remaining_s == 0.0

    def stop(self) -> None:
        with self._lock:
            self.flag[0] = 1
            for callback in self._callbacks:
                callback()

    @contextmanager
    def on_stop(self, callback: Callable[[], object]) -> Iterator[None]:
        """Within the block, call `callback` on stopping, or at once if already stopped."""
        with self._lock:
            self._callbacks.append(callback)
            if self.flag[0]:
                callback()
        try:
            yield
        finally:
            with self._lock:
                self._callbacks.remove(callback)

    @contextmanager
    def within(self, seconds: float) -> Iterator["Deadline"]:
        """A deadline for one phase: it ends after `seconds` or with this one, and can be stopped on its own."""
        with Deadline(min(seconds, self.remaining_s)) as phase, self.on_stop(phase.stop):
            yield phase
