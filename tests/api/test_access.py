import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import jobs
from tests.support.networks import diamond
from tests.support.processes import Process, Service, eventually

FULL, READER = "full-7f3a9c", "reader-52be01"


def bearing(token):
    return {"Authorization": f"Bearer {token}"}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A service with tokens, tight limits, and no job slots."""
    settings = {"api_tokens": f"other, {FULL}", "read_tokens": READER, "log_level": "debug"}
    limits = {"max_body_bytes": 20_000, "max_queued_jobs": 2, "max_open_waits": 1}
    with Service(tmp_path_factory.mktemp("guarded"), "--workers", "0", **settings, **limits) as service:
        service.http.headers.update(bearing(FULL))
        yield service


def test_only_health_docs_and_the_console_are_open(guarded):
    nobody = {"Authorization": ""}
    for path in ("/healthz", "/readyz", "/docs", "/openapi.json", "/static/swagger-ui.css", "/"):
        assert guarded.http.get(path, headers=nobody).status_code == 200
    for path, operations in guarded.http.get("/openapi.json").json()["paths"].items():
        for method in operations if path not in ("/healthz", "/readyz") else ():
            for headers in (nobody, bearing(FULL[:-1]), {"Authorization": f"Basic {FULL}"}):
                reply = guarded.http.request(method, path, headers=headers)
                assert (reply.status_code, reply.headers["www-authenticate"]) == (401, "Bearer")


def test_a_read_token_reads_and_asks_but_changes_nothing(guarded):
    path = f"topologies/{guarded.store(diamond(), jobs.DEMANDS)}"
    guarded.call("GET", path, headers=bearing(READER))
    guarded.call("POST", f"{path}/evaluate", {}, headers=bearing(READER))
    guarded.call("POST", f"{path}/hose", {}, headers=bearing(READER))
    changes = [("DELETE", path), ("PUT", path), ("POST", "jobs/weights"), ("PATCH", f"{path}/links/evaluate")]
    for method, where in changes:
        guarded.call(method, where, {}, headers=bearing(READER), expect=403)


def test_log_lines_carry_the_request_id_and_never_a_token(guarded):
    reply = guarded.call("GET", "topologies", headers={"X-Request-Id": "trace-1"})
    assert reply.headers["x-request-id"] == "trace-1"
    line = eventually(lambda: next((line for line in guarded.log.splitlines() if "trace-1" in line), None))
    assert json.loads(line)["path"] == "/v1/topologies"
    assert FULL not in guarded.log and READER not in guarded.log


def test_large_and_deep_bodies_are_refused(guarded):
    guarded.call("PUT", "topologies/big", content=b" " * 20_001, expect=413)
    guarded.call("PUT", "topologies/big", content=(b" " * 5000 for _ in range(5)), expect=413)
    guarded.call("POST", "topologies/big/import", content=(b" " * 5000 for _ in range(5)), expect=413)
    assert "recursion" in guarded.call("PUT", "topologies/deep", content=b'{"name":' + b"[" * 15_000, expect=422).text


def test_a_full_queue_and_too_many_waits_give_429(guarded):
    first, second = jobs.start(guarded, jobs.QUICK), jobs.start(guarded, jobs.QUICK)
    refusal = guarded.call("POST", "jobs/weights", jobs.QUICK, expect=429)
    assert refusal.json()["code"] == "queue_full" and refusal.headers["retry-after"]
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(jobs.look, guarded, first, 60)
        metrics = eventually(lambda: "open_waits 1.0" in (text := guarded.http.get("/metrics").text) and text)
        assert guarded.call("GET", f"jobs/{second}", params={"wait": 1}, expect=429).json()["code"] == "too_many_waits"
        guarded.call("POST", f"jobs/{first}/cancel")
    assert waiting.result()["state"] == "cancelled"
    assert 'pathsmith_jobs{state="queued"} 2.0' in metrics
    assert 'route="/v1/jobs/weights",status="429"} 1.0' in metrics


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Host": "rebound.example"}, "foreign_host"),
        ({"Host": "localhost.example:8000"}, "foreign_host"),
        ({"Origin": "https://elsewhere.example"}, "cross_site"),
        ({"Origin": "http://127.0.0.1:1"}, "cross_site"),
        ({"Origin": "null"}, "cross_site"),
        ({"Sec-Fetch-Site": "cross-site"}, "cross_site"),
    ],
)
def test_without_tokens_other_sites_cannot_drive_the_service(sqlite_service, headers, code):
    assert sqlite_service.call("POST", "jobs/weights", jobs.QUICK, headers=headers, expect=403).json()["code"] == code
    sqlite_service.call("GET", "jobs", headers={"Origin": sqlite_service.url})


@pytest.mark.parametrize(
    ("arguments", "settings", "words"),
    [
        (["--host", "0.0.0.0"], {}, "set PATHSMITH_API_TOKENS"),
        ([], {"lease_s": "soon"}, "PATHSMITH_LEASE_S"),
        (["--workers", "0"], {"database_url": "mysql://user:secret@127.0.0.1/db"}, "the database URL must be"),
    ],
)
def test_an_unsafe_or_senseless_start_is_refused_in_a_sentence(tmp_path, arguments, settings, words):
    with Process(tmp_path, "serve", "--port", "0", *arguments, **settings) as process:
        assert process.popen.wait(60) == 1
    assert words in process.log and "Traceback" not in process.log and "secret" not in process.log
