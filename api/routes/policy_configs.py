"""Stored policies as router configuration."""

from typing import Annotated, Any

from fastapi import Query, Response
from fastapi.responses import PlainTextResponse

from api.bodies import make_router
from api.parameters import TopologyId, example
from api.services import Uses
from db import policies, revisions
from engine.model.doubts import network_warnings, weight_warnings
from engine.model.fields import Id
from engine.room import claim
from engine.routers.policies import Format, Policy, write_policies

router = make_router("Policies")


@router.get("/policy-config", response_class=PlainTextResponse)
def get_policy_config(
    topology_id: TopologyId,
    services: Uses,
    vendor: Annotated[Format, Query(alias="format", openapi_examples=example("frr"))] = "frr",
    node: Annotated[Id | None, Query(description="Only this head end. Without it, a section for each.")] = None,
) -> Response:
    """The commands that give head ends the stored policies as explicit paths, for routers that take none over PCEP.

    Comments at the top say what else they need. 422 if a node or link has no SID, or an endpoint no `router_id`.
    """
    with services.database.read() as connection:
        revision = revisions.find(connection, topology_id)
        head, rows = policies.heads(connection, [topology_id]).get(topology_id), policies.every(connection, topology_id)
    claim("the configuration", 5000 * len(rows))
    network = services.catalog.network(revision.digest)
    source = node and network.node_ids[network.find_node(node, "/query/node")]
    warnings = network_warnings(network) + weight_warnings(network)
    if rows and head and head.revision < revision.revision:
        warnings.append("the policies have not yet been recomputed for this revision")
    notes = [f"Pathsmith: policies of topology {topology_id}, revision {revision.revision}"]
    notes += [f"Warning: {warning}." for warning in warnings]
    chosen = [_policy(row) for row in rows if source in (None, row.source)]
    return PlainTextResponse(write_policies(network, chosen, vendor, notes))


def _policy(row: Any) -> Policy:
    labels, reason = row.outcome["labels"], (row.outcome["reason"] or {}).get("detail")
    return Policy(row.id, row.source, row.target, row.color, row.binding_sid, row.has_path, labels, reason)
