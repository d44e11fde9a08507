"""Booking a flow: solve with no lock held, then take the rates under the lock if they are still there."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from db import reservations, revisions
from db.catalog import Catalog
from db.database import Database
from db.errors import Conflict
from engine.errors import require
from engine.guaranteed.booking import EXACT
from engine.guaranteed.problem import Flow, GuaranteedProblem
from engine.kernels.arrays import Floats
from engine.model.doubts import network_warnings
from engine.model.network import Network
from engine.run.solver import Options

_UNLOCKED_TRIES = 2
_UNLOCKED = Options(time_limit_s=5.0)
# On SQLite every other writer waits for this.
_LOCKED = Options(time_limit_s=0.25)


@dataclass(frozen=True)
class Booked:
    revision: int
    booking: dict[str, Any]
    is_new: bool = False


def book(
    database: Database, catalog: Catalog, topology_id: str, reservation_id: str, flow: Flow, dry_run: bool = False
) -> Booked:
    """Book a flow in place of what the reservation held. Raises `Conflict`, changing nothing, if it does not fit."""
    for _ in range(_UNLOCKED_TRIES):
        with _snapshot(database) as connection:
            revision = revisions.find(connection, topology_id)
            network = catalog.network(revision.digest)
            room = reservations.reservable_for(connection, revision, network, reservation_id)
        booking = find_booking(network, flow, room)
        if dry_run:
            return Booked(revision.revision, booking)
        with database.write() as connection:
            if revisions.lock(connection, topology_id) == revision:
                is_new = reservations.save(connection, revision, network, reservation_id, booking)
                if is_new is not None:
                    return Booked(revision.revision, booking, is_new)

    # Others keep getting there first. Solving under the lock ends the race.
    with database.write() as connection:
        revision = revisions.lock(connection, topology_id)
        network = catalog.network(revision.digest)
        room = reservations.reservable_for(connection, revision, network, reservation_id)
        booking = find_booking(network, flow, room, _LOCKED)
        is_new = reservations.save(connection, revision, network, reservation_id, booking)
        require(is_new is not None, "rates that were found under the lock do not fit the ledger")
        return Booked(revision.revision, booking, bool(is_new))


@contextmanager
def _snapshot(database: Database) -> Iterator[sa.Connection]:
    """Reads that all see one moment, so that a refusal was true at that moment."""
    with database.read() as connection:
        connection.exec_driver_sql("BEGIN" if database.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield connection


def find_booking(network: Network, flow: Flow, room: Floats, options: Options = _UNLOCKED) -> dict[str, Any]:
    """A flow's path and rates as a reservation stores them. Raises `Conflict` if there are none."""
    problem = GuaranteedProblem(network, flow, room, pointer="")
    result = EXACT.solve(problem, options)
    if result.reason:
        raise Conflict(result.reason.detail, result.reason.code)
    assert result.answer is not None
    found = EXACT.describe(problem, result.answer)
    found["warnings"] += network_warnings(network)
    named = flow.model_dump() | {end: found["path"][end] for end in ("source", "target")}
    return {"flow": named, **found, "cost": result.objective, "status": result.status.value, "reason": None}
