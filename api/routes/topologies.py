"""Storing topologies and changing their links."""

from typing import Annotated, Any

from fastapi import Body, Path, Query, Response
from pydantic import TypeAdapter

from api import examples
from api.bodies import BodyWarnings, make_router
from api.kinds.base import TopologyBody
from api.parameters import LARGEST_NUMBER, IdCursor, IfMatch, Limit, TopologyId, etag, example
from api.replies import Listing, Reply, json_reply, merged
from api.services import Uses
from db import revisions, topologies
from db.errors import NotFound
from engine.model.fields import Amount, Document, Flag, Id, IpAddress, Label, Rate, TeMetric, Weight
from engine.model.topology import Link, Topology, settle_topology
from engine.room import claim

router = make_router("Topologies", "/v1/topologies")
_LINK = TypeAdapter(Link)

RevisionNumber = Annotated[int | None, Query(ge=1, le=LARGEST_NUMBER, description="An earlier revision.")]


class TopologySize(Reply):
    id: str
    revision: int
    node_count: int
    link_count: int


class TopologySummary(TopologySize):
    name: str | None


class TopologySaved(TopologySize):
    warnings: list[str]


class DirectionChange(Document):
    capacity_mbps: Rate | None = None
    delay_ms: Amount | None = None
    weight: Weight | None = None
    reservable_mbps: Rate | None = None
    cost_per_mbps: Amount | None = None
    interface: Id | None = None
    address: IpAddress | None = None
    adjacency_sid: Label | None = None
    locked: Flag | None = None
    te_metric: TeMetric | None = None


class LinkChange(DirectionChange):
    """The fields to change. Null restores a field's default, and `reverse` is merged in the same way."""

    module_cost: Amount | None = None
    reverse: DirectionChange | None = None
    area: Id | None = None
    one_way: Flag | None = None
    up: Flag | None = None
    srlgs: list[Id] | None = None
    tags: list[Id] | None = None


def saved_reply(
    revision: revisions.Revision, topology: Topology, is_new: bool, warnings: list[str], **more: Any
) -> Response:
    """The answer to anything that stores a topology."""
    sizes = {"node_count": len(topology.nodes), "link_count": len(topology.links)}
    fields = {"id": revision.id, "revision": revision.revision, **sizes, "warnings": warnings, **more}
    return json_reply(fields, 201 if is_new else 200, etag(revision.tag))


@router.put("/{topology_id}", response_model=TopologySaved, responses={201: {"model": TopologySaved}})
def put_topology(
    topology_id: TopologyId,
    body: Annotated[TopologyBody, Body(openapi_examples=example(examples.TOPOLOGY))],
    expected: IfMatch,
    guesses: BodyWarnings,
    services: Uses,
) -> Response:
    """Store a topology: 201 if it is new, 200 if not. Only a change makes a new revision."""
    topology, warnings = settle_topology(body)
    with services.database.write() as connection:
        revision, is_new = topologies.save(connection, topology_id, topology, expected)
    return saved_reply(revision, topology, is_new, guesses + warnings)


@router.get("", response_model=Listing[TopologySummary])
def list_topologies(services: Uses, limit: Limit = 100, cursor: IdCursor = None) -> Response:
    """The stored topologies, by id."""
    with services.database.read() as connection:
        rows, following = topologies.listing(connection, limit, cursor)
    return json_reply({"items": [row._asdict() for row in rows], "next": following})


@router.get("/{topology_id}", response_model=TopologyBody)
def get_topology(topology_id: TopologyId, services: Uses, revision: RevisionNumber = None) -> Response:
    """A topology as it was stored, with an `ETag`. Fields that are at their default are left out."""
    with services.database.read() as connection:
        found = revisions.find(connection, topology_id, revision)
    text = merged({"id": found.id, "revision": found.revision}, services.catalog.text(found.digest))
    return json_reply(text, headers=etag(found.tag))


@router.patch("/{topology_id}/links/{link_id:path}", response_model=TopologySaved)
def change_link(
    topology_id: TopologyId,
    link_id: Annotated[str, Path(openapi_examples=example("A-B"))],
    body: Annotated[LinkChange, Body(openapi_examples=example({"up": True}))],
    expected: IfMatch,
    services: Uses,
) -> Response:
    """Change some fields of a link, as a new revision. `{"up": false}` takes it out of service."""
    with services.database.write() as connection:
        network = services.catalog.network(revisions.lock(connection, topology_id, expected).digest)
        if link_id not in network.link_index:
            raise NotFound(f"topology {topology_id} has no link {link_id}")
        claim("the new revision", 1000 * len(network.link_ids))
        links, place = list(network.topology.links), network.link_index[link_id]
        links[place] = _changed(links[place], body)
        topology, warnings = settle_topology(network.topology.model_copy(update={"links": links}))
        revision, _ = topologies.save(connection, topology_id, topology)
    return saved_reply(revision, topology, False, warnings)


@router.delete("/{topology_id}", status_code=204)
def delete_topology(topology_id: TopologyId, expected: IfMatch, services: Uses) -> None:
    """Delete a topology with all that is stored under it, such as demand sets, routings and peers. Its jobs stay."""
    with services.database.write() as connection:
        topologies.delete(connection, topology_id, expected)


def _changed(link: Link, change: LinkChange) -> Link:
    fields = _merge(_LINK.dump_python(link, exclude_none=True), change.model_dump(exclude_unset=True))
    return _LINK.validate_python(fields)


def _merge(old: dict[str, Any], change: dict[str, Any]) -> dict[str, Any]:
    """JSON Merge Patch (RFC 7396), leaving out an object that has become empty."""
    new = {
        name: _merge(old.get(name, {}), value) if isinstance(value, dict) else value for name, value in change.items()
    }
    return {name: value for name, value in (old | new).items() if value not in (None, {})}
