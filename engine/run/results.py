"""What every solver gives back."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Generic, TypeVar

Answer = TypeVar("Answer")

#: An answer this close to its lower bound, relatively, is optimal.
OPTIMALITY_TOLERANCE = 1e-6


class Status(StrEnum):
    """What was proved. `unknown`: a limit came first, or a heuristic found nothing."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Reason:
    """Why there is no answer: a stable code, and a sentence that names the demands, links or nodes."""

    code: str
    detail: str


@dataclass(frozen=True)
class Result(Generic[Answer]):
    """A checked answer, if there is one, and what is known of how good it is."""

    status: Status
    answer: Answer | None
    objective: float | None
    lower_bound: float | None
    solve_time_s: float
    reason: Reason | None = None
    #: What the method reports of itself, as fields of the job's result.
    notes: dict[str, Any] = field(default_factory=dict)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.lower_bound)


def relative_gap(objective: float | None, lower_bound: float | None) -> float | None:
    if objective is None or lower_bound is None:
        return None
    return (objective - lower_bound) / objective if objective > max(lower_bound, 0.0) else 0.0
