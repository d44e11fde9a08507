"""Keeping a topology in step with a live network: adding its interfaces, and seeing what changed."""

from typing import Annotated, Any

from fastapi import Query, Response
from pydantic import TypeAdapter

from api.bodies import make_router
from api.parameters import LARGEST_NUMBER, IfMatch, TopologyId
from api.replies import Reply, json_reply
from api.routes.topologies import TopologySaved, saved_reply
from api.services import Uses
from api.uploads import Encoding, Upload, file_body
from db import revisions, topologies
from engine.formats.updating.changes import Changes, Difference, link_changes, node_changes, topology_changes
from engine.formats.updating.interfaces import join_interfaces
from engine.model.topology import Link, Node
from engine.room import claim

router = make_router("Live networks")

_INTERFACES = "router,interface,neighbor,capacity\nA,to-B,B,1G\nB,to-A,A,1G\n"


class InterfacesJoined(TopologySaved):
    interface_count: int
    """How many ends of links the table described."""


class FieldChange(Reply):
    field: str
    old: Any
    """Null where the field had no value."""
    new: Any


class NodeFieldChange(FieldChange):
    node: str


class LinkFieldChange(FieldChange):
    link: str
    """Its id now. A change from target to source has a `field` such as `reverse.weight`."""


class NodeChanges(Reply):
    added: list[Node]
    removed: list[Node]
    changed: list[NodeFieldChange]


class LinkChanges(Reply):
    added: list[Link]
    removed: list[Link]
    changed: list[LinkFieldChange]


class TopologyChanges(Reply):
    since: int
    revision: int
    fields: list[FieldChange]
    """The topology's own, such as `warnings`."""
    nodes: NodeChanges
    links: LinkChanges


@router.post("/interfaces/import", response_model=InterfacesJoined, openapi_extra=file_body(_INTERFACES))
def import_interfaces(
    topology_id: TopologyId, content: Upload, expected: IfMatch, services: Uses, encoding: Encoding = None
) -> Response:
    """Add interface names, capacities, delays, SRLGs and tags from a spreadsheet, as a new revision.

    A row finds its link by `address`, by `router` and `neighbor`, or by `router` and an `interface` that is stored.
    Everything else in the topology stays, weights included. `warnings` counts the rows that fit no link, or several.
    """
    with services.database.read() as connection:
        found = revisions.find(connection, topology_id)
    stored = services.catalog.network(found.digest).topology
    claim("the new revision", 2000 * len(stored.links))
    joined = join_interfaces(content, stored, encoding)
    with services.database.write() as connection:
        if (current := revisions.lock(connection, topology_id, expected)) != found:
            joined = join_interfaces(content, services.catalog.network(current.digest).topology, encoding)
        revision, _ = topologies.save(connection, topology_id, joined.topology)
    return saved_reply(revision, joined.topology, False, joined.warnings, interface_count=joined.count)


@router.get("/changes", response_model=TopologyChanges)
def get_changes(
    topology_id: TopologyId,
    services: Uses,
    since: Annotated[
        int | None, Query(ge=1, le=LARGEST_NUMBER, description="The revision to compare with. Default: the one before.")
    ] = None,
    revision: Annotated[int | None, Query(ge=1, le=LARGEST_NUMBER, description="Default: the current one.")] = None,
) -> Response:
    """The nodes, links and fields that differ between two revisions, such as two imports of a dump.

    A link is the same if its id and ends are, or the address at one end, or if it alone joins its nodes in both.
    """
    with services.database.read() as connection:
        after = revisions.find(connection, topology_id, revision)
        before = revisions.find(connection, topology_id, since or max(1, after.revision - 1))
    old, new = (services.catalog.network(found.digest).topology for found in (before, after))
    claim("the changes", 2000 * (len(old.links) + len(new.links)))
    return json_reply(
        {
            "since": before.revision,
            "revision": after.revision,
            "fields": _rows(topology_changes(old, new)),
            "nodes": _listed(node_changes(old, new), _NODES, "node"),
            "links": _listed(link_changes(old, new), _LINKS, "link"),
        }
    )


_NODES, _LINKS = TypeAdapter(list[Node]), TypeAdapter(list[Link])


def _rows(differences: list[Difference], **subject: str) -> list[dict[str, Any]]:
    return [{**subject, "field": field, "old": old, "new": new} for field, old, new in differences]


def _listed(changes: Changes[Any], items: TypeAdapter[Any], what: str) -> dict[str, Any]:
    return {
        "added": items.dump_python(changes.added, exclude_defaults=True),
        "removed": items.dump_python(changes.removed, exclude_defaults=True),
        "changed": [row for id, differences in changes.changed.items() for row in _rows(differences, **{what: id})],
    }
