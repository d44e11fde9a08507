"""Living under a path prefix behind a proxy, whether or not the proxy strips it."""

import re
from collections.abc import Mapping
from urllib.parse import urlsplit

from starlette.types import Scope

PATTERN = r"^(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*/?$"
_PREFIX = re.compile(PATTERN.encode())


def find_prefix(configured: str, headers: Mapping[bytes, bytes]) -> str:
    offered = headers.get(b"x-forwarded-prefix")
    return configured or (offered.decode().rstrip("/") if offered and _PREFIX.fullmatch(offered) else "")


def strip_prefix(scope: Scope, configured: str) -> None:
    if scope["path"] == configured or scope["path"].startswith(f"{configured}/"):
        scope["path"] = scope["path"].removeprefix(configured)


def with_prefix(headers: list[tuple[bytes, bytes]], prefix: str) -> list[tuple[bytes, bytes]]:
    """Reply headers whose `Location` is as the client must ask for it. Only the proxy knows the scheme and host."""

    def public(location: bytes) -> bytes:
        parts = urlsplit(location)
        return prefix.encode() + parts.path + (b"?" + parts.query if parts.query else b"")

    return [(name, public(value) if name == b"location" else value) for name, value in headers]
