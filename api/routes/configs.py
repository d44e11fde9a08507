"""A published routing as router configuration."""

from typing import Annotated

from fastapi import Query, Response
from fastapi.responses import PlainTextResponse

from api.bodies import make_router
from api.parameters import LARGEST_NUMBER, TopologyId, etag, example
from api.routes.routing import Version, published_weights
from api.services import Uses
from db.errors import NotFound
from engine.errors import InputError
from engine.room import claim
from engine.routers.config import changed_arcs, write_config
from engine.routers.dialects import Format, Process, Protocol

router = make_router("Routing")

_NODE = "Only this router. Without it, a section for each."
_SINCE = "Only interfaces whose metric differs from that in this version. Not for BIRD, which reads whole files."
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
    protocol: Annotated[Protocol, Query(description="BIRD has no IS-IS.")] = "ospf",
    version: Version = None,
    changed_only: Annotated[bool, Query(description="Only metrics that differ from the topology's `weight`.")] = False,
    since: Annotated[int | None, Query(ge=1, le=LARGEST_NUMBER, description=_SINCE)] = None,
    instance: Annotated[str | None, Query(description=_INSTANCE)] = None,
    area: Annotated[str | None, Query(description=_AREA)] = None,
    level: Annotated[int | None, Query(ge=1, le=2, description=_LEVEL)] = None,
    include: Annotated[str | None, Query(description="For BIRD: a file of settings for every interface.")] = None,
    vrf: Annotated[str | None, Query(description="The VRF of the process, for FRR and IOS-XR's OSPF.")] = None,
    ipv6: Annotated[bool, Query(description=_IPV6)] = False,
) -> Response:
    """The commands that set the published metrics on routers that already run the protocol.

    Comments at the top name whatever else they may change or need, such as a migration to wide IS-IS metrics.
    422 if a link has no `interface`, if its name is not one plain word, or if a weight is too large for the protocol.
    """
    routing, network, weights = published_weights(services, topology_id, version)
    if node is not None and node not in network.node_index:
        raise NotFound(f"revision {routing.revision} of topology {topology_id} has no node {node}")
    notes = [f"Pathsmith: topology {topology_id}, revision {routing.revision}, routing version {routing.version}"]
    if routing.stale:
        notes.append("Warning: the topology has changed since these metrics were computed.")
    chosen = weights != network.weight if changed_only else None
    earlier = None
    if since is not None:
        if vendor == "bird":
            raise InputError.at("/query/since", "BIRD's file replaces the last one, so it cannot hold changes alone")
        _, earlier_network, earlier = published_weights(services, topology_id, since)
        chosen = changed_arcs(network, weights, earlier_network, earlier)
    claim("the configuration", 600 * network.arc_count)
    nodes = range(network.node_count) if node is None else [network.node_index[node]]
    process = Process(instance, area, level, include, vrf, ipv6)
    text = write_config(network, weights, vendor, protocol, process, nodes, chosen, notes, earlier)
    return PlainTextResponse(text, headers=etag(routing.tag))
