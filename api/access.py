"""Who may make a request."""

import hashlib
import hmac
import re
from collections.abc import Mapping
from functools import lru_cache

from pydantic import SecretStr

from api.policy import Policy, ip_address, is_loopback
from api.problems import Refusal

HEALTH_PATHS = ("/healthz", "/readyz")
_OPEN = re.compile(r"/(healthz|readyz|docs|openapi\.json|static/.*|console/.*|)|")
# These take a body, but change nothing.
_QUERIES = re.compile(r"/v1/topologies/[^/]+/(paths|evaluate|link-demands|hose)")
_HOST = re.compile(r"(?:\[(?P<six>[^\]]+)\]|(?P<name>[^:]+))(?::\d+)?")


def is_open(path: str) -> bool:
    """Whether a path needs no token: health, the API's docs, and the console's static files."""
    return _OPEN.fullmatch(path) is not None


class Access:
    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._full, self._read_only = _digests(policy.api_tokens), _digests(policy.read_tokens)
        self._is_ours = lru_cache(64)(self._names_us)

    def check(self, method: str, path: str, headers: Mapping[bytes, bytes]) -> None:
        """Raise a `Refusal` unless the request may go on."""
        if not self._policy.has_tokens:
            if path not in HEALTH_PATHS:
                self._check_site(method, headers)
        elif not is_open(path):
            self._check_token(method, path, headers.get(b"authorization", b""))

    def _check_token(self, method: str, path: str, authorization: bytes) -> None:
        scheme, _, token = authorization.partition(b" ")
        # Digests have one length, and every one is compared, so the time taken tells nothing of a token.
        given = hashlib.sha256(token.strip()).digest()
        full, read_only = (
            sum(hmac.compare_digest(given, one) for one in known) for known in (self._full, self._read_only)
        )
        if scheme.lower() != b"bearer" or not (full or read_only):
            raise Refusal(401, "unauthorized", "send a valid token as `Authorization: Bearer TOKEN`")
        if not (full or method in ("GET", "HEAD") or (method == "POST" and _QUERIES.fullmatch(path))):
            raise Refusal(403, "read_only", "this token may read, but not change anything or start a job")

    def _check_site(self, method: str, headers: Mapping[bytes, bytes]) -> None:
        """With no token to prove who calls, keep web pages out: by DNS rebinding, and by cross-site requests."""
        host, origin = headers.get(b"host", b"localhost").lower(), headers.get(b"origin")
        if not self._is_ours(host):
            raise Refusal(
                403, "foreign_host", "this Host is not served; list it in PATHSMITH_ALLOWED_HOSTS, or set tokens"
            )
        foreign = origin is not None and origin.lower() not in (b"http://" + host, b"https://" + host)
        if foreign or (method not in ("GET", "HEAD") and headers.get(b"sec-fetch-site") == b"cross-site"):
            raise Refusal(403, "cross_site", "requests from another site's pages are refused")

    def _names_us(self, host: bytes) -> bool:
        found = _HOST.fullmatch(host.decode("latin-1"))
        name = (found["six"] or found["name"]) if found else ""
        # An address, unlike a name, cannot be made to point here by somebody else's DNS.
        by_address = self._policy.allow_open and ip_address(name) is not None
        return is_loopback(name) or by_address or name in map(str.lower, self._policy.allowed_hosts)


def _digests(tokens: list[SecretStr]) -> list[bytes]:
    return [hashlib.sha256(token.get_secret_value().encode()).digest() for token in tokens]
