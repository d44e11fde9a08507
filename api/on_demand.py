"""Loading routes as requests ask for them, in a process that will answer only a few."""

from collections.abc import Iterable

from fastapi import FastAPI
from starlette.routing import BaseRoute, Match
from starlette.types import Receive, Scope, Send

from api.application import ROUTES, load_routes

# What nearly every command uses is tried first.
_COMMON = ("topologies", "demands", "samples", "submissions", "jobs", "files")


class RoutesOnDemand:
    """Wraps an application that was made with no routes. No two modules answer the same request, so order is free."""

    def __init__(self, app: FastAPI) -> None:
        self._app = app
        self._absent = list(dict.fromkeys((*_COMMON, *ROUTES)))
        self._routes: list[BaseRoute] = []

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        while scope["type"] == "http" and self._absent and not _answers(self._routes, scope):
            router = load_routes(self._absent.pop(0)).router
            self._app.include_router(router)
            self._routes += router.routes
        await self._app(scope, receive, send)


def _answers(routes: Iterable[BaseRoute], scope: Scope) -> bool:
    return any(route.matches(scope)[0] is Match.FULL for route in routes)
