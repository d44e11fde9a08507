"""A published routing as router configuration."""

from typing import Annotated

from fastapi import Query, Response
from fastapi.responses import PlainTextResponse

from api.bodies import make_router
from api.parameters import LARGEST_NUMBER, TopologyId, etag, example
from api.routes.routing import Version, find_router, published_weights
from api.services import Uses
from db import routings
from db.errors import NotFound
from engine.errors import InputError
from engine.room import claim
from engine.routers.cautions import usual_protocol
from engine.routers.config import changed_arcs, write_config
from engine.routers.dialects import Format, Process, Protocol
from engine.routers.steps import Steps

router = make_router("Routing")

_NODE = "Only this router. Without it, a section for each."
_PROTOCOL = "Default `ospf`, or `isis` if the topology comes from a dump of IS-IS. BIRD has no IS-IS."
_SINCE = "Only interfaces whose metric differs from that in this version. Not for BIRD, which reads whole files."
_STEP = "One step of a published rollout, from 1: its router's changes alone, or for BIRD that router's whole file."
_BACK = "With `step`, the text that undoes it. The way back undoes the last step first."
_AREA = "The OSPF area of links that have no `area`; default 0. For BIRD, the one area to write."
_LEVEL = "The IS-IS level of links that have no `area`. Default both."
_IPV6 = "Set the metrics of IS-IS's IPv6 topology too, on IOS-XR and Junos. FRR has one metric for both."
_INSTANCE = "IOS-XR's process (default 1), FRR's IS-IS process, or a Junos routing instance (default none)."


@router.get("/routing/config", response_class=PlainTextResponse)
def get_router_config(
    topology_id: TopologyId,
    services: Uses,
    vendor: Annotated[Format, Query(alias="format", openapi_examples=example("frr"))] = "frr",
    node: Annotated[str | None, Query(description=_NODE, openapi_examples=example("A"))] = None,
    protocol: Annotated[Protocol | None, Query(description=_PROTOCOL)] = None,
    version: Version = None,
    changed_only: Annotated[bool, Query(description="Only metrics that differ from the topology's `weight`.")] = False,
    since: Annotated[int | None, Query(ge=1, le=LARGEST_NUMBER, description=_SINCE)] = None,
    step: Annotated[int | None, Query(ge=1, le=LARGEST_NUMBER, description=_STEP)] = None,
    back: Annotated[bool, Query(description=_BACK)] = False,
    instance: Annotated[str | None, Query(description=_INSTANCE)] = None,
    area: Annotated[str | None, Query(description=_AREA)] = None,
    level: Annotated[int | None, Query(ge=1, le=2, description=_LEVEL)] = None,
    include: Annotated[str | None, Query(description="For BIRD: a file of settings for every interface.")] = None,
    vrf: Annotated[str | None, Query(description="The VRF of the process, for FRR and IOS-XR's OSPF.")] = None,
    ipv6: Annotated[bool, Query(description=_IPV6)] = False,
) -> Response:
    """The commands that set the published metrics on routers that already run the protocol.

    Comments at the top repeat the job's warnings, and name whatever else the commands may change or need.
    422 if a link has no `interface`, if its name is not one plain word, or if a weight is too large for the protocol.
    """
    routing, network, weights = published_weights(services, topology_id, version)
    nodes = list(range(network.node_count)) if node is None else [find_router(routing, network, node)]
    published = routings.head_of(services.catalog.text(routing.digest))
    notes = [f"Pathsmith: topology {topology_id}, revision {routing.revision}, routing version {routing.version}"]
    if routing.stale:
        notes.append("Warning: the topology has changed since these metrics were computed.")
    notes += [f"Warning: {warning}" for warning in published["warnings"]]
    protocol = protocol or usual_protocol(network)
    process = Process(instance, area, level, include, vrf, ipv6)
    steps = published["steps"]
    claim("the configuration", 600 * network.arc_count)
    if step is not None:
        if changed_only or since is not None:
            raise InputError.at(
                "/query/step", "a step holds only its own changes, so it takes no changed_only or since"
            )
        if step > len(steps or ()):
            has = (
                "was not published from a rollout job, so plan and publish one"
                if steps is None
                else f"has {len(steps)}"
            )
            raise NotFound(f"there is no step {step}: routing version {routing.version} {has}")
        only = None if node is None else nodes
        which = f"{'Undoing step' if back else 'Step'} {step} of {len(steps)}"
        notes.append(f"{which}. Let the network converge before the next.")
        config = Steps(network, weights, steps).write(step, back, vendor, protocol, process, only, notes)
        return PlainTextResponse(config.text, headers=etag(routing.tag))
    if back:
        raise InputError.at("/query/back", "back needs step, to say which step is undone")
    if steps and not published["adopted"]:
        count = len(steps)
        notes.append(f"Warning: this is the end of a rollout, and may loop if set at once. Use step=1 to step={count}.")
    elif steps is None and not published["adopted"] and (weights != network.weight).any():
        notes.append(
            "Caution: traffic may loop while routers take these metrics. A rollout job gives steps that cannot."
        )
    chosen, earlier = weights != network.weight if changed_only else None, None
    if since is not None:
        if vendor == "bird":
            raise InputError.at("/query/since", "BIRD's file replaces the last one, so it cannot hold changes alone")
        _, earlier_network, earlier = published_weights(services, topology_id, since)
        chosen = changed_arcs(network, weights, earlier_network, earlier)
    planned = None if steps is None else Steps(network, weights, steps).highest
    config = write_config(network, weights, vendor, protocol, process, nodes, chosen, notes, earlier, planned)
    return PlainTextResponse(config.text, headers=etag(routing.tag))
