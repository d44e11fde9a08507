"""What a speaker writes to the database: its heartbeat, its claims on routers, and what those say."""

import asyncio
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

import sqlalchemy as sa

from api.services import Services
from app.pcep.router import Router
from db import sessions
from db.errors import NotFound, StorageError
from db.sessions import Hold, News
from engine.routers.pcep.installing import Plan
from engine.routers.pcep.numbers import Kind
from engine.routers.pcep.writing import Identity

T = TypeVar("T")

BEAT_S = 1.0
_RETRY_S = 0.2
_KINDS = {kind.value: kind.name.lower() for kind in Kind}


class Recorder:
    def __init__(self, services: Services) -> None:
        self._database, self._lease_s = services.database, services.policy.lease_s
        self.speaker_id = services.database.client_id
        self.counts: Counter[str] = Counter()
        #: Sessions that are over, and why, until the database knows.
        self.ended: dict[Hold, str] = {}
        # A heartbeat waits neither for a thread nor for a connection that others use.
        self._heart = ThreadPoolExecutor(1, "heartbeat")

    def count_message(self, direction: str, kind: int) -> None:
        self.counts[f"{direction} {_KINDS.get(kind, 'unknown')}"] += 1

    async def beat(self) -> None:
        def beat(counts: dict[str, int]) -> None:
            with self._database.reserve.write() as connection:
                sessions.beat(connection, self.speaker_id, counts)

        await asyncio.wrap_future(self._heart.submit(beat, dict(self.counts)))

    async def leave(self) -> None:
        await self._write(lambda connection: sessions.leave(connection, self.speaker_id, self._lease_s))

    async def is_held_elsewhere(self, hold: Hold) -> bool:
        """Waits long enough to see whether a process that has the router is alive."""

        def look() -> bool:
            with suppress(StorageError), self._database.read() as connection:
                return sessions.is_taken(connection, hold, self.speaker_id)
            return False

        give_up_at = time.monotonic() + sessions.TAKEOVER_S + BEAT_S
        while (is_taken := await asyncio.to_thread(look)) and time.monotonic() < give_up_at:
            await asyncio.sleep(_RETRY_S)
        return is_taken

    async def claim(self, hold: Hold, msd: int | None) -> list[Identity] | None:
        """Outlasts an outage. Returns the paths that were made on the router, or None if it is not ours to have."""

        def claim(connection: sa.Connection) -> list[Identity] | None:
            sessions.beat(connection, self.speaker_id, counts)
            return sessions.claim(connection, hold, self.speaker_id, msd)

        while True:
            counts = dict(self.counts)
            with suppress(StorageError):
                return await self._write(claim)
            await asyncio.sleep(BEAT_S)

    async def note(self, hold: Hold, plan: Plan) -> bool:
        return await self._write(lambda connection: sessions.note_initiations(connection, hold, plan.made, plan.gone))

    async def store(self, routers: Iterable[Router]) -> None:
        found = {router: news for router in routers if (news := router.take_news())}
        ended = dict(self.ended)
        if found or ended:
            try:
                await asyncio.to_thread(self._record, list(found.values()), ended)
            except Exception:
                for router, news in found.items():
                    router.keep_news(news)
                raise
            self.ended = {hold: why for hold, why in self.ended.items() if hold not in ended}

    def _record(self, found: list[News], ended: dict[Hold, str]) -> None:
        """One transaction for each topology, as each takes that topology's lock."""
        news: defaultdict[str, list[News]] = defaultdict(list)
        for one in found:
            news[one.hold.topology_id].append(one)
        for topology_id in {*news, *(hold.topology_id for hold in ended)}:
            with suppress(NotFound), self._database.write() as connection:
                sessions.record(connection, topology_id, news[topology_id])
                for hold in (one for one in ended if one.topology_id == topology_id):
                    sessions.release(connection, hold, ended[hold])

    async def _write(self, action: Callable[[sa.Connection], T]) -> T:
        def write() -> T:
            with self._database.write() as connection:
                return action(connection)

        return await asyncio.to_thread(write)
