"""The demand sets of a topology."""

from dataclasses import dataclass

import sqlalchemy as sa
from pydantic import TypeAdapter

from db import documents, revisions
from db.database import insert
from db.errors import Conflict, NotFound
from db.pages import Page, page
from db.tables import demand_sets
from engine.model.demands import Demand
from engine.model.doubts import Origin
from engine.traffic.problem import MAX_HEDGES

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


def save(
    connection: sa.Connection, topology_id: str, set_id: str, packed: PackedDemands, origin: Origin | None = None
) -> bool:
    """Store or replace a set, whose hedges then go. Returns whether it is new."""
    revisions.lock(connection, topology_id)
    connection.execute(demand_sets.delete().where(_hedges(topology_id, set_id)))
    is_new = connection.scalar(sa.select(demand_sets.c.id).where(_is(topology_id, set_id))) is None
    digest = documents.store(connection, packed.document)
    facts = {"digest": digest, "demand_count": packed.count, "total_mbps": packed.total_mbps, "origin": origin}
    statement = insert(connection, demand_sets).values(topology_id=topology_id, id=set_id, **facts)
    connection.execute(statement.on_conflict_do_update(index_elements=["topology_id", "id"], set_=facts))
    return is_new


def save_estimate(connection: sa.Connection, topology_id: str, set_id: str, packed: list[PackedDemands]) -> bool:
    """Store a matrix and then its hedges, none of which may replace a set of the user's."""
    is_new = save(connection, topology_id, set_id, packed[0], "estimated")
    for name, hedge in zip(hedge_ids(set_id), packed[1:], strict=False):
        if not save(connection, topology_id, name, hedge, "estimated"):
            raise Conflict(f"a hedge would replace demand set {name}; choose another id")
    return is_new


def hedge_ids(set_id: str) -> list[str]:
    return [f"{set_id}.hedge-{number}" for number in range(1, MAX_HEDGES + 1)]


def find(connection: sa.Connection, topology_id: str, set_id: str) -> tuple[str, Origin | None]:
    """The digest of a set's document, and its origin."""
    row = connection.execute(sa.select(*demand_sets.c["digest", "origin"]).where(_is(topology_id, set_id))).first()
    if row is None:
        revisions.find(connection, topology_id)
        advice = "import demands, estimate them from counters, generate some, or name another set"
        raise NotFound(f"topology {topology_id} has no demand set {set_id}: {advice}")
    return row.digest, row.origin


def delete(connection: sa.Connection, topology_id: str, set_id: str) -> None:
    find(connection, topology_id, set_id)
    connection.execute(demand_sets.delete().where(_is(topology_id, set_id) | _hedges(topology_id, set_id)))


def listing(connection: sa.Connection, topology_id: str, limit: int, cursor: str | None) -> Page:
    revisions.find(connection, topology_id)
    query = sa.select(*demand_sets.c["id", "demand_count", "total_mbps", "origin"]).where(
        demand_sets.c.topology_id == topology_id
    )
    return page(connection, query, demand_sets.c.id, limit, cursor)


def _hedges(topology_id: str, set_id: str) -> sa.ColumnElement[bool]:
    named = demand_sets.c.id.in_(hedge_ids(set_id))
    return (demand_sets.c.topology_id == topology_id) & named & (demand_sets.c.origin == "estimated")


def _is(topology_id: str, set_id: str) -> sa.ColumnElement[bool]:
    return (demand_sets.c.topology_id == topology_id) & (demand_sets.c.id == set_id)
