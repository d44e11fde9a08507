"""Serving one connected router: its requests, its delegated paths and its policies."""

import asyncio
import logging
import time
from collections import OrderedDict
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor
from contextlib import suppress
from itertools import islice
from typing import Any

from app.pcep.line import Line
from app.pcep.views import View
from db.errors import StorageError
from db.sessions import Hold, News
from engine.routers.pcep import writing
from engine.routers.pcep.headend import Headend, TooManyPaths
from engine.routers.pcep.installing import Installer, Plan, Standing
from engine.routers.pcep.reading import Complaint, Report, Request
from engine.routers.pcep.session import Cancelled, Event
from engine.routers.pcep.writing import Identity
from engine.run.results import Reason

_log = logging.getLogger("pathsmith.pcep")

MAX_WAITING_REQUESTS = 10_000
_BATCH = 1000
# Reports come in bursts, and are acted on together.
_GATHER_S = 0.01
_LOOK_AGAIN_S = 0.5


class Router:
    """It belongs to the event loop. `peer` is its row of the peers, which the speaker keeps up to date."""

    def __init__(self, line: Line, peer: Any, hold: Hold, view: View) -> None:
        self.line, self.peer, self.hold, self.view = line, peer, hold, view
        self._headend: Headend | None = None
        self._installer: Installer | None = None
        self._requests: OrderedDict[int, Request] = OrderedDict()
        self._is_up, self._asked, self._stirred = asyncio.Event(), asyncio.Event(), asyncio.Event()
        self._standings: dict[str, Standing] = {}
        self._shown: dict[str, Standing] = {}
        self._shown_synchronized = False

    @property
    def is_claimed(self) -> bool:
        """Whether the database has this session as the router's."""
        return self._installer is not None

    def hear(self, events: list[Event]) -> None:
        session, now = self.line.session, time.monotonic()
        if self._headend is None and session.is_up and session.peer:
            self._headend = Headend(session.peer)
            self._is_up.set()
        if self._headend is None:
            return
        try:
            for event in events:
                _log.debug("%s says %s", self.hold.node, event)
                self._take(self._headend, event, now)
        except TooManyPaths as error:
            self.line.close(str(error), writing.OVER_THE_LIMIT, writing.closing())
        if len(self._requests) > MAX_WAITING_REQUESTS:
            self.line.close(f"the router has more than {MAX_WAITING_REQUESTS:,} requests waiting")

    def _take(self, headend: Headend, event: Event, now: float) -> None:
        match event:
            case Report():
                headend.report(event, now)
                self._stirred.set()
            case Request():
                self._requests[event.id] = event
                self._asked.set()
            case Complaint():
                subjects = headend.complain(event, now)
                if self._installer:
                    self._installer.refused(subjects)
                self._stirred.set()
            case Cancelled():
                for number in event.request_ids:
                    self._requests.pop(number, None)

    def reconsider(self, paths: bool) -> None:
        """Its policies have changed; or, with `paths`, whatever the labels of its delegated paths rest on."""
        if paths and self._headend:
            self._headend.due.update(self._headend.lsps)
        self._stirred.set()

    async def opened(self) -> Headend:
        await self._is_up.wait()
        assert self._headend
        return self._headend

    async def answer_requests(self, headend: Headend, threads: Executor) -> None:
        while True:
            await self._asked.wait()
            self._asked.clear()
            while self._requests:
                _, request = self._requests.popitem(last=False)
                reply, labels = await asyncio.wrap_future(threads.submit(self.view.answer, request, headend.peer.depth))
                if isinstance(labels, Reason):
                    _log.info("no path for %s to %s: %s", self.hold.node, request.target, labels.detail)
                else:
                    headend.answered(request, labels, time.monotonic())
                self.line.send([reply])

    async def steer(
        self, headend: Headend, made: list[Identity], threads: Executor, note: Callable[[Plan], Awaitable[bool]]
    ) -> None:
        """Give the router the orders that it needs, whenever anything changes. `made` is what we made on it earlier."""
        self._installer = installer = Installer(headend, made)
        while True:
            is_waiting = bool(headend.orders.open) or installer.is_waiting
            with suppress(TimeoutError):
                await asyncio.wait_for(self._stirred.wait(), _LOOK_AGAIN_S if is_waiting else None)
            await asyncio.sleep(_GATHER_S)
            self._stirred.clear()
            if headend.synchronized_at is not None and self.view.policy_tag is not None:
                headend.age(time.monotonic())
                await self._install(installer, note)
                await self._move(headend, installer, threads)

    async def _install(self, installer: Installer, note: Callable[[Plan], Awaitable[bool]]) -> None:
        peer, policies = self.peer, self.view.policies.get(self.hold.node, ())
        source = self.view.addresses.get(self.hold.node, peer.address)
        plan = installer.plan(policies, source, peer.may_initiate, peer.may_update, time.monotonic())
        self.line.send(plan.messages)
        self._standings = plan.standings
        if plan.made or plan.gone:
            try:
                if await note(plan):
                    installer.noted(plan)
                else:
                    self.line.close("its session has been taken over")
            except StorageError:
                await asyncio.sleep(_LOOK_AGAIN_S)
            self._stirred.set()

    async def _move(self, headend: Headend, installer: Installer, threads: Executor) -> None:
        due = [headend.lsps[number] for number in islice(headend.due, _BATCH)]
        headend.due.difference_update(lsp.plsp_id for lsp in due)
        movable = [lsp for lsp in due if self.peer.may_update and headend.can_move(lsp) and not installer.owns(lsp)]
        if movable:
            paths = [(lsp, headend.heading(lsp)) for lsp in movable]
            found = await asyncio.wrap_future(
                threads.submit(self.view.judge, self.hold.node, headend.peer.depth, paths, time.monotonic())
            )
            headend.due.update(headend.lsps.keys() & {lsp.plsp_id for lsp in movable[len(found) :]})
            now, updates = time.monotonic(), []
            for lsp, labels in zip(movable, found, strict=False):
                if isinstance(labels, Reason):
                    headend.remark(lsp.plsp_id, labels.detail)
                elif self.peer.may_update:
                    updates.append(headend.move(lsp, labels, now))
            self.line.send(filter(None, updates))
        if headend.due:
            self._stirred.set()

    def take_news(self) -> News | None:
        """What has yet to be stored. If storing fails, hand it to `keep_news`."""
        headend, installer = self._headend, self._installer
        if headend is None or installer is None:
            return None
        standings = {}
        if self._standings is not self._shown:
            standings = {
                name: one
                for name, one in self._standings.items()
                if one != self._shown.get(name, Standing(one.edition))
            }
        synchronized = headend.synchronized_at is not None
        news = News(
            self.hold, synchronized, {one: self._show(headend, installer, one) for one in headend.changed}, standings
        )
        is_news = news.lsps or standings or synchronized != self._shown_synchronized
        headend.changed, self._shown, self._shown_synchronized = set(), self._standings, synchronized
        return news if is_news else None

    def keep_news(self, news: News) -> None:
        assert self._headend
        self._headend.changed.update(news.lsps)
        self._shown = self._shown | {name: Standing(-1, state="unknown") for name in news.standings}
        self._shown_synchronized = False

    def _show(self, headend: Headend, installer: Installer, plsp_id: int) -> dict[str, Any] | None:
        lsp = headend.lsps.get(plsp_id)
        if lsp is None:
            return None
        return {
            "name": lsp.name,
            "source": self.view.node_at(lsp.source) or lsp.source,
            "target": self.view.node_at(lsp.target) or lsp.target,
            "labels": lsp.labels,
            "delegated": lsp.delegated,
            "initiated": installer.owns(lsp),
            "state": lsp.state,
            "reason": headend.trouble(plsp_id),
        }
