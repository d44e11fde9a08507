"""What all kinds of job share."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag

from api.inputs import Inputs
from api.replies import Reason, Reply
from engine.model.demands import MAX_DEMANDS, Demand
from engine.model.fields import Amount, Count, Document, PositiveAmount, StoredId, whole
from engine.model.topology import Topology
from engine.run.results import Status


class TopologyBody(Topology):
    """A topology. `id` and `revision` are ignored, so that what `GET` returns can be sent back."""

    id: StoredId | None = None
    revision: Count | None = None


# Choosing the branch first keeps the other branch's complaints out of an error.
NAMED_OR_INLINE = Discriminator(lambda value: "<name>" if isinstance(value, str | int) else "<inline>")

DemandList = Annotated[list[Demand], Field(max_length=MAX_DEMANDS)]
TopologyChoice = Annotated[
    Annotated[StoredId, Tag("<name>")] | Annotated[TopologyBody, Tag("<inline>")], NAMED_OR_INLINE
]
DemandsChoice = Annotated[
    Annotated[StoredId, Tag("<name>")] | Annotated[DemandList, Tag("<inline>")],
    NAMED_OR_INLINE,
    Field(description="The name of a stored demand set, or the demands themselves."),
]


class JobRequest(Document):
    topology: TopologyChoice
    """The id of a stored topology, or a topology."""
    id: StoredId | None = None
    """An id of your choosing. Sending the same request with it again gives the same job."""
    method: str = "auto"
    time_limit_s: PositiveAmount = 10
    gap: Annotated[Amount, Field(le=1)] = 0
    """Stop once the answer is proved this close to the optimum, relatively."""
    seed: Count = 0
    priority: Annotated[int, *whole(1, 2**31 - 1)] = 100
    """Among queued jobs, the lowest number starts first."""

    @abstractmethod
    def problem(self, inputs: Inputs) -> Any:
        """The engine's problem. Called before the job is queued, to raise `InputError`, and again by its worker."""


class JobResult(Reply):
    status: Status
    objective: float | None
    lower_bound: float | None
    """Holds for the whole problem as asked."""
    gap: float | None
    """`(objective - lower_bound) / objective`"""
    method: str
    seed: int
    threads: int
    solve_time_s: float
    reason: Reason | None
    warnings: list[str]
    """Whatever makes the answer unsafe to act on, and what was dropped from input given inline."""


@dataclass(frozen=True)
class JobKind:
    """How the API presents a kind of job that `engine.kinds` lists."""

    summary: str
    request: type[JobRequest]
    #: Its fields that the solver leaves out are null.
    result: type[JobResult]
    #: Requests by title. One with its topology inline runs on an empty server.
    examples: dict[str, dict[str, Any]]
