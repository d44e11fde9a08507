"""Booking guaranteed paths."""

import math
from typing import Annotated, Any, Literal

from fastapi import Body, Query, Response

from api.bodies import make_router
from api.examples import FLOW
from api.parameters import IdCursor, Limit, NumberCursor, TopologyId, example, stored_id
from api.replies import Arc, Listing, Path, Reason, Reply, json_reply
from api.services import Uses
from db import ledger, reservations, revisions
from db.booking import book
from engine.guaranteed.booking import EXACT
from engine.guaranteed.problem import Flow
from engine.model.network import Network

router = make_router("Reservations")
warm_up = EXACT.warm_up

ReservationId = Annotated[str, stored_id("voice")]
State = Literal["active", "broken"]


class Reservation(Reply):
    id: str
    state: State
    """`broken` once a topology change has voided the guarantee. It then holds nothing; put it again to reroute it."""
    revision: int
    """The revision of the topology on which it was booked."""
    flow: Flow
    path: Path
    rates_mbps: list[float]
    """One for each link of the path."""
    worst_case_delay_ms: float
    cost: float
    status: Literal["optimal", "feasible"]
    """Whether it was proved the cheapest when it was booked."""
    reason: Reason | None
    """What broke it: `link_down`, `no_transit`, `no_capacity` or `delay_bound`."""
    warnings: list[str]


class ReservedArc(Arc):
    reservable_mbps: float | None
    """What all reservations together may book. Null if unknown."""
    reserved_mbps: float
    available_mbps: float | None
    reservation_count: int


def _view(row: Any) -> dict[str, Any]:
    return {"id": row.id, "state": row.state, "revision": row.revision, "warnings": [], **row.booking}


@router.put("/reservations/{reservation_id}", response_model=Reservation, responses={201: {"model": Reservation}})
def put_reservation(
    topology_id: TopologyId,
    reservation_id: ReservationId,
    body: Annotated[Flow, Body(openapi_examples=example(FLOW))],
    services: Uses,
    dry_run: Annotated[bool, Query(description="Answer 200 with what would be booked, and book nothing.")] = False,
) -> Response:
    """Find a flow's cheapest guaranteed path and book its rates: 201 if the reservation is new, 200 if it changes.

    What the reservation holds already does not count against it. A flow that does not fit gets 409 with the code
    `disconnected`, `no_transit`, `no_capacity` or `delay_bound`, and nothing changes.
    """
    booked = book(services.database, services.catalog, topology_id, reservation_id, body, dry_run)
    fields = {"id": reservation_id, "state": "active", "revision": booked.revision, **booked.booking}
    return json_reply(fields, 201 if booked.is_new else 200)


@router.get("/reservations", response_model=Listing[Reservation])
def list_reservations(
    topology_id: TopologyId, services: Uses, state: State | None = None, limit: Limit = 100, cursor: IdCursor = None
) -> Response:
    """The reservations of a topology, by id. `state=broken` gives those that need putting again."""
    with services.database.read() as connection:
        rows, following = reservations.listing(connection, topology_id, state, limit, cursor)
    return json_reply({"items": [_view(row) for row in rows], "next": following})


@router.get("/reservations/{reservation_id}", response_model=Reservation)
def get_reservation(topology_id: TopologyId, reservation_id: ReservationId, services: Uses) -> Response:
    """A reservation. While it is active, its delay and cost are those of the current revision."""
    with services.database.read() as connection:
        return json_reply(_view(reservations.find(connection, topology_id, reservation_id)))


@router.delete("/reservations/{reservation_id}", status_code=204)
def delete_reservation(topology_id: TopologyId, reservation_id: ReservationId, services: Uses) -> None:
    """Delete a reservation, and free what it holds."""
    with services.database.write() as connection:
        reservations.delete(connection, services.catalog, topology_id, reservation_id)


@router.get("/reserved", response_model=Listing[ReservedArc])
def list_reserved_arcs(
    topology_id: TopologyId,
    services: Uses,
    in_use: Annotated[bool, Query(description="Leave out the arcs on which nothing is reserved.")] = False,
    limit: Limit = 100,
    cursor: NumberCursor = None,
) -> Response:
    """What is reserved, and what is left, on each arc in service, in the order of the topology's links."""
    with services.database.read() as connection:
        network = services.catalog.network(revisions.find(connection, topology_id).digest)
        totals = ledger.totals(connection, topology_id)
    held = {network.arc_index[key]: total for key, total in totals.items() if key in network.arc_index}
    arcs = [arc for arc in range(cursor or 0, network.arc_count) if not in_use or arc in held]
    items = [_reserved_arc(network, arc, held.get(arc, ledger.Total())) for arc in arcs[:limit]]
    return json_reply({"items": items, "next": str(arcs[limit]) if len(arcs) > limit else None})


def _reserved_arc(network: Network, arc: int, total: ledger.Total) -> ReservedArc:
    limit = network.reservable.item(arc)
    known = not math.isnan(limit)
    return ReservedArc(
        **network.describe_arc(arc),
        reservable_mbps=limit if known else None,
        reserved_mbps=float(total.mbps),
        available_mbps=total.left_of(limit) if known else None,
        reservation_count=total.holders,
    )
