"""One budget of memory and concurrency for all the heavy work of this process's requests.

Work says what it will need with `engine.room.claim`. If that does not fit, the request is unwound, waits for its turn
while it holds no thread, connection or lock, and starts again with the room set aside.
"""

import asyncio
import contextlib
import threading
from collections import deque
from collections.abc import Awaitable, Callable, Iterator
from typing import TypeVar

from api.problems import Refusal
from engine.errors import InputError
from engine.room import warden

T = TypeVar("T")

MB = 2**20
#: A request that claims less is not counted, and never waits.
LIGHT_BYTES = 4 * MB
_LIGHT_BODY_BYTES = 200_000
_LONGEST_LINE = 500


class _NoRoom(BaseException):
    """Like a cancellation, it must pass through code that handles errors."""


class Budget:
    def __init__(self, memory_bytes: int, ceiling_bytes: int, slots: int, patience_s: float) -> None:
        """A request that needs more than `memory_bytes` runs alone, unless it needs more than `ceiling_bytes`."""
        self._memory_bytes, self._ceiling_bytes = memory_bytes, max(memory_bytes, ceiling_bytes)
        self._slots, self._patience_s = slots, patience_s
        self._lock = threading.Lock()
        self._running: set[_Share] = set()
        self._held: dict[_Share, int] = {}
        self._line: deque[tuple[_Share, asyncio.Future[None]]] = deque()
        self._body_bytes = 0

    @property
    def running(self) -> int:
        return len(self._running)

    @property
    def waiting(self) -> int:
        return len(self._line)

    async def run(self, work: Callable[[], Awaitable[T]]) -> T:
        """Do a request's work, again from its start if it had to wait. Once it has committed, it never has to."""
        share = _Share(self)
        marked = warden.set(share)
        try:
            while True:
                with contextlib.suppress(_NoRoom):
                    return await work()
                self._release(share)
                await self._turn(share)
        finally:
            warden.reset(marked)
            share.is_over = True
            if share.claims:
                self._release(share)

    @contextlib.contextmanager
    def receiving(self) -> Iterator[Callable[[int], None]]:
        """Count a body's bytes as they arrive, so that a slow sender holds no more than it has sent."""
        own = 0

        def count(size: int) -> None:
            nonlocal own
            own += size
            self._body_bytes += size
            if _LIGHT_BODY_BYTES < own < self._body_bytes > self._memory_bytes // 4:
                raise _busy("too many large bodies are here at once")

        try:
            yield count
        finally:
            self._body_bytes -= own

    def _grow(self, share: "_Share") -> None:
        with self._lock:
            has_turn = share in self._running or not self._line
            if not (share.has_committed or (has_turn and self._fits(share))):
                raise _NoRoom
            if not share.is_over:
                self._admit(share)

    def _fits(self, share: "_Share") -> bool:
        others = len(self._running) - (share in self._running)
        held = sum(self._held.values()) - self._held.get(share, 0)
        return others == 0 or (others < self._slots and held + share.size <= self._memory_bytes)

    def _admit(self, share: "_Share") -> None:
        self._running.add(share)
        self._held[share] = share.size

    async def _turn(self, share: "_Share") -> None:
        if len(self._line) >= _LONGEST_LINE:
            raise _busy(f"{len(self._line)} heavy requests are waiting")
        place = share, asyncio.get_running_loop().create_future()
        self._line.append(place)
        self._call_next()
        try:
            await asyncio.wait([place[1]], timeout=self._patience_s)
        finally:
            if not place[1].done():
                self._line.remove(place)
                self._call_next()
        if not place[1].done():
            raise _busy(f"other heavy requests left no room within {self._patience_s:g} s")

    def _release(self, share: "_Share", keep_memory: bool = False) -> None:
        with self._lock:
            self._running.discard(share)
            if not keep_memory:
                self._held.pop(share, None)
        self._call_next()

    def _call_next(self) -> None:
        """In order of arrival, or small requests would keep a large one out for ever."""
        with self._lock:
            while self._line and self._fits(self._line[0][0]):
                share, turn = self._line.popleft()
                self._admit(share)
                turn.set_result(None)


class _Share:
    """What one request has claimed."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.claims: dict[str, int] = {}
        self.has_committed = self.is_over = False

    @property
    def size(self) -> int:
        return sum(self.claims.values())

    def __call__(self, purpose: str, size: int, certain: bool) -> None:
        # A task that a request started may outlive it.
        if self.is_over or size <= self.claims.get(purpose, 0):
            return
        if certain and size > (most := self.budget._ceiling_bytes) and not self.has_committed:
            detail = f"{purpose} needs {size // MB:,} MB, and this server gives a request at most {most // MB:,} MB"
            raise InputError.at("", detail, "too_large")
        self.claims[purpose] = size
        if self.size >= LIGHT_BYTES:
            self.budget._grow(self)


def note_commit() -> None:
    """The present request has changed something, so it may not start again. It overdraws instead."""
    if isinstance(share := warden.get(), _Share):
        share.has_committed = True


def rest() -> None:
    """The present request is about to wait for something else, and gives up its slot. Call it from the event loop."""
    if isinstance(share := warden.get(), _Share) and share.claims:
        share.budget._release(share, keep_memory=True)


def _busy(why: str) -> Refusal:
    return Refusal(503, "busy", f"{why}; nothing was done, so try again shortly")
