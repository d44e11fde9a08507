import json
import socket

import pytest

from tests.support.networks import diamond

OFFER = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAMAAABkAAQAoAAAAAIAAAAA"}


def exchange(service, *pieces):
    """All that the service says until it hangs up."""
    heard = b""
    with socket.create_connection(("127.0.0.1", service.port), timeout=30) as wire:
        try:
            for piece in pieces:
                wire.sendall(piece)
            while more := wire.recv(65536):
                heard += more
        except ConnectionError:
            pass
    return heard


@pytest.mark.parametrize("chunked", [False, True])
@pytest.mark.parametrize("padding", [0, 300_000])
def test_an_offer_of_http2_loses_no_body(sqlite_service, chunked, padding):
    path = f"topologies/{sqlite_service.store(diamond())}"
    link = sqlite_service.call("GET", path, headers=OFFER).json()["links"][0]["id"]
    body = b" " * padding + b'{"up": false}'
    sqlite_service.call("PATCH", f"{path}/links/{link}", content=iter([body]) if chunked else body, headers=OFFER)
    assert sqlite_service.call("GET", path, headers=OFFER).json()["links"][0]["up"] is False


def test_an_offer_in_one_packet_with_its_body_and_the_next_request(sqlite_service):
    body = json.dumps(diamond())
    put = "PUT /v1/topologies/one-packet HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: h2c\r\n"
    get = "GET /v1/topologies/one-packet HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n"
    heard = exchange(sqlite_service, f"{put}Content-Length: {len(body)}\r\n\r\n{body}{get}".encode())
    assert heard.startswith(b"HTTP/1.1 201") and heard.count(b"HTTP/1.1 ") == 2 and b'"links"' in heard


def test_headers_have_a_limit(sqlite_service):
    assert sqlite_service.http.get("/healthz", headers={"Cookie": "a" * 60_000}).status_code == 200
    reply = sqlite_service.http.get("/healthz", headers={"Cookie": "a" * 66_000})
    assert (reply.status_code, reply.json()["code"]) == (431, "too_large")
    endless = exchange(sqlite_service, b"GET /healthz HTTP/1.1\r\nX: ", *[b"a" * 10_000] * 100)
    assert endless[:12] in (b"HTTP/1.1 431", b"")


@pytest.mark.parametrize("request_", [b"nonsense\r\n\r\n", b"CONNECT localhost:1 HTTP/1.1\r\n\r\n"])
def test_what_is_no_request_gets_400(sqlite_service, request_):
    assert exchange(sqlite_service, request_).startswith(b"HTTP/1.1 400")


def test_a_change_needs_a_body_but_a_question_does_not(sqlite_service):
    path = f"topologies/{sqlite_service.store(diamond(), [])}"
    link = sqlite_service.call("GET", path).json()["links"][0]["id"]
    assert sqlite_service.call("PATCH", f"{path}/links/{link}", expect=422).json()["code"] == "empty_body"
    assert "the body is empty" in sqlite_service.call("POST", f"{path}/paths", expect=422).json()["detail"]
    sqlite_service.call("POST", f"{path}/evaluate")


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_health_answers_head(sqlite_service, path):
    assert sqlite_service.http.head(path).status_code == 200
