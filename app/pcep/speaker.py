"""The PCEP side of a process: a thread with an event loop of its own, so that routers and HTTP share no queue.

Sessions live here, and intent in the database. This polls for the one and stores what comes of the other, which is how
a write to any process's API reaches the router.
"""

import asyncio
import logging
import secrets
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

import sqlalchemy as sa

from api.services import Services
from app.pcep.intents import Intents
from app.pcep.line import Line
from app.pcep.listener import Caller, Listener
from app.pcep.router import Router
from app.pcep.views import View
from db import sessions
from db.errors import NotFound, StorageError
from db.sessions import Hold, News
from engine.routers.pcep import writing
from engine.routers.pcep.headend import Headend
from engine.routers.pcep.installing import Plan
from engine.routers.pcep.numbers import Error, Kind
from engine.routers.pcep.session import Session
from engine.routers.pcep.writing import Identity

T = TypeVar("T")
_log = logging.getLogger("pathsmith.pcep")

#: Connections from one address, and from all, that have no session yet.
MAX_CALLERS_EACH, MAX_CALLERS = 4, 2_000
_POLL_S, _IDLE_POLL_S, _REST_S, _BEAT_S = 0.1, 0.5, 0.01, 1.0
# A router may be back before we have seen its last connection end.
_OVERLAP_S = 1.0
_KINDS = {kind.value: kind.name.lower() for kind in Kind}


class Speaker:
    def __init__(self, services: Services, listener: Listener) -> None:
        self._services, self._listener, self._intents = services, listener, Intents(services)
        self._id = services.database.client_id
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=lambda: self._loop.run_until_complete(self._run()), daemon=True)
        # Requests have threads of their own, so that none waits while thousands of delegated paths are judged.
        self._request_threads, self._path_threads = ThreadPoolExecutor(4, "requests"), ThreadPoolExecutor(2, "paths")
        self._stopping, self._nudged = asyncio.Event(), asyncio.Event()
        self._next_reading = self._loop.create_future()
        self._routers: dict[str, Router] = {}
        self._views: dict[str, View] = {}
        self._calls: set[asyncio.Task[None]] = set()
        self._callers: Counter[str] = Counter()
        self._counts: Counter[str] = Counter()
        #: Sessions that are over, and why, until the database knows.
        self._ended: dict[Hold, str] = {}
        self._beaten_at = self._complained_at = 0.0

    def start(self) -> None:
        self._services.database.listeners.append(lambda: self._call_soon(self._nudged.set))
        self._thread.start()

    def stop(self) -> None:
        """Close every session. Routers keep their paths."""
        if self._thread.is_alive():
            self._call_soon(self._stopping.set)
            self._thread.join()

    def _call_soon(self, action: Callable[[], None]) -> None:
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(action)

    async def _run(self) -> None:
        chores = [asyncio.create_task(self._keep_doing(chore)) for chore in (self._read, self._store)]
        self._loop.add_reader(self._listener.socket, self._accept)
        await self._stopping.wait()
        self._loop.remove_reader(self._listener.socket)
        self._listener.socket.close()
        for router in self._routers.values():
            router.line.close("Pathsmith was stopped")
        await asyncio.wait([*chores, *self._calls], timeout=5)
        with suppress(StorageError):
            await self._store()
            await self._write(lambda connection: sessions.leave(connection, self._id, self._services.policy.lease_s))
        for threads in (self._request_threads, self._path_threads):
            threads.shutdown(cancel_futures=True)

    async def _keep_doing(self, chore: Callable[[], Coroutine[Any, Any, None]]) -> None:
        while not self._stopping.is_set():
            try:
                await chore()
            except StorageError as error:
                self._complain("sessions go on without the database: %s", error)
                await asyncio.sleep(_IDLE_POLL_S)
            except Exception:
                _log.exception("PCEP's upkeep failed")
                await asyncio.sleep(_BEAT_S)

    def _complain(self, text: str, *values: object) -> None:
        """Whoever can reach the port must not be able to fill the log."""
        if time.monotonic() > self._complained_at + 1:
            self._complained_at = time.monotonic()
            _log.warning(text, *values)

    async def _write(self, action: Callable[[sa.Connection], T]) -> T:
        def write() -> T:
            with self._services.database.write() as connection:
                return action(connection)

        return await asyncio.to_thread(write)

    # Intent comes in

    async def _read(self) -> None:
        self._nudged.clear()
        reading, self._next_reading = self._next_reading, self._loop.create_future()
        claimed = {router for router in self._routers.values() if router.is_claimed}
        used = {router.hold.topology_id for router in self._routers.values()}
        self._views = {name: view for name, view in self._views.items() if name in used}
        try:
            peers_changed, news = await asyncio.to_thread(self._intents.read, list(self._views.values()))
            if peers_changed:
                self._follow_peers(claimed)
        finally:
            reading.set_result(None)
        moved = set()
        for name, found in news.items():
            view = self._views[name]
            if (view.digest, view.peers) != (found.head.digest, found.peers):
                moved.add(name)
            view.digest, view.policy_tag = found.head.digest, found.head.tag
            view.peers, view.addresses, view.policies = found.peers, found.addresses, found.policies
        for router in self._routers.values():
            if router.hold.topology_id in news:
                router.reconsider(paths=router.hold.topology_id in moved)
        await asyncio.sleep(_REST_S)
        with suppress(TimeoutError):
            await asyncio.wait_for(self._nudged.wait(), _POLL_S if self._routers else _IDLE_POLL_S)

    def _follow_peers(self, claimed: set[Router]) -> None:
        """`claimed` holds the routers whose sessions the database had before the peers were read."""
        peers = self._intents.peers
        if not self._stopping.is_set():
            for caller in self._listener.set_keys({one.address: one.md5_key for one in peers.values() if one.md5_key}):
                self._admit(caller)
        held = {router.hold for router in self._routers.values()}
        for one in peers.values():
            # A claim may be stored after the end of its session was.
            if one.speaker_id == self._id and (hold := Hold(one.topology_id, one.node, one.session)) not in held:
                self._ended.setdefault(hold, "the connection was closed")
        for address, router in self._routers.items():
            old, new = router.peer, peers.get(address)
            if new is None or (new.topology_id, new.node, new.md5_key) != (old.topology_id, old.node, old.md5_key):
                router.line.close("the peer was deleted, or its address or key was changed")
            elif router in claimed and new.session != router.hold.session:
                router.line.close("its session has been taken over")
            else:
                router.peer = new
                if (new.may_update, new.may_initiate) != (old.may_update, old.may_initiate):
                    router.reconsider(paths=True)

    async def _read_now(self) -> None:
        self._nudged.set()
        with suppress(TimeoutError):
            await asyncio.wait_for(asyncio.shield(self._next_reading), 5)

    # What routers say goes out

    async def _store(self) -> None:
        found = {router: news for router in self._routers.values() if (news := router.take_news())}
        ended, counts = dict(self._ended), dict(self._counts)
        if found or ended or time.monotonic() > self._beaten_at + _BEAT_S:
            try:
                await asyncio.to_thread(self._record, list(found.values()), ended, counts)
            except Exception:
                for router, news in found.items():
                    router.keep_news(news)
                raise
            self._ended = {hold: why for hold, why in self._ended.items() if hold not in ended}
        await asyncio.sleep(_POLL_S)

    def _record(self, found: list[News], ended: dict[Hold, str], counts: dict[str, int]) -> None:
        """One transaction for each topology, as each takes that topology's lock."""
        database = self._services.database
        with database.write() as connection:
            sessions.beat(connection, self._id, counts)
        self._beaten_at = time.monotonic()
        news: defaultdict[str, list[News]] = defaultdict(list)
        for one in found:
            news[one.hold.topology_id].append(one)
        for topology_id in {*news, *(hold.topology_id for hold in ended)}:
            with suppress(NotFound), database.write() as connection:
                sessions.record(connection, topology_id, news[topology_id])
                for hold in (one for one in ended if one.topology_id == topology_id):
                    sessions.release(connection, hold, ended[hold])

    # Connections

    def _accept(self) -> None:
        try:
            for caller in self._listener.callers(most=50):
                self._admit(caller)
        except OSError as error:  # out of descriptors, most likely
            self._complain("a connection could not be accepted: %s", error)

    def _admit(self, caller: Caller) -> None:
        is_stranger = caller.address not in self._intents.peers
        if self._callers[caller.address] >= MAX_CALLERS_EACH or (is_stranger and len(self._callers) >= MAX_CALLERS):
            self._turn_away(caller, "it has too many connections waiting")
            return
        self._callers[caller.address] += 1
        task = asyncio.create_task(self._take_call(caller))
        self._calls.add(task)
        task.add_done_callback(self._calls.discard)

    def _turn_away(self, caller: Caller, why: str) -> None:
        self._counts["refused"] += 1
        self._complain("a connection from %s was refused: %s", caller.address, why)
        caller.socket.close()

    async def _take_call(self, caller: Caller) -> None:
        address = caller.address
        try:
            await self._read_now()  # a peer may connect as soon as it is stored
            give_up_at = time.monotonic() + _OVERLAP_S
            if address in self._routers:
                self._routers[address].line.send([writing.KEEPALIVE])  # a router that has restarted resets that one
            while address in self._routers and time.monotonic() < give_up_at:
                await asyncio.sleep(_REST_S)
            peer = self._intents.peers.get(address)
            if peer is None or peer.md5_key != caller.key or self._stopping.is_set():
                self._turn_away(caller, "it is no peer's address" if peer is None else "it did not come with its key")
                return
            session = Session(time.monotonic(), secrets.randbits(8), self._count_message)
            line = Line(*await asyncio.open_connection(sock=caller.socket), session)
            if address in self._routers:
                self._counts["refused"] += 1
                line.close("it has a session already", writing.error(Error.SECOND_SESSION))
            else:
                await self._serve(line, peer)
            await line.hang_up()
        except OSError:
            caller.socket.close()
        finally:
            self._callers[address] -= 1
            if not self._callers[address]:
                del self._callers[address]

    def _count_message(self, direction: str, kind: int) -> None:
        self._counts[f"{direction} {_KINDS.get(kind, 'unknown')}"] += 1

    async def _serve(self, line: Line, peer: Any) -> None:
        hold = Hold(peer.topology_id, peer.node, secrets.token_hex(8))
        view = self._views.setdefault(peer.topology_id, View(self._services, peer.topology_id))
        self._routers[peer.address] = router = Router(line, peer, hold, view)
        try:
            async with asyncio.TaskGroup() as tasks:
                work = tasks.create_task(self._work_for(router))
                await line.listen(router.hear)
                work.cancel()
        except Exception:
            _log.exception("the session with %s failed", peer.node)
            line.close("Pathsmith failed; its log has the cause")
        finally:
            del self._routers[peer.address]
            self._ended[hold] = why = line.session.ended or "Pathsmith was stopped"
            self._counts["ended"] += 1
            _log.info("the session with %s (%s) has ended: %s", peer.node, peer.address, why)

    async def _work_for(self, router: Router) -> None:
        headend = await router.opened()
        await self._read_now()

        async def note(plan: Plan) -> bool:
            return await self._write(lambda db: sessions.note_initiations(db, router.hold, plan.made, plan.gone))

        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(router.answer_requests(headend, self._request_threads))
            made = await self._claim(router, headend)
            if made is None:
                router.line.close("another process has its session", writing.error(Error.SECOND_SESSION))
                return
            _log.info("the session with %s (%s) is up", router.hold.node, router.peer.address)
            await router.steer(headend, router.claimed(headend, made), self._path_threads, note)

    async def _claim(self, router: Router, headend: Headend) -> list[Identity] | None:
        """If another process has the router, wait long enough to see whether that one is alive."""

        def claim(connection: sa.Connection) -> list[Identity] | None:
            sessions.beat(connection, self._id, counts)
            return sessions.claim(connection, router.hold, self._id, headend.peer.msd)

        counts, give_up_at = dict(self._counts), time.monotonic() + sessions.TAKEOVER_S + _BEAT_S
        while True:
            with suppress(StorageError):
                made = await self._write(claim)
                if made is not None or time.monotonic() > give_up_at:
                    return made
            await asyncio.sleep(2 * _POLL_S)
