"""Reading JSON bodies: under any content type, in any usual encoding, and off the event loop."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute
from pydantic import TypeAdapter, ValidationError

from engine.errors import InputError
from engine.formats.raw.text import decode

#: Parsing takes memory for each value however short it is, so the size of a body is not limit enough.
MAX_JSON_VALUES = 12_000_000
# Below this, a thread costs more than the parsing does.
_SMALL_BYTES = 20_000


def parse_json(adapter: TypeAdapter[Any], content: bytes) -> tuple[Any, list[str]]:
    text, warnings = decode(content)
    if sum(map(text.count, ",[{")) > MAX_JSON_VALUES:
        raise InputError.at("", f"the body holds more than {MAX_JSON_VALUES:,} JSON values", "too_large")
    try:
        return adapter.validate_json(text if text.strip() else "{}"), warnings
    except ValidationError as error:
        raise InputError.from_validation(error) from None


class _Parsed(Request):
    """A request whose body has been validated. FastAPI passes a model's instance through as it is."""

    def __init__(self, request: Request, document: Any) -> None:
        headers = [pair for pair in request.scope["headers"] if pair[0] != b"content-type"]
        request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
        super().__init__(request.scope, request.receive)
        self._document = document

    async def body(self) -> bytes:
        return b"{}"

    async def json(self) -> Any:
        return self._document


class _JsonRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        if self.body_field is None:
            return handle
        schema: Any = self.body_field.field_info.annotation
        adapter = TypeAdapter(schema)

        async def parse_and_handle(request: Request) -> Response:
            content = b"".join([chunk async for chunk in request.stream()])
            small = len(content) < _SMALL_BYTES
            parsed = parse_json(adapter, content) if small else await run_in_threadpool(parse_json, adapter, content)
            document, request.state.body_warnings = parsed
            del content
            return await handle(_Parsed(request, document))

        return parse_and_handle


async def _body_warnings(request: Request) -> list[str]:
    return request.state.body_warnings


#: What was guessed in decoding the body.
BodyWarnings = Annotated[list[str], Depends(_body_warnings)]


def make_router(tag: str, prefix: str = "/v1/topologies/{topology_id}") -> APIRouter:
    """A router whose body parameters are read as this module describes."""
    return APIRouter(prefix=prefix, tags=[tag], route_class=_JsonRoute)
