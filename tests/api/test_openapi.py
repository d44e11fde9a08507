"""The OpenAPI document is true: its examples run, and replies keep to its schemas."""

import pytest
import schemathesis

from tests.support.contract import fuzz
from tests.support.processes import Service


@pytest.fixture
def empty(tmp_path):
    with Service(tmp_path) as service:
        yield service


def examples(document):
    """Each example as a request, from the top of the docs, deletions last and innermost first."""
    operations = [(path, method, one) for path, methods in document["paths"].items() for method, one in methods.items()]
    deletions = sorted((one for one in operations if one[1] == "delete"), key=lambda one: -len(one[0]))
    for path, method, operation in [one for one in operations if one[1] != "delete"] + deletions:
        assert operation["description"], f"{method} {path} has no description"
        shown = {"path": {}, "query": {}, "header": {}}
        for parameter in operation.get("parameters", ()):
            if parameter.get("examples"):
                shown[parameter["in"]][parameter["name"]] = next(iter(parameter["examples"].values()))["value"]
        bodies = [
            {"json" if media == "application/json" else "content": example["value"]}
            for media, content in operation.get("requestBody", {}).get("content", {}).items()
            for example in content.get("examples", {}).values()
        ]
        assert bodies or "requestBody" not in operation, f"{method} {path} has no example"
        for body in bodies or [{}]:
            yield path, method, shown, body


def test_every_example_runs_as_it_stands_and_its_reply_fits_the_schema(empty):
    document = empty.http.get("/openapi.json").json()
    schema = schemathesis.openapi.from_dict(document)
    for path, method, shown, body in examples(document):
        reply = empty.http.request(method, path.format(**shown["path"]), params=shown["query"], **body)
        assert reply.is_success, f"{method} {path}: {reply.text}"
        if reply.status_code == 202:
            reply = empty.http.get(reply.headers["location"], params={"wait": 60})
            assert reply.json()["result"]["status"] in ("optimal", "feasible"), f"{path}: {reply.text}"
        if reply.headers.get("content-type") == "application/json":
            schema[path][method].validate_response(reply)


def test_generated_requests_get_no_server_error_and_no_reply_off_its_schema(tmp_path):
    with Service(tmp_path, "--demo") as service:
        outcome = fuzz(service, tmp_path, examples=5)
    assert outcome.returncode == 0, outcome.stdout
