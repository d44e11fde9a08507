"""What every request passes through: an id, the access check, the size limit, a log line and the metrics."""

import logging
import os
import re
import time
from contextvars import ContextVar

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.access import HEALTH_PATHS, Access
from api.metrics import Metrics
from api.policy import Policy
from api.prefix import find_prefix, strip_prefix, with_prefix
from api.problems import Refusal, problem

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_log = logging.getLogger("pathsmith.http")
_USABLE_ID = re.compile(rb"[\w.-]{1,64}")
_METHODS = frozenset(("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"))
_CLIENT_LEFT = 499


class Gate:
    """Plain ASGI middleware, since it is on the path of every pull."""

    def __init__(self, app: ASGIApp, policy: Policy, metrics: Metrics) -> None:
        self._app = app
        self._access = Access(policy)
        self._max_body_bytes = policy.max_body_bytes
        self._prefix = policy.path_prefix.rstrip("/")
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status, headers = time.perf_counter(), 0, dict(scope["headers"])
        offered = headers.get(b"x-request-id")
        name = offered if offered and _USABLE_ID.fullmatch(offered) else os.urandom(8).hex().encode()
        request_id.set(name.decode())
        prefix = scope["prefix"] = find_prefix(self._prefix, headers)
        if self._prefix:
            strip_prefix(scope, self._prefix)

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [
                    *(with_prefix(message["headers"], prefix) if prefix else message["headers"]),
                    (b"x-request-id", name),
                    (b"x-content-type-options", b"nosniff"),
                ]
            await send(message)

        try:
            self._access.check(scope["method"], scope["path"], headers)
            self._check_size(int(headers.get(b"content-length", 0)))
            await self._app(scope, self._counted(receive) if b"transfer-encoding" in headers else receive, send_marked)
        except Refusal as refusal:
            challenge = {"WWW-Authenticate": "Bearer"} if refusal.status == 401 else None
            await problem(refusal.status, refusal.code, str(refusal), headers=challenge)(scope, receive, send_marked)
        except ClientDisconnect:
            status = _CLIENT_LEFT
        except Exception:
            _log.exception("unexpected error")
            if not status:
                detail = f"an unexpected error occurred; the log has it under request {name.decode()}"
                await problem(500, "internal_error", detail)(scope, receive, send_marked)
        return self._report(scope, status, time.perf_counter() - started)

    def _check_size(self, size: int) -> None:
        if size > self._max_body_bytes:
            raise Refusal(413, "too_large", f"the body is over the limit of {self._max_body_bytes:,} bytes")

    def _counted(self, receive: Receive) -> Receive:
        size = 0

        async def receive_counted() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            self._check_size(size)
            return message

        return receive_counted

    def _report(self, scope: Scope, status: int, seconds: float) -> None:
        method, path = scope["method"], scope["path"]
        route = getattr(scope.get("route"), "path", "other")
        self._metrics.count_request(method if method in _METHODS else "other", route, status, seconds)
        routine = status == 304 or path in HEALTH_PATHS or path == "/metrics"
        level = logging.DEBUG if routine else logging.INFO
        if _log.isEnabledFor(level):
            facts = {"method": method, "path": path, "status": status, "duration_ms": round(1000 * seconds, 1)}
            _log.log(level, "request", extra={"facts": facts})
