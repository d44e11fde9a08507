"""Results as tables for spreadsheets."""

from typing import Annotated, Any, get_args

from fastapi import Query, Response
from pydantic import BaseModel
from pydantic_core import from_json

from api.bodies import make_router
from api.kinds.table import KINDS
from api.parameters import JobId, example
from api.replies import attachment
from api.services import Uses
from db import jobs
from db.errors import Conflict
from engine.errors import InputError
from engine.formats.writers.results import result_csv

router = make_router("Jobs", "/v1/jobs")

TableName = Annotated[
    str | None,
    Query(
        pattern="^[a-z_]{1,40}$",
        description="A list in the result, such as `weights`, `loads`, `routes`, `changes`, `modules`, `paths`, "
        "`splits` or `scenarios`. By default the first.",
        openapi_examples=example("weights"),
    ),
]


@router.get("/{job_id}/export", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
def export_result(job_id: JobId, services: Uses, table: TableName = None) -> Response:
    """One list of a job's result as CSV, in which no cell can become a formula. 409 while there is no answer."""
    with services.database.read() as connection:
        job = jobs.find(connection, job_id)
        result = from_json(jobs.result(connection, job) or b"{}")
    tables = _tables(result)
    if not tables:
        raise Conflict(f"job {job_id} has no answer to export: it is {result.get('status', job.state)}")
    name = table or next(iter(tables))
    if name not in tables:
        raise InputError.at("/query/table", f"this result has no table {name}; it has {', '.join(tables)}")
    field = KINDS[job.kind].result.model_fields.get(name) if job.kind in KINDS else None
    content = result_csv(tables[name], name, (field and _columns(field.annotation)) or [name])
    return Response(content, 200, attachment(f"{job_id}-{name}.csv"), "text/csv")


def _tables(result: dict[str, Any]) -> dict[str, list[Any]]:
    tables = {name: value for name, value in result.items() if isinstance(value, list) and name != "warnings"}
    return {"path": [result["path"]], **tables} if result.get("path") else tables


def _columns(annotation: Any) -> list[str]:
    """The fields of a list's items, so that an empty table still has its header."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return list(annotation.model_fields)
    return [name for inner in get_args(annotation) for name in _columns(inner)]
