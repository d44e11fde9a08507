"""Errors as RFC 9457 problem documents. This is the one place that chooses an error's HTTP status."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from db import errors as storage
from engine.errors import MOST_FAULTS, Fault, InputError, fault_from

MEDIA_TYPE = "application/problem+json"

_log = logging.getLogger("pathsmith.api")
_STATUS_OF = {
    storage.NotFound: 404,
    storage.Conflict: 409,
    storage.Stale: 412,
    storage.QueueFull: 429,
    storage.Unavailable: 503,
}
_NO_ROUTE = {
    404: "no route has this path: /docs lists them all",
    405: "this path does not take this method: /docs lists those that it takes",
}


class Problem(BaseModel):
    """Why a request was refused."""

    status: int
    title: str
    detail: str
    code: str = Field(description="Stable: programs may test it.")
    errors: list[Fault] | None = Field(None, description=f"For bad input: the first {MOST_FAULTS} faults.")


class Refusal(Exception):
    """An error that exists only in HTTP, such as a body that is too large."""

    def __init__(self, status: int, code: str, detail: str) -> None:
        super().__init__(detail)
        self.status, self.code = status, code


def problem(
    status: int, code: str, detail: str, faults: Sequence[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    document = Problem(
        status=status,
        title=HTTPStatus(status).phrase,
        detail=detail,
        code=code,
        errors=list(faults) or None,
    )
    advice = {"Retry-After": "1"} if status in (429, 503) else {}
    return Response(document.model_dump_json(exclude_none=True), status, {**advice, **(headers or {})}, MEDIA_TYPE)


async def _answer(request: Request, error: Any) -> Response:
    if isinstance(error, RequestValidationError):
        error = InputError([fault_from(one["loc"], one["type"], one["msg"]) for one in error.errors()])
    if isinstance(error, InputError):
        advice = getattr(request.state, "advice", None) if error.code == "invalid_file" else None
        detail = f"{error}. {advice}" if advice else str(error)
        return problem(413 if error.code == "too_large" else 422, error.code, detail, error.faults)
    if isinstance(error, Refusal):
        return problem(error.status, error.code, str(error))
    if isinstance(error, HTTPException):
        code = HTTPStatus(error.status_code).name.lower()
        detail = _NO_ROUTE.get(error.status_code, str(error.detail))
        return problem(error.status_code, code, detail, headers=error.headers)
    if isinstance(error, storage.Unavailable):
        # The driver's message may name hosts and users, so it goes to the log alone.
        _log.warning("%s", error)
        return problem(503, error.code, "the database is unreachable or cannot be written; try again shortly")
    return problem(_STATUS_OF[type(error)], error.code, str(error))


def answer_errors(app: FastAPI) -> None:
    for kind in (InputError, RequestValidationError, Refusal, HTTPException, *_STATUS_OF):
        app.add_exception_handler(kind, _answer)
