"""Waiting for news from the database, whichever process wrote it.

However many requests wait, a process asks the database once a tick for each subject, and at once after its own commits.
"""

import asyncio
import contextlib
import contextvars
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from starlette.types import Receive

from api.budget import rest
from api.problems import Refusal
from db.database import Database
from db.errors import Unavailable

TICK_S = 0.05

#: Reads the present state of each key that exists.
Subject = Callable[[sa.Connection, Collection[str]], dict[str, Any]]


@dataclass(eq=False)
class _Waiter:
    subject: Subject
    key: str
    is_news: Callable[[Any], bool]
    future: "asyncio.Future[Any]"


class Watcher:
    """Use it from the event loop only."""

    def __init__(self, database: Database, max_waiters: int) -> None:
        self.closed = False
        self._database = database
        self._max_waiters = max_waiters
        self._waiters: set[_Waiter] = set()
        self._polling: asyncio.Task[None] | None = None
        self._nudge = asyncio.Event()
        self._commits = 0
        self._seen: dict[tuple[Subject, str], tuple[Any, int, float]] = {}
        database.listeners.append(self._committed)

    @property
    def waiting(self) -> int:
        return len(self._waiters)

    def require_room(self) -> None:
        if self.waiting >= self._max_waiters:
            raise Refusal(429, "too_many_waits", f"{self.waiting} requests are waiting, which is the limit")

    def recall(self, subject: Subject, key: str) -> Any:
        """A state read within the last two ticks and since this process last wrote, or else None."""
        state, commits, read_at = self._seen.get((subject, key), (None, -1, 0.0))
        return state if commits == self._commits and time.monotonic() - read_at < 2 * TICK_S else None

    async def look(self, subject: Subject, key: str) -> Any:
        """The present state of a key, or None if it has none."""
        return (await self._read(subject, [key])).get(key)

    async def until(
        self, subject: Subject, key: str, is_news: Callable[[Any], bool], seconds: float, receive: Receive | None = None
    ) -> Any:
        """Wait for a state that is news, and return it.

        Returns None if the key is gone, the time is up, the client behind `receive` has left or the server is closing.
        """
        if self.closed:
            return None
        self.require_room()
        rest()
        waiter = _Waiter(subject, key, is_news, asyncio.get_running_loop().create_future())
        self._waiters.add(waiter)
        if self._polling is None:
            self._nudge = asyncio.Event()
            self._polling = asyncio.create_task(self._poll(), context=contextvars.Context())
        departure = [asyncio.create_task(_departure(receive))] if receive else []
        try:
            await asyncio.wait([waiter.future, *departure], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
            return waiter.future.result() if waiter.future.done() else None
        finally:
            self._waiters.discard(waiter)
            for task in departure:
                task.cancel()

    def close(self) -> None:
        """Let every waiter go, so that the server can stop."""
        self.closed = True
        for waiter in self._waiters:
            if not waiter.future.done():
                waiter.future.set_result(None)

    def _committed(self) -> None:
        self._commits += 1
        if polling := self._polling:
            with contextlib.suppress(RuntimeError):  # the loop has closed
                polling.get_loop().call_soon_threadsafe(self._nudge.set)

    async def _read(self, subject: Subject, keys: Collection[str]) -> dict[str, Any]:
        def query() -> dict[str, Any]:
            with self._database.read() as connection:
                return subject(connection, keys)

        commits, read_at = self._commits, time.monotonic()
        states = await asyncio.to_thread(query)
        if len(self._seen) > 2 * self._max_waiters:
            self._seen.clear()
        self._seen.update({(subject, key): (states.get(key), commits, read_at) for key in keys})
        return states

    async def _poll(self) -> None:
        try:
            while self._waiters:
                self._nudge.clear()
                for subject in {waiter.subject for waiter in self._waiters}:
                    with contextlib.suppress(Unavailable):  # a wait outlasts an outage
                        await self._tell(subject)
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._nudge.wait(), TICK_S)
        finally:
            self._polling = None

    async def _tell(self, subject: Subject) -> None:
        waiters = [waiter for waiter in self._waiters if waiter.subject is subject]
        states = await self._read(subject, {waiter.key for waiter in waiters})
        for waiter in waiters:
            state = states.get(waiter.key)
            if not waiter.future.done() and (state is None or waiter.is_news(state)):
                waiter.future.set_result(state)


async def _departure(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
