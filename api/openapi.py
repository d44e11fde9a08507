"""The OpenAPI document: FastAPI's, with our errors and tokens."""

from http import HTTPStatus
from typing import Any

from api.access import is_open
from api.problems import MEDIA_TYPE, Problem

DESCRIPTION = """\
Send topologies and demands, or what routers print and count. Pull back OSPF and IS-IS weights with loop-free steps to
them, segment-routing policies, delay-guaranteed paths, balanced disjoint paths and capacity plans.
Every answer is checked, and its `status` claims only what was proved.

A name carries its unit (`_mbps`, `_ms`, `_bytes`, `_s`), and utilization is a ratio. Errors are RFC 9457 problem
documents with a stable `code`. A sound question with no answer is no error: its result has the status `infeasible`.

The examples run as they stand, from the top, with deletions last. Most need only the topology `example`, its demands
and the job `example`, which `pathsmith serve --demo` stores.
"""

_ERRORS = (401, 403, 404, 409, 412, 413, 422, 429, 503)


def complete(document: dict[str, Any]) -> dict[str, Any]:
    components = document["components"]
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    schema = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    components["schemas"] |= schema.pop("$defs") | {"Problem": schema}
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}

    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            if not is_open(path):
                operation["security"] = [{"token": []}, {}]
            for status in _ERRORS:
                if _can_give(status, path, method, operation):
                    operation["responses"][str(status)] = {"description": HTTPStatus(status).phrase, "content": content}
    return document


def _can_give(status: int, path: str, method: str, operation: dict[str, Any]) -> bool:
    parameters = {parameter["name"] for parameter in operation.get("parameters", ())}
    if is_open(path):
        return status == 503 and path == "/readyz"
    return {
        404: "{" in path or method == "post",
        409: method != "get" or path == "/v1/jobs/{job_id}/export",
        412: "if-match" in parameters,
        413: "requestBody" in operation,
        422: bool(parameters) or "requestBody" in operation,
        429: "wait" in parameters or method != "get" or path.endswith("/events"),
    }.get(status, True)
