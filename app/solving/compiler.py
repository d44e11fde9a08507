"""Compiling kernels into the cache, on several cores.

It is done in processes of its own, since numba compiles one thing at a time and leaves hundreds of megabytes behind.
"""

import contextlib
import logging
import subprocess
import threading
from collections.abc import Callable
from dataclasses import dataclass

from api.machine import usable_memory_bytes
from app.solving.spawning import Spawned
from engine.kinds import parts_of

# More lanes would mostly compile the same shared kernels.
_MOST_LANES = 4
_BYTES_A_LANE = 2**30
# What somebody waits for yields only to the API. The rest yields to everything.
_URGENT_NICENESS, _IDLE_NICENESS = 5, 19

_log = logging.getLogger("pathsmith.solver")


@dataclass
class _Order:
    parts_left: int
    then: Callable[[bool], object]
    has_failed: bool = False


class _Lane:
    """One process. Its priority can only ever fall."""

    def __init__(self) -> None:
        self.process = Spawned("lane", stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self.niceness = 0
        self.was_stopped = False

    def compile(self, part: str, nicer_by: int) -> bool:
        assert self.process.stdin and self.process.stdout
        with contextlib.suppress(OSError):
            self.process.stdin.write(f"{nicer_by} {part}\n".encode())
            return bool(self.process.stdout.readline())
        return False

    def stop(self) -> None:
        self.was_stopped = True
        self.process.kill()

    def close(self) -> None:
        self.process.kill()
        self.process.hear_last_words()
        with self.process:
            pass


class Compiler:
    """Takes names as `engine.kinds.warm_up` does. With nothing to compile, it has no thread and no process."""

    def __init__(self, cores: int) -> None:
        self._free_lanes = max(1, min(cores, _MOST_LANES, usable_memory_bytes() // _BYTES_A_LANE))
        self._lock = threading.Lock()
        self._orders: dict[str, _Order] = {}
        self._waiting: list[tuple[str, str]] = []
        self._urgent: set[str] = set()
        self._lanes: set[_Lane] = set()
        self._closed = False

    def compile(self, name: str, then: Callable[[bool], object]) -> None:
        """Order something, once. `then` hears whether it worked."""
        parts = parts_of(name)
        with self._lock:
            self._orders[name] = _Order(len(parts), then)
            self._waiting += [(name, part) for part in parts]
            self._give_way_to(name)
            for _ in range(min(len(parts), self._free_lanes)):
                self._free_lanes -= 1
                threading.Thread(target=self._work, daemon=True).start()

    def hurry(self, name: str) -> None:
        """Somebody waits for this, whether it is ordered yet or not."""
        with self._lock:
            if name not in self._urgent:
                self._urgent.add(name)
                self._give_way_to(name)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for lane in self._lanes:
                lane.stop()

    def _give_way_to(self, name: str) -> None:
        """A process cannot get its priority back, so it starts again. It loses only the kernel that it had in hand."""
        if name in self._urgent and name in self._orders:
            for lane in self._lanes:
                if lane.niceness > _URGENT_NICENESS:
                    lane.stop()

    def _work(self) -> None:
        goes_on = True
        while goes_on:
            try:
                lane = _Lane()
            except OSError as error:
                _log.error("no process could be started to compile: %s", error)
                self._give_up()
                return
            goes_on = self._run_lane(lane)

    def _give_up(self) -> None:
        with self._lock:
            self._free_lanes += 1
            abandoned, self._waiting = self._waiting, []
        for name, _ in abandoned:
            self._finish(name, False)

    def _run_lane(self, lane: _Lane) -> bool:
        """Keep one process busy. Returns whether another must take its place."""
        try:
            while True:
                with self._lock:
                    self._lanes.add(lane)
                    if self._closed or not self._waiting:
                        self._free_lanes += 1
                        return False
                    name, part = task = min(self._waiting, key=lambda task: task[0] not in self._urgent)
                    nicer_by = (_URGENT_NICENESS if name in self._urgent else _IDLE_NICENESS) - lane.niceness
                    if nicer_by < 0 or lane.was_stopped:
                        return True
                    self._waiting.remove(task)
                    lane.niceness += nicer_by
                if lane.compile(part, nicer_by):
                    self._finish(name, True)
                    continue
                if lane.was_stopped:
                    with self._lock:
                        self._waiting.insert(0, task)
                else:
                    lane.process.hear_last_words()
                    self._finish(name, False)
                if not self._closed:
                    return True
        finally:
            with self._lock:
                self._lanes.discard(lane)
            lane.close()

    def _finish(self, name: str, has_worked: bool) -> None:
        with self._lock:
            order = self._orders[name]
            order.parts_left -= 1
            order.has_failed |= not has_worked
            if order.parts_left:
                return
            del self._orders[name]
        order.then(not order.has_failed)
