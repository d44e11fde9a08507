"""Finding the reservations whose guarantee a new revision voids."""

import math
from typing import Any

import sqlalchemy as sa

from db import ledger
from db.ledger import ArcKey, Total
from db.revisions import Revision
from db.tables import reservations
from engine.guaranteed.check import path_cost, worst_case_delay
from engine.guaranteed.describe import path_warnings
from engine.guaranteed.problem import RatedPath
from engine.model.doubts import network_warnings
from engine.model.network import Network
from engine.model.topology import Topology

Booking = dict[str, Any]


def review(connection: sa.Connection, revision: Revision, topology: Topology) -> None:
    """Break what no longer holds and free its rates; bring the delay and cost of the rest up to date."""
    ours = reservations.c.topology_id == revision.id
    query = sa.select(reservations.c.id, reservations.c.booking).where(ours, reservations.c.state == "active")
    before: dict[str, Booking] = {row.id: row.booking for row in connection.execute(query.order_by("seniority"))}
    if not before:
        ledger.close(connection, revision.id)
        return
    network, totals = Network(topology), ledger.totals(connection, revision.id)
    after = {name: _reassess(network, booking) for name, booking in before.items()}
    _evict(network, totals, after)

    freed: dict[ArcKey, Total] = {}
    for booking in after.values():
        for key, rate in ledger.holdings(booking).items() if booking["reason"] else ():
            freed[key] = freed.get(key, totals[key]).minus(rate)
    ledger.record(connection, revision, network, freed)
    changes = [
        {"name": name, "state": "broken" if booking["reason"] else "active", "booking": booking}
        for name, booking in after.items()
        if booking != before[name]
    ]
    if changes:
        connection.execute(reservations.update().where(ours, reservations.c.id == sa.bindparam("name")), changes)


def _broken(booking: Booking, code: str, detail: str) -> Booking:
    return {**booking, "reason": {"code": code, "detail": detail}}


def _reassess(network: Network, booking: Booking) -> Booking:
    """A booking as it stands in a new network, were it the only one."""
    flow, arcs = booking["flow"], list[int]()
    for ((link, source), rate), target in zip(
        ledger.holdings(booking).items(), booking["path"]["nodes"][1:], strict=True
    ):
        arc = network.arc_index.get((link, source))
        if arc is None or network.node_ids[network.graph.head[arc]] != target:
            return _broken(booking, "link_down", f"link {link} from {source} to {target} is down or gone")
        if not rate <= network.reservable[arc]:
            return _broken(booking, "no_capacity", f"link {link} from {source} can no longer reserve {rate} Mbit/s")
        if arcs and not network.transit[network.graph.tail[arc]]:
            return _broken(booking, "no_transit", f"node {source} no longer carries transit")
        arcs.append(arc)
    path = RatedPath(tuple(arcs), tuple(booking["rates_mbps"]))
    delay = worst_case_delay(network, flow["burst_bytes"], path)
    if not delay <= flow["max_delay_ms"]:
        now = "unknown" if math.isnan(delay) else f"{delay} ms"
        return _broken(
            booking, "delay_bound", f"the worst-case delay is now {now}; {flow['max_delay_ms']} ms is allowed"
        )
    return {
        **booking,
        "path": network.describe_path(arcs),
        "worst_case_delay_ms": delay,
        "cost": path_cost(network, path),
        "warnings": path_warnings(network, path) + network_warnings(network),
    }


def _evict(network: Network, totals: dict[ArcKey, Total], bookings: dict[str, Booking]) -> None:
    """Refill the arcs that hold too much, in the order of `bookings`, and break those that no longer fit."""
    limits = {key: network.reservable[network.arc_index[key]] for key in totals if key in network.arc_index}
    refilled = {key: Total() for key, limit in limits.items() if totals[key].exceeds(limit)}
    for name, booking in bookings.items() if refilled else ():
        if booking["reason"]:
            continue
        wanted = {key: refilled[key].plus(rate) for key, rate in ledger.holdings(booking).items() if key in refilled}
        if full := next((key for key, total in wanted.items() if total.exceeds(limits[key])), None):
            detail = f"older reservations leave too little of link {full[0]} from {full[1]}"
            bookings[name] = _broken(booking, "no_capacity", detail)
        else:
            refilled |= wanted
