"""Settings, read from `PATHSMITH_*` environment variables. docs/operations.md explains each."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt, SecretStr
from pydantic_settings import BaseSettings, SettingsConfigDict

from api.machine import usable_cores
from api.policy import Policy


class Settings(BaseSettings, Policy):
    model_config = SettingsConfigDict(env_prefix="PATHSMITH_", env_ignore_empty=True, hide_input_in_errors=True)

    database_url: SecretStr = SecretStr("sqlite:///pathsmith.db")
    cores: PositiveInt = Field(default_factory=usable_cores)
    #: Job slots in each lane. By default one for every two cores.
    workers: NonNegativeInt | None = None
    job_memory_mb: PositiveInt = 4096
    #: How long running jobs may go on after SIGTERM before they are handed back to the queue.
    drain_s: NonNegativeFloat = 5
    retention_days: PositiveFloat | None = None
    tls_certificate: str | None = None
    tls_key: str | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @property
    def slots(self) -> int:
        return max(1, self.cores // 2) if self.workers is None else self.workers
