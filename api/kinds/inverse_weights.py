"""The `inverse-weights` job."""

from typing import Annotated, Literal

from pydantic import Field

from api import examples
from api.inputs import Inputs
from api.kinds.base import JobKind, JobRequest, JobResult
from api.kinds.weights import MaxWeight
from api.replies import ArcWeight
from engine.model.fields import Document, Flag, Id
from engine.model.network import OSPF_MAX_WEIGHT
from engine.weights.inverse.problem import InverseProblem, follow_paths


class GivenPath(Document):
    id: Id
    """Unique among the paths. A conflict names paths by it."""
    source: Id
    links: Annotated[list[Id], Field(min_length=1)]
    """The ids of its links, in order from `source`."""


class InverseWeightsRequest(JobRequest):
    """Find small integer IGP metrics under which each given path is the one shortest, or the paths that conflict."""

    method: Literal["auto"] = "auto"
    paths: Annotated[list[GivenPath], Field(max_length=200_000)]
    max_weight: MaxWeight = OSPF_MAX_WEIGHT
    symmetric: Flag = False
    """Both directions of a link get one weight."""

    def problem(self, inputs: Inputs) -> InverseProblem:
        arcs = follow_paths(inputs.network, [(path.id, path.source, path.links) for path in self.paths])
        ids = tuple(path.id for path in self.paths)
        if (inputs.network.locked & inputs.network.assumed).any():
            inputs.rests_on_todays_weights()
        return InverseProblem(inputs.network, ids, arcs, self.max_weight, self.symmetric)


class InverseWeightsResult(JobResult):
    """`objective` is the largest weight that is not locked."""

    weights: list[ArcWeight] | None
    conflict: list[str] | None
    """If `infeasible`, paths that no weights can serve together. The reason's code is `conflicting_paths` if that
    holds for weights of any size, and `max_weight` if it was proved only up to that, or beside locked weights."""
    conflict_is_minimal: bool | None
    """Whether no path can be spared from the conflict. False only if time ran out while it was being narrowed."""


_PATHS = [
    {"id": "south", "source": "A", "links": ["A-C", "C-D"]},
    {"id": "detour", "source": "B", "links": ["B-C", "C-D"]},
]

KIND = JobKind(
    summary="Find weights for given paths",
    request=InverseWeightsRequest,
    result=InverseWeightsResult,
    examples={
        "inline": {"topology": examples.TOPOLOGY, "paths": _PATHS},
        "stored": {"topology": "example", "paths": _PATHS, "symmetric": True},
    },
)
