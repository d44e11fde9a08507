"""What a worker and a solver process say to each other. The worker sends one `Task`, then perhaps `STOP`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.run.solver import Options

STOP = "stop"

# To the template a worker sends an order in one byte, then a kind. It answers all but FORK with one byte.
ORDER_BYTES = 64
FORK, LOAD, COMPILE = range(3)
LOADED, MISSING, BROKEN = range(3)


@dataclass(frozen=True)
class Task:
    kind: str
    problem: Any
    options: "Options"
    #: Fields for the result to have unless the solver sets them.
    defaults: dict[str, Any]
    niceness: int


@dataclass(frozen=True)
class Progress:
    objective: float | None
    lower_bound: float | None
    elapsed_s: float


@dataclass(frozen=True)
class Report:
    """A whole result as JSON: the best so far, or the last word."""

    text: bytes
    objective: float | None
    final: bool


@dataclass(frozen=True)
class Failure:
    code: str
    detail: str
    trace: str = ""
