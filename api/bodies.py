"""The routes' common way in: a body is read once, JSON under any content type or usual encoding, within the budget."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute

from api.budget import Budget
from api.validation import Validator
from engine.errors import InputError
from engine.formats.raw.text import decode
from engine.room import claim

# What a body becomes on its way to the database, as a multiple of its size.
_BODY_GROWTH = 20
# Below this, a thread costs more than the parsing does.
_QUICK_BYTES = 20_000


def _parse(validator: Validator, content: bytes, method: str) -> tuple[Any, list[str]]:
    text, warnings = decode(content)
    if text and not text.isspace():
        return validator.parse(text), warnings
    # A question may leave everything at its default. A change with no fields is a body that was lost on the way.
    empty = InputError.at("", "the body is empty; send a JSON object", "empty_body")
    if method != "POST":
        raise empty
    try:
        return validator.parse("{}"), warnings
    except InputError as error:
        raise InputError([*empty.faults, *error.faults]) from None


class _Received(Request):
    """A request whose body has been read."""

    def __init__(self, request: Request, content: bytes) -> None:
        super().__init__(request.scope, request.receive)
        self._body = content


class _Parsed(_Received):
    """A request whose body has been validated. FastAPI passes a model's instance through as it is."""

    def __init__(self, request: Request, document: Any) -> None:
        headers = [pair for pair in request.scope["headers"] if pair[0] != b"content-type"]
        request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
        super().__init__(request, b"{}")
        self._document = document

    async def json(self) -> Any:
        return self._document


class _Route(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        validator = Validator(self.body_field.field_info.annotation) if self.body_field else None

        async def handle_body(request: Request, content: bytes) -> Response:
            claim("the body", _BODY_GROWTH * len(content))
            if validator is None:
                return await handle(_Received(request, content))
            given = validator, content, request.method
            parsed = _parse(*given) if len(content) < _QUICK_BYTES else await run_in_threadpool(_parse, *given)
            document, request.state.body_warnings = parsed
            return await handle(_Parsed(request, document))

        async def handle_within_budget(request: Request) -> Response:
            # On a first start this waits for the compiler, before any time limit runs and while it holds nothing.
            kernels = request.app.state.services.need_kernels(self.endpoint.__module__)
            if kernels and not kernels.done():
                await asyncio.wrap_future(kernels)
            budget: Budget = request.app.state.services.budget
            if validator is None and request.method in ("GET", "HEAD", "DELETE"):
                return await budget.run(lambda: handle(request))
            with budget.receiving() as count:
                content = await _read(request, count)
                return await budget.run(lambda: handle_body(request, content))

        return handle_within_budget


async def _read(request: Request, count: Callable[[int], None]) -> bytes:
    chunks = []
    async for chunk in request.stream():
        count(len(chunk))
        chunks.append(chunk)
    return b"".join(chunks)


async def _body_warnings(request: Request) -> list[str]:
    return request.state.body_warnings


#: What was guessed in decoding the body.
BodyWarnings = Annotated[list[str], Depends(_body_warnings)]


def make_router(tag: str, prefix: str = "/v1/topologies/{topology_id}") -> APIRouter:
    """A router whose routes read bodies as this module describes, and share the budget."""
    return APIRouter(prefix=prefix, tags=[tag], route_class=_Route)
