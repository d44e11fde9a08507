"""Who may call the API, and how much they may ask of it. Each field is a `PATHSMITH_*` setting."""

import ipaddress
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field, PositiveFloat, PositiveInt, SecretStr
from pydantic_settings import NoDecode

from api import prefix


def _split(value: Any) -> Any:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


CommaSeparated = (NoDecode, BeforeValidator(_split))


class Policy(BaseModel):
    api_tokens: Annotated[list[SecretStr], *CommaSeparated] = Field(default_factory=list)
    read_tokens: Annotated[list[SecretStr], *CommaSeparated] = Field(default_factory=list)
    #: Without tokens: listen beyond loopback all the same.
    allow_open: bool = False
    #: Without tokens: the names, besides loopback's, by which the service may be called.
    allowed_hosts: Annotated[list[str], *CommaSeparated] = Field(default_factory=list)
    #: The path under which a proxy shows the service, if the proxy does not send it as `X-Forwarded-Prefix`.
    path_prefix: Annotated[str, Field(pattern=prefix.PATTERN)] = ""

    max_body_bytes: PositiveInt = 128 * 2**20
    max_time_limit_s: PositiveFloat = 86_400
    max_queued_jobs: PositiveInt = 10_000
    max_open_waits: PositiveInt = 5_000
    #: What the heavy requests of one process may hold together. By default 1024, or half of its memory if that is less.
    heavy_memory_mb: PositiveInt | None = None
    heavy_requests: PositiveInt = 3
    #: How long a heavy request waits for its turn.
    heavy_wait_s: PositiveFloat = 30
    #: Jobs with a time limit up to this have slots of their own.
    short_job_s: PositiveFloat = 30
    #: A worker that is silent for this long is taken for dead.
    lease_s: PositiveFloat = 15

    @property
    def has_tokens(self) -> bool:
        return bool(self.api_tokens or self.read_tokens)


def is_loopback(host: str) -> bool:
    address = ip_address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
