import httpx
import pytest

from app.cli import client as module
from app.cli.client import Client
from app.cli.exits import Failure

BUSY = httpx.Response(503, json={"detail": "busy"}, headers={"Retry-After": "2"})
GOOD = httpx.Response(200, json={})
LOST, REFUSED = httpx.ReadError("reset"), httpx.ConnectError("refused")


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(module.time, "sleep", taken.append)
    monkeypatch.setattr(module.time, "monotonic", lambda: 1 + sum(taken))
    return taken


def scripted(*outcomes):
    """A client that meets these outcomes, the last for ever, and the requests that it has sent."""
    sent = []

    def answer(request):
        sent.append(request)
        outcome = outcomes[min(len(sent), len(outcomes)) - 1]
        if isinstance(outcome, Exception):
            raise outcome
        return httpx.Response(outcome.status_code, content=outcome.content, headers=outcome.headers)

    return Client(httpx.Client(base_url="http://localhost", transport=httpx.MockTransport(answer)), "it", 60), sent


@pytest.mark.parametrize(
    ("method", "path", "mishap", "is_retried"),
    [
        ("GET", "jobs/1", BUSY, True),
        ("GET", "jobs/1", httpx.Response(502), True),
        ("GET", "jobs/1", httpx.Response(500), False),
        ("PUT", "topologies/a/routing", BUSY, True),
        ("PUT", "topologies/a/routing", REFUSED, True),
        ("PUT", "topologies/a/routing", LOST, False),
        ("PUT", "topologies/a/routing", httpx.Response(504), False),
        ("PUT", "topologies/a", LOST, True),
        ("DELETE", "topologies/a", LOST, False),
    ],
)
def test_only_what_is_safe_is_tried_again(pauses, method, path, mishap, is_retried):
    client, sent = scripted(GOOD, mishap, GOOD)
    client.call("GET", "jobs")
    if is_retried:
        assert client.call(method, path) == {}
    else:
        with pytest.raises(Failure):
            client.call(method, path)
    assert len(sent) == 2 + is_retried


def test_a_job_that_is_sent_again_is_the_same_job(pauses):
    client, sent = scripted(BUSY, LOST, GOOD)
    client.call("POST", "jobs/weights", {})
    client.call("POST", "jobs/weights", {})
    keys = [request.headers["idempotency-key"] for request in sent]
    assert keys[0] == keys[1] == keys[2] != keys[3]
    assert pauses[0] >= 2


def test_patience_ends_and_a_wrong_address_gets_none(pauses):
    with pytest.raises(Failure):
        scripted(REFUSED)[0].call("GET", "jobs")
    assert pauses == []
    with pytest.raises(Failure):
        scripted(BUSY)[0].call("GET", "jobs")
    assert 50 < sum(pauses) < 62
