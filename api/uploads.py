"""A file that is sent as a request's body, raw or in a form."""

from typing import Annotated, Any

from fastapi import Depends, Query, Request
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from api.parameters import example
from engine.errors import InputError

_MOST_PARTS = 20


def file_body(sample: str) -> dict[str, Any]:
    binary = {"type": "string", "format": "binary"}
    form = {"type": "object", "properties": {"file": binary}, "required": ["file"]}
    content = {
        "text/plain": {"schema": {"type": "string"}, "examples": example(sample)},
        "application/octet-stream": {"schema": binary},
        "multipart/form-data": {"schema": form},
    }
    return {"requestBody": {"required": True, "content": content}}


async def _body(request: Request) -> bytes:
    return await request.body()


def _upload(request: Request, body: Annotated[bytes, Depends(_body)]) -> bytes:
    """The file in a request: its body, or the one file of a form."""
    media_type, options = parse_options_header(request.headers.get("content-type"))
    if media_type.lower() != b"multipart/form-data":
        is_form = media_type.lower() == b"application/x-www-form-urlencoded"
        if is_form and b"\n" not in body and b"\r" not in body:
            request.state.advice = "The body is one line: curl -d drops line ends, so use --data-binary."
        return body
    try:
        parts = _form_parts(body, options.get(b"boundary", b""))
    except FormParserError as error:
        raise InputError.at("", f"the multipart body is malformed: {error}") from None
    if len(parts) != 1:
        raise InputError.at("", f"the form has {len(parts)} parts; send one file, and give options in the query")
    return parts[0]


def _form_parts(body: bytes, boundary: bytes) -> list[bytes]:
    """Starlette's own reader would decode a part that has no file name, and keep a large one on disk."""
    parts: list[list[bytes]] = []
    ended = []

    def begin() -> None:
        if len(parts) == _MOST_PARTS:
            raise FormParserError("it has too many parts")
        parts.append([])

    callbacks: Any = {
        "on_part_begin": begin,
        "on_part_data": lambda data, start, end: parts[-1].append(data[start:end]),
        "on_end": lambda: ended.append(True),
    }
    MultipartParser(boundary, callbacks).write(body)
    if not ended:
        raise FormParserError("it stops before its last boundary")
    return [b"".join(part) for part in parts]


Upload = Annotated[bytes, Depends(_upload)]


Encoding = Annotated[str | None, Query(max_length=40, description="A code page such as cp1250. Detected if absent.")]
