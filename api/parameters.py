"""Path, query and header parameters that several routes take."""

from typing import Annotated, Any

from fastapi import Depends, Header, Path, Query

from engine.model.fields import STORED_ID_PATTERN

MAX_WAIT_S = 300
LARGEST_NUMBER = 2**31 - 1


def example(value: Any) -> dict[str, Any]:
    """`openapi_examples` with one example."""
    return {"example": {"value": value}}


def stored_id(shown: str = "example") -> Any:
    """The path parameter for the id of something stored."""
    return Path(pattern=STORED_ID_PATTERN, openapi_examples=example(shown))


def entity_tags(header: str | None) -> list[str] | None:
    """The tags in `If-Match` or `If-None-Match`. Proxies that compress mark them weak, which changes nothing here."""
    return None if header is None else [tag.strip().removeprefix("W/").strip('"') for tag in header.split(",")]


def etag(tag: str) -> dict[str, str]:
    return {"ETag": f'"{tag}"', "Cache-Control": "no-cache"}


async def _if_match(
    if_match: Annotated[str | None, Header(description="An `ETag`: act only if the topology still has it.")] = None,
) -> list[str] | None:
    return entity_tags(if_match)


TopologyId = Annotated[str, stored_id()]
JobId = Annotated[str, stored_id()]
SetId = Annotated[str, stored_id("default")]
IfMatch = Annotated[list[str] | None, Depends(_if_match)]
Wait = Annotated[float, Query(ge=0, le=MAX_WAIT_S, description="Seconds for which to hold the reply.")]
Limit = Annotated[int, Query(ge=1, le=1000, description="The most items in a page.")]
CURSOR = "The `next` of the page before."
IdCursor = Annotated[str | None, Query(pattern=STORED_ID_PATTERN, description=CURSOR)]
NumberCursor = Annotated[int | None, Query(ge=0, le=LARGEST_NUMBER, description=CURSOR)]
