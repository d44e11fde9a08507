"""What routes work with."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Annotated

from fastapi import Depends, Request

from api.budget import MB, Budget, note_commit
from api.machine import usable_memory_bytes
from api.policy import Policy
from api.watch import Watcher
from db.catalog import Catalog
from db.database import Database
from db.queue import Queue


class Services:
    """One for each process."""

    def __init__(self, database: Database, policy: Policy) -> None:
        self.database = database
        self.policy = policy
        self.catalog = Catalog(database)
        self.queue = Queue(database)
        self.watcher = Watcher(database, policy.max_open_waits)
        half = usable_memory_bytes() // 2
        shared = policy.heavy_memory_mb * MB if policy.heavy_memory_mb else min(1024 * MB, half)
        self.budget = Budget(shared, half, policy.heavy_requests, policy.heavy_wait_s)
        database.listeners.append(note_commit)
        #: Whether the compiled kernels are loaded and this process's job slots, if it has any, are open.
        self.is_warm: Callable[[], bool] = lambda: True
        #: Asks for the kernels of a module of routes, if it has any.
        self.need_kernels: Callable[[str], Future[None] | None] = lambda _: None


async def _services(request: Request) -> Services:
    return request.app.state.services


Uses = Annotated[Services, Depends(_services)]
