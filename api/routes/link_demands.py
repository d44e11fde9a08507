"""What-if: the demands that fill a link."""

from typing import Annotated, Any

from fastapi import Body, Response

from api.bodies import make_router
from api.inputs import Inputs
from api.parameters import TopologyId, example
from api.replies import ArcLoad, Reply, json_reply
from api.routes.evaluate import WhatIf
from api.services import Uses
from engine.errors import InputError
from engine.model.fields import Id, whole
from engine.model.network import Network
from engine.whatif import crossing

router = make_router("What-if")
warm_up = crossing.warm_up

_EXAMPLE = {"link": "B-D", "source": "B", "fail_links": ["A-C"]}


class LinkDemandsRequest(WhatIf):
    link: Id | None = None
    """Default: the busiest."""
    source: Id | None = None
    """The end that the traffic leaves. Default: that of the busier direction."""
    limit: Annotated[int, *whole(1, 100_000)] = 100
    """The most demands to list."""


class CrossingDemand(Reply):
    demand: str
    source: str
    target: str
    load_mbps: float
    """What it puts on this arc: `share` of its `volume_mbps`."""
    volume_mbps: float
    share: float
    """Under 1 where routers split it. Over 1 if its segments cross the arc twice."""
    policy: str | None
    """With `policies`: the one that it follows, if any."""


class LinkDemands(ArcLoad):
    demand_count: int
    """How many demands put traffic on the arc, listed or not."""
    demands: list[CrossingDemand]
    """Largest `load_mbps` first."""
    warnings: list[str]


@router.post("/link-demands", response_model=LinkDemands)
def list_link_demands(
    topology_id: TopologyId,
    body: Annotated[LinkDemandsRequest, Body(openapi_examples=example(_EXAMPLE))],
    services: Uses,
) -> Response:
    """The demands that fill one direction of a link, largest first, forwarded as by `evaluate`. Nothing is changed."""
    inputs = Inputs(services.database, services.catalog, topology_id)
    candidates = _arcs_meant(inputs.network, body.link, body.source)
    case = body.case(inputs)
    loads = case.evaluate()["loads"]
    arc = max(candidates, key=lambda one: _heat(loads[one]))
    found = crossing.demands_crossing(*case, arc, body.limit)
    return json_reply({**loads[arc], **found, "warnings": inputs.warnings})


def _arcs_meant(network: Network, link: str | None, source: str | None) -> list[int]:
    if link is not None and not network.topology.links[network.find_link(link, "/link")].up:
        raise InputError.at("/link", f"link {link} is out of service, and carries nothing")
    start = None if source is None else network.node_ids[network.find_node(source, "/source")]
    arcs = [arc for (name, tail), arc in network.arc_index.items() if link in (None, name) and start in (None, tail)]
    if not arcs and source is None:
        raise InputError.at("/link", "the topology has no link in service")
    if not arcs:
        detail = f"link {link} does not leave {source}" if link else f"no link in service leaves {source}"
        raise InputError.at("/source", detail)
    return arcs


def _heat(load: dict[str, Any]) -> float:
    """Traffic on an arc of capacity 0 has no utilization, and is the worst."""
    return float("inf") if load["utilization"] is None else load["utilization"]
