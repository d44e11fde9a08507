"""The PCEP side of a process: a thread with an event loop of its own, so that routers and HTTP share no queue.

Sessions live here, and intent in the database. Polling for that is how a write to any process reaches the router.
"""

import asyncio
import logging
import secrets
import threading
import time
from collections import Counter
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

from api.services import Services
from app.pcep.intents import Intents
from app.pcep.line import Line
from app.pcep.listener import Caller, Listener
from app.pcep.recorder import BEAT_S, Recorder
from app.pcep.router import Router
from app.pcep.views import View
from db.errors import StorageError
from db.sessions import Hold
from engine.routers.pcep import writing
from engine.routers.pcep.numbers import Error
from engine.routers.pcep.session import Session

_log = logging.getLogger("pathsmith.pcep")

#: The connections of one address, and the addresses without a session that may be waiting for a verdict.
MAX_CALLS_EACH, MAX_STRANGERS = 16, 2_000
_POLL_S, _IDLE_POLL_S, _REST_S = 0.1, 0.5, 0.01
# A router may be back before we have seen its last connection end.
_OVERLAP_S = 1.0
_PATIENCE_S = 5.0


class Speaker:
    def __init__(self, services: Services, listener: Listener) -> None:
        self._services, self._listener = services, listener
        self._intents, self._recorder = Intents(services), Recorder(services)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=lambda: self._loop.run_until_complete(self._run()), daemon=True)
        # Requests have threads of their own, so that none waits while thousands of delegated paths are judged.
        self._request_threads, self._path_threads = ThreadPoolExecutor(4, "requests"), ThreadPoolExecutor(2, "paths")
        # When all routers connect at once, their writes fill the loop's own threads.
        self._reader = ThreadPoolExecutor(1, "intent")
        self._stopping, self._nudged = asyncio.Event(), asyncio.Event()
        self._next_reading = self._loop.create_future()
        self._routers: dict[str, Router] = {}
        self._views: dict[str, View] = {}
        self._calls: set[asyncio.Task[None]] = set()
        self._callers: Counter[str] = Counter()
        self._complained_at = 0.0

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
        store = partial(self._recorder.store, self._routers.values())
        pauses = ((self._read, 0.0), (store, _POLL_S), (self._recorder.beat, BEAT_S))
        chores = [asyncio.create_task(self._keep_doing(chore, pause_s)) for chore, pause_s in pauses]
        self._loop.add_reader(self._listener.socket, self._accept)
        await self._stopping.wait()
        self._loop.remove_reader(self._listener.socket)
        self._listener.socket.close()
        for router in self._routers.values():
            router.line.close("Pathsmith was stopped")
        await asyncio.wait([*chores, *self._calls], timeout=_PATIENCE_S)
        with suppress(StorageError):
            await store()
            await self._recorder.leave()
        for threads in (self._request_threads, self._path_threads, self._reader):
            threads.shutdown(cancel_futures=True)

    async def _keep_doing(self, chore: Callable[[], Awaitable[None]], pause_s: float) -> None:
        while not self._stopping.is_set():
            try:
                await chore()
                await _wait(self._stopping.wait(), pause_s)
            except StorageError as error:
                self._complain("sessions go on without the database: %s", error)
                await asyncio.sleep(_IDLE_POLL_S)
            except Exception:
                _log.exception("PCEP's upkeep failed")
                await asyncio.sleep(BEAT_S)

    def _complain(self, text: str, *values: object) -> None:
        """Whoever can reach the port must not be able to fill the log."""
        if time.monotonic() > self._complained_at + 1:
            self._complained_at = time.monotonic()
            _log.warning(text, *values)

    async def _read(self) -> None:
        self._nudged.clear()
        reading, self._next_reading = self._next_reading, self._loop.create_future()
        claimed = {router for router in self._routers.values() if router.is_claimed}
        used = {router.hold.topology_id for router in self._routers.values()}
        self._views = {name: view for name, view in self._views.items() if name in used}
        try:
            views = list(self._views.values())
            peers_changed, news = await self._loop.run_in_executor(self._reader, self._intents.read, views)
            if peers_changed:
                self._follow_peers(claimed)
        finally:
            reading.set_result(None)
        moved = {name: found.show_in(self._views[name]) for name, found in news.items()}
        for router in self._routers.values():
            if router.hold.topology_id in moved:
                router.reconsider(paths=moved[router.hold.topology_id])
        await asyncio.sleep(_REST_S)
        await _wait(self._nudged.wait(), _POLL_S if self._routers else _IDLE_POLL_S)

    async def _read_now(self) -> None:
        self._nudged.set()
        await _wait(asyncio.shield(self._next_reading), _PATIENCE_S)

    def _follow_peers(self, claimed: set[Router]) -> None:
        """`claimed` holds the routers whose sessions the database had before the peers were read."""
        peers, held = self._intents.peers, {router.hold for router in self._routers.values()}
        for one in peers.values():
            hold = Hold(one.topology_id, one.node, one.session)
            if one.speaker_id == self._recorder.speaker_id and hold not in held:  # a claim that outlasted its session
                self._recorder.ended.setdefault(hold, "")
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
        if not self._stopping.is_set():
            for caller in self._listener.set_keys({one.address: one.md5_key for one in peers.values() if one.md5_key}):
                self._admit(caller)

    def _accept(self) -> None:
        try:
            for caller in self._listener.callers(most=50):
                self._admit(caller)
        except OSError as error:  # out of descriptors, most likely
            self._complain("a connection could not be accepted: %s", error)

    def _admit(self, caller: Caller) -> None:
        is_crowded = len(self._callers) - len(self._routers) >= MAX_STRANGERS
        if self._callers[caller.address] >= MAX_CALLS_EACH or (
            is_crowded and caller.address not in self._intents.peers
        ):
            self._refused(caller.address, "too many connections are waiting")
            caller.socket.close()
            return
        self._callers[caller.address] += 1
        task = asyncio.create_task(self._take_call(caller))
        self._calls.add(task)
        task.add_done_callback(self._calls.discard)

    def _refused(self, address: str, why: str) -> None:
        self._recorder.counts["refused"] += 1
        self._complain("a connection from %s was refused: %s", address, why)

    async def _take_call(self, caller: Caller) -> None:
        address = caller.address
        try:
            is_second = await self._is_held_elsewhere(address)
            reader, writer = await asyncio.open_connection(sock=caller.socket)
            peer = self._intents.peers.get(address)
            if peer is None or peer.md5_key != caller.key or self._stopping.is_set():
                self._refused(address, "it is no peer's address" if peer is None else "it did not come with its key")
                writer.transport.abort()
                return
            line = Line(reader, writer, Session(time.monotonic(), secrets.randbits(8), self._recorder.count_message))
            if is_second or address in self._routers:
                self._refused(address, "it has a session already")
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

    async def _is_held_elsewhere(self, address: str) -> bool:
        """Whether another process has the router. A session in this one is given a moment to end."""
        await self._read_now()  # a peer may connect as soon as it is stored
        give_up_at = time.monotonic() + _OVERLAP_S
        if address in self._routers:
            self._routers[address].line.send([writing.KEEPALIVE])  # a router that has restarted resets that one
        while address in self._routers and time.monotonic() < give_up_at:
            await asyncio.sleep(_REST_S)
        peer = self._intents.peers.get(address)
        if peer is None or peer.speaker_id in (None, self._recorder.speaker_id):
            return False
        return await self._recorder.is_held_elsewhere(Hold(peer.topology_id, peer.node, peer.session))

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
            self._recorder.ended[hold] = why = line.session.ended or "Pathsmith was stopped"
            self._recorder.counts["ended"] += 1
            _log.info("the session with %s (%s) has ended: %s", peer.node, peer.address, why)

    async def _work_for(self, router: Router) -> None:
        headend = await router.opened()
        await self._read_now()
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(router.answer_requests(headend, self._request_threads))
            made = await self._recorder.claim(router.hold, headend.peer.msd)
            if made is None:
                router.line.close("another process has its session", writing.error(Error.SECOND_SESSION))
                return
            _log.info("the session with %s (%s) is up", router.hold.node, router.peer.address)
            await self._read_now()  # whoever had the router before may have made newer policies than we have read
            await router.steer(headend, made, self._path_threads, partial(self._recorder.note, router.hold))


async def _wait(event: Awaitable[Any], seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event
