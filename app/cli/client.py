"""The one way in which commands reach a service, be it a server or a private one."""

import contextlib
import itertools
import json
import os
import random
import re
import time
import uuid
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from app.cli.exits import Exit, Failure
from app.cli.terminal import tell

if TYPE_CHECKING:
    import httpx

_CONNECT_S = 10
# Longer than any reply that is worked out at once, even with a first compilation.
_REPLY_S = 600
_PAGE = 1000
_BAD_INPUT = (400, 404, 409, 412, 413, 422)
#: How long a request is tried again. Long enough for a server or its database to restart.
_PATIENCE_S = 120
_LONGEST_PAUSE_S = 5
# The service did nothing; and a proxy lost touch with it, so that it may have done anything.
_NOT_DONE, _UNKNOWN_FATE = (429, 503), (502, 504)
_PROXY_VARIABLE = re.compile("(all|https?|no)_proxy", re.IGNORECASE)
_SUBMISSION = re.compile(r"POST jobs/[^/]+")
# Twice is the same as once. Not so for a deletion, or for a publication, which makes a version each time.
_REPEATABLE = re.compile(
    r"GET .*|PATCH .*|PUT (?!topologies/[^/]+/routing$).*|POST (jobs/.*|.*/(paths|evaluate|link-demands))"
)


def route(*names: str) -> str:
    """A path from ids as users typed them. One such as `..` would name another resource than the one meant."""
    for name in names:
        if "/" in name or not name.strip(".") or not name.isprintable():
            raise Failure(f"'{name}' is not an id")
    return "/".join(quote(name) for name in names)


def given(**fields: Any) -> dict[str, Any]:
    """The fields that the user set. The server knows the defaults of the others."""
    return {name: value for name, value in fields.items() if value is not None and value is not False and value != []}


class Client:
    def __init__(self, http: "httpx.Client", name: str, patience_s: float = 0) -> None:
        self._http, self._name, self._patience_s = http, name, patience_s
        self._has_answered = False

    def send(
        self, method: str, path: str, content: bytes | None = None, *, if_match: str | None = None, **query: Any
    ) -> "httpx.Response":
        """A request that is tried again for as long as that is safe and may help."""
        import httpx

        what = f"{method} {path}"
        headers = {"Idempotency-Key": uuid.uuid4().hex} if _SUBMISSION.fullmatch(what) else {}
        headers |= {"If-Match": if_match} if if_match else {}
        is_repeatable, give_up_at = bool(_REPEATABLE.fullmatch(what)), None
        for attempt in itertools.count():
            pause = min(0.25 * 2**attempt, _LONGEST_PAUSE_S)
            try:
                reply = self._http.request(
                    method, f"/v1/{path}", content=content, params=given(**query), headers=headers
                )
            except httpx.HTTPError as error:
                failure = Failure(f"no reply from {self._name}: {error}", status=Exit.FAILED)
                # A server that has never answered is more likely a wrong address than an outage.
                never_sent = isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
                may_help = self._has_answered and (is_repeatable or never_sent)
            else:
                self._has_answered = True
                if reply.is_success:
                    return reply
                failure = self._refusal(reply)
                may_help = reply.status_code in _NOT_DONE or (reply.status_code in _UNKNOWN_FATE and is_repeatable)
                advice = reply.headers.get("retry-after", "")
                pause = max(pause, int(advice)) if advice.isdecimal() else pause
            give_up_at = give_up_at or time.monotonic() + self._patience_s
            if not may_help or time.monotonic() + pause > give_up_at:
                break
            if attempt == 0:
                tell(f"pathsmith: {failure.lines[0]} (trying again for up to {self._patience_s:g} s)")
            time.sleep(pause * random.uniform(1, 1.25))
        raise failure

    def call(self, method: str, path: str, body: Any = None, **query: Any) -> Any:
        """Send JSON, or a file's bytes, and read JSON."""
        content = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        reply = self.send(method, path, content, **query)
        try:
            return reply.json() if reply.content else None
        except ValueError:
            raise Failure(f"{self._name} does not answer as Pathsmith does", status=Exit.FAILED) from None

    def items(self, path: str, **query: Any) -> Iterator[dict[str, Any]]:
        """The items of a list, page after page."""
        page = {"next": None}
        while True:
            page = self.call("GET", path, limit=_PAGE, cursor=page["next"], **query)
            yield from page["items"] or ()
            if page["next"] is None:
                return

    def _refusal(self, reply: "httpx.Response") -> Failure:
        try:
            problem = reply.json()
            lines = [fault["detail"] for fault in problem.get("errors") or [problem]]
        except (ValueError, LookupError, TypeError, AttributeError):
            return Failure(f"{self._name} answered {reply.status_code} {reply.reason_phrase}", status=Exit.FAILED)
        if reply.status_code == 401:
            lines = [f"{self._name} wants a valid token: set PATHSMITH_TOKEN"]
        status = Exit.BAD_INPUT if reply.status_code in _BAD_INPUT else Exit.FAILED
        return Failure(*lines, status=status, problem=problem)


@contextlib.contextmanager
def server(url: str | None, patient: bool = True) -> Iterator[Client]:
    """A client of the server, for commands that mean nothing without one."""
    import httpx

    if not url:
        raise Failure("this needs a server: give --url or set PATHSMITH_URL (`pathsmith serve` starts one)")
    token = os.environ.get("PATHSMITH_TOKEN", "").strip()
    if not (token.isascii() and token.isprintable()):
        raise Failure("PATHSMITH_TOKEN may hold only printable ASCII")
    try:
        address = httpx.URL(url if "://" in url else f"http://{url}")
    except httpx.InvalidURL as error:
        raise Failure(f"the server's URL is not valid: {error}") from None
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    try:
        http = httpx.Client(base_url=address, headers=headers, timeout=httpx.Timeout(_REPLY_S, connect=_CONNECT_S))
    except (ImportError, ValueError, httpx.InvalidURL):
        # The library's own words may repeat the proxy's password.
        names = ", ".join(sorted(name for name in os.environ if _PROXY_VARIABLE.fullmatch(name)))
        raise Failure(f"only an HTTP proxy can be used, not SOCKS or a malformed one: check or unset {names}") from None
    except OSError as error:
        raise Failure(f"cannot load the certificates in SSL_CERT_FILE or SSL_CERT_DIR: {error.strerror}") from None
    with http:
        yield Client(http, str(address.copy_with(userinfo=b"")), _PATIENCE_S if patient else 0)


@contextlib.contextmanager
def server_or_private(url: str | None, *needs: str) -> Iterator[Client]:
    """A client of the server, or without one, of a private service that loads what it `needs`."""
    if url:
        with server(url) as client:
            yield client
        return
    from app.cli.private import private_service

    with private_service(needs) as address:
        import httpx

        transport = httpx.HTTPTransport(uds=address, verify=False)  # no TLS here, so no certificates to load
        with httpx.Client(base_url="http://localhost", transport=transport, timeout=None) as http:
            yield Client(http, "the private service")
