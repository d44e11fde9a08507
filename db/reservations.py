"""The reservations of a topology. An active one holds its rates in the ledger; a broken one holds nothing."""

from typing import Any

import sqlalchemy as sa

from db import ledger, revisions
from db.catalog import Catalog
from db.database import insert
from db.errors import NotFound
from db.ledger import ArcKey, Total
from db.pages import Page, page
from db.revisions import Revision
from db.tables import reservations
from engine.kernels.arrays import Floats
from engine.model.network import Network


def reservable_for(connection: sa.Connection, revision: Revision, network: Network, reservation_id: str) -> Floats:
    """What would be reservable if this reservation held nothing."""
    others = _without(connection, revision.id, lookup(connection, revision.id, reservation_id))
    return ledger.deduct(ledger.remainder(connection, revision, network), network, others)


def save(
    connection: sa.Connection, revision: Revision, network: Network, reservation_id: str, booking: dict[str, Any]
) -> bool | None:
    """Replace what the reservation held. Returns whether it is new; or None, changing nothing, if it won't fit.

    `revision` must come from `revisions.lock` in this transaction.
    """
    old, rates = lookup(connection, revision.id, reservation_id), ledger.holdings(booking)
    totals = ledger.totals(connection, revision.id, rates) | _without(connection, revision.id, old)
    for key, rate in rates.items():
        totals[key] = totals[key].plus(rate)
        if totals[key].exceeds(network.reservable[network.arc_index[key]]):
            return None
    entry = ledger.record(connection, revision, network, totals)
    seniority = old.seniority if old and old.state == "active" else entry
    facts = {"revision": revision.revision, "state": "active", "seniority": seniority, "booking": booking}
    statement = insert(connection, reservations).values(topology_id=revision.id, id=reservation_id, **facts)
    connection.execute(statement.on_conflict_do_update(index_elements=["topology_id", "id"], set_=facts))
    return old is None


def lookup(connection: sa.Connection, topology_id: str, reservation_id: str) -> Any:
    return connection.execute(sa.select(reservations).where(_is(topology_id, reservation_id))).first()


def find(connection: sa.Connection, topology_id: str, reservation_id: str) -> Any:
    row = lookup(connection, topology_id, reservation_id)
    if row is None:
        revisions.find(connection, topology_id)
        raise NotFound(f"topology {topology_id} has no reservation {reservation_id}")
    return row


def delete(connection: sa.Connection, catalog: Catalog, topology_id: str, reservation_id: str) -> None:
    revision = revisions.lock(connection, topology_id)
    if freed := _without(connection, topology_id, find(connection, topology_id, reservation_id)):
        ledger.record(connection, revision, catalog.network(revision.digest), freed)
    connection.execute(reservations.delete().where(_is(topology_id, reservation_id)))


def listing(connection: sa.Connection, topology_id: str, state: str | None, limit: int, cursor: str | None) -> Page:
    revisions.find(connection, topology_id)
    query = sa.select(reservations).where(reservations.c.topology_id == topology_id)
    return page(
        connection, query.where(reservations.c.state == state) if state else query, reservations.c.id, limit, cursor
    )


def _without(connection: sa.Connection, topology_id: str, row: Any) -> dict[ArcKey, Total]:
    """What the others hold on the arcs that this reservation holds."""
    rates = ledger.holdings(row.booking) if row and row.state == "active" else {}
    return {key: total.minus(rates[key]) for key, total in ledger.totals(connection, topology_id, rates).items()}


def _is(topology_id: str, reservation_id: str) -> sa.ColumnElement[bool]:
    return (reservations.c.topology_id == topology_id) & (reservations.c.id == reservation_id)
