"""The routers that may connect over PCEP, and the paths that they report."""

import ipaddress
from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import Body, Path, Query, Response
from pydantic import AfterValidator, Field, StringConstraints

from api.bodies import make_router
from api.parameters import CURSOR, Limit, TopologyId, example
from api.replies import Listing, Reply, json_reply, timestamp
from api.services import Services, Uses
from db import peers, revisions, sessions
from engine.errors import InputError
from engine.model.fields import Document, Flag, Id, Ipv4
from engine.model.network import Network

router = make_router("PCEP")

NodeName = Annotated[Id, Path(openapi_examples=example("A"))]


def _unicast(text: str) -> str:
    address = ipaddress.IPv4Address(text)
    if address.is_unspecified or address.is_multicast or text == "255.255.255.255":
        raise ValueError(f"no router can connect from {text}")
    return text


class PeerBody(Document):
    address: Annotated[Ipv4, AfterValidator(_unicast)]
    """From which the router connects. It belongs to one peer of one topology."""
    may_update: Flag = False
    """Pathsmith may move the paths that the router delegates."""
    may_initiate: Flag = False
    """Pathsmith may install the policies that start at this router, and move and remove those."""
    md5_key: Annotated[str, StringConstraints(min_length=1, max_length=80, pattern=r"^[ -~]*$")] | None = Field(
        None, repr=False, description="The TCP-MD5 key. No reply shows it, and a `PUT` without it removes it."
    )


class Peer(Reply):
    node: str
    address: str
    may_update: bool
    may_initiate: bool
    has_md5_key: bool
    state: Literal["up", "down"]
    since: datetime | None
    synchronized: bool
    """Whether the router has finished reporting its paths. Until then it is given no order."""
    msd: int | None
    """The label depth that the router last announced. Null if it has announced none, or no limit."""
    last_error: str | None
    """Why its last session ended, or was refused."""


class SavedPeer(Peer):
    warnings: list[str]


class Lsp(Reply):
    node: str
    plsp_id: int
    name: str | None
    source: str | None
    """A node's id, or an address that is no node's."""
    target: str | None
    labels: list[int] | None
    """Null if the path is not one of labels, as with RSVP-TE."""
    delegated: bool
    initiated: bool
    """Whether Pathsmith made it."""
    state: Literal["down", "up", "active", "going_down", "going_up"]
    reason: str | None
    """Why a delegated path has not been given the labels that it needs."""


def _view(row: Any) -> dict[str, Any]:
    shown = {name: value for name, value in row._asdict().items() if name in Peer.model_fields}
    return shown | {"state": "up" if row.session else "down", "since": timestamp(row.since)}


def _network(services: Services, topology_id: str) -> Network:
    with services.database.read() as connection:
        digest = revisions.find(connection, topology_id).digest
    return services.catalog.network(digest)


def _node_id(services: Services, topology_id: str, name: str) -> str:
    """A peer outlives its node, and can then be named by the id alone."""
    network = _network(services, topology_id)
    try:
        return network.node_ids[network.find_node(name, "/node")]
    except InputError:
        return name


@router.put("/peers/{node:path}", response_model=SavedPeer, responses={201: {"model": SavedPeer}})
def put_peer(
    topology_id: TopologyId,
    node: NodeName,
    body: Annotated[PeerBody, Body(openapi_examples=example({"address": "192.0.2.1", "may_update": True}))],
    services: Uses,
) -> Response:
    """Let a router connect: 201 if it is new. New rights hold at once; a new address or key ends its session."""
    network = _network(services, topology_id)
    number = network.find_node(node, "/node")
    if network.lan[number]:
        raise InputError.at("/node", f"{node} is a LAN, not a router")
    with services.database.write() as connection:
        revisions.lock(connection, topology_id)
        old = peers.save(connection, topology_id, network.node_ids[number], **dict(body))
        row = peers.find(connection, topology_id, network.node_ids[number])
    warnings = ["its TCP-MD5 key has been removed"] if old and old.has_md5_key and not body.md5_key else []
    return json_reply(_view(row) | {"warnings": warnings}, 200 if old else 201)


@router.get("/peers", response_model=Listing[Peer])
def list_peers(
    topology_id: TopologyId,
    services: Uses,
    limit: Limit = 1000,
    cursor: Annotated[Id | None, Query(description=CURSOR)] = None,
) -> Response:
    """The routers that may connect, by node."""
    with services.database.read() as connection:
        rows, following = peers.listing(connection, topology_id, limit, cursor)
    return json_reply({"items": [_view(row) for row in rows], "next": following})


@router.get("/peers/{node:path}", response_model=Peer)
def get_peer(topology_id: TopologyId, node: NodeName, services: Uses) -> Response:
    """A peer, and the state of its session."""
    node = _node_id(services, topology_id, node)
    with services.database.read() as connection:
        return json_reply(_view(peers.find(connection, topology_id, node)))


@router.delete("/peers/{node:path}", status_code=204)
def delete_peer(topology_id: TopologyId, node: NodeName, services: Uses) -> None:
    """End a router's session, and refuse it from now on. What it has installed is left to it."""
    node = _node_id(services, topology_id, node)
    with services.database.write() as connection:
        peers.delete(connection, topology_id, node)


@router.get("/lsps", response_model=Listing[Lsp])
def list_lsps(
    topology_id: TopologyId,
    services: Uses,
    node: Annotated[Id | None, Query(description="Only those of this router.")] = None,
    limit: Limit = 1000,
    cursor: Annotated[str | None, Query(pattern=r"^[0-9]{1,7}:[^\x00]+$", description=CURSOR)] = None,
) -> Response:
    """The paths that connected routers report, by node and PLSP-ID."""
    node = node and _node_id(services, topology_id, node)
    number, _, last = (cursor or "").partition(":")
    with services.database.read() as connection:
        rows = sessions.reported(connection, topology_id, node, limit + 1, (last, int(number)) if cursor else None)
    items = [{"node": row.node, "plsp_id": row.plsp_id, **row.report} for row in rows[:limit]]
    following = f"{items[-1]['plsp_id']}:{items[-1]['node']}" if len(rows) > limit else None
    return json_reply({"items": items, "next": following})
