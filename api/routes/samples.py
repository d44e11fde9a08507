"""Sample networks, for a first try without a file of one's own."""

from typing import Annotated

from fastapi import Response

from api.bodies import make_router
from api.parameters import IdCursor, Limit, stored_id
from api.replies import Listing, Reply, json_reply
from db.errors import NotFound
from engine.model.demands import Demand
from engine.model.topology import Topology

# Each route imports engine.model.samples itself: it brings networkx and topohub, which an idle service does without.
router = make_router("Samples", "/v1/samples")


class SampleSummary(Reply):
    name: str


class SampleNetwork(SampleSummary):
    topology: Topology
    """Ready for `PUT /v1/topologies/{id}`."""
    demands: list[Demand]
    assumptions: list[str]
    """What the source does not say, and was filled in."""
    credit: str


@router.get("", response_model=Listing[SampleSummary])
def list_samples(limit: Limit = 100, cursor: IdCursor = None) -> Response:
    """The real backbones that come with Pathsmith, by name."""
    from engine.model.samples import sample_names

    names = [name for name in sample_names() if name > (cursor or "")]
    following = names[limit - 1] if len(names) > limit else None
    return json_reply({"items": [{"name": name} for name in names[:limit]], "next": following})


@router.get("/{name}", response_model=SampleNetwork)
def get_sample(name: Annotated[str, stored_id("abilene")]) -> Response:
    """A sample's topology and demands, with what was assumed about them. Nothing is stored."""
    from engine.model.samples import CREDIT, load_sample, sample_names

    if name not in sample_names():
        raise NotFound(f"there is no sample {name}; there are {', '.join(sample_names())}")
    sample = load_sample(name)
    network = SampleNetwork(
        name=name, topology=sample.topology, demands=sample.demands, assumptions=sample.assumptions, credit=CREDIT
    )
    return json_reply(network.model_dump_json(exclude_none=True).encode())
