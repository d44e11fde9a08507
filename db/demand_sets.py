"""The demand sets of a topology."""

from dataclasses import dataclass

import sqlalchemy as sa
from pydantic import TypeAdapter

from db import documents, revisions
from db.database import insert
from db.errors import NotFound
from db.pages import Page, page
from db.tables import demand_sets
from engine.model.demands import Demand

DEMANDS = TypeAdapter(list[Demand])


@dataclass(frozen=True)
class PackedDemands:
    document: documents.Packed
    count: int
    total_mbps: float


def pack(demands: list[Demand]) -> PackedDemands:
    """Ready settled demands for `save`, leaving out those from a node to itself."""
    kept = [demand for demand in demands if demand.source != demand.target]
    text = DEMANDS.dump_json(kept, exclude_none=True)
    return PackedDemands(documents.pack(text), len(kept), sum(demand.volume_mbps for demand in kept))


def save(connection: sa.Connection, topology_id: str, set_id: str, packed: PackedDemands) -> bool:
    """Store or replace a set. Returns whether it is new."""
    revisions.lock(connection, topology_id)
    is_new = connection.scalar(sa.select(demand_sets.c.id).where(_is(topology_id, set_id))) is None
    digest = documents.store(connection, packed.document)
    facts = {"digest": digest, "demand_count": packed.count, "total_mbps": packed.total_mbps}
    statement = insert(connection, demand_sets).values(topology_id=topology_id, id=set_id, **facts)
    connection.execute(statement.on_conflict_do_update(index_elements=["topology_id", "id"], set_=facts))
    return is_new


def find(connection: sa.Connection, topology_id: str, set_id: str) -> str:
    """The digest of a set's document."""
    digest = connection.scalar(sa.select(demand_sets.c.digest).where(_is(topology_id, set_id)))
    if digest is None:
        revisions.find(connection, topology_id)
        raise NotFound(f"topology {topology_id} has no demand set {set_id}")
    return digest


def delete(connection: sa.Connection, topology_id: str, set_id: str) -> None:
    find(connection, topology_id, set_id)
    connection.execute(demand_sets.delete().where(_is(topology_id, set_id)))


def listing(connection: sa.Connection, topology_id: str, limit: int, cursor: str | None) -> Page:
    revisions.find(connection, topology_id)
    query = sa.select(*demand_sets.c["id", "demand_count", "total_mbps"]).where(
        demand_sets.c.topology_id == topology_id
    )
    return page(connection, query, demand_sets.c.id, limit, cursor)


def _is(topology_id: str, set_id: str) -> sa.ColumnElement[bool]:
    return (demand_sets.c.topology_id == topology_id) & (demand_sets.c.id == set_id)
