"""The answer that controllers get all day, 304 to a pull, given without routing or validation."""

import re
from types import SimpleNamespace

from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from api.parameters import etag
from api.watch import Watcher
from db import routings

_PULL = re.compile(r"/v1/topologies/([^/]+)/routing")
_ROUTE = SimpleNamespace(path="/v1/topologies/{topology_id}/routing")


class UnchangedPulls:
    """Answers only when it is sure. All else goes on to the route, which refreshes what is recalled here."""

    def __init__(self, app: ASGIApp, watcher: Watcher) -> None:
        self._app = app
        self._watcher = watcher

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        if scope.get("method") == "GET" and not scope["query_string"] and (pull := _PULL.fullmatch(scope["path"])):
            head = self._watcher.recall(routings.heads, pull[1])
            if head and head.routing and (b"if-none-match", f'"{head.routing.tag}"'.encode()) in scope["headers"]:
                scope["route"] = _ROUTE
                answer = Response(status_code=304, headers=etag(head.routing.tag))
        await answer(scope, receive, send)
