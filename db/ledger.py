"""What is booked on each arc.

Totals are exact sums of the rates as JSON writes them, so they never drift, and ten flows of 0.1 fill a link of 1.
What they leave is also kept as one array, rounded down, which costs the same to read however much is booked.
"""

import math
from collections.abc import Iterable, Mapping
from decimal import Context, Decimal
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from db.database import insert
from db.revisions import Revision
from db.tables import booked_arcs, ledgers, topologies
from engine.kernels.arrays import Floats
from engine.model.network import Network

#: A link's id, and the node at which the arc starts.
ArcKey = tuple[str, str]

# Rates have 17 digits and lie between 1e-12 and 1e15, so no sum of them is ever rounded.
_EXACT = Context(prec=64)
_DOUBLES = np.dtype("<f8")
_LINKS_A_QUERY = 10_000


def _decimal(rate: float) -> Decimal:
    return Decimal(repr(float(rate)))


class Total(NamedTuple):
    """What some reservations hold on one arc."""

    mbps: Decimal = Decimal(0)
    holders: int = 0

    def plus(self, rate: float) -> "Total":
        return Total(_EXACT.add(self.mbps, _decimal(rate)), self.holders + 1)

    def minus(self, rate: float) -> "Total":
        return Total(_EXACT.subtract(self.mbps, _decimal(rate)), self.holders - 1)

    def exceeds(self, limit: float) -> bool:
        return math.isnan(limit) or self.mbps > _decimal(limit)

    def left_of(self, limit: float) -> float:
        """The largest rate that still fits under a limit."""
        exact = _EXACT.subtract(_decimal(limit), self.mbps)
        nearest = float(exact)
        return max(nearest if _decimal(nearest) <= exact else math.nextafter(nearest, 0.0), 0.0)


def holdings(booking: Mapping[str, Any]) -> dict[ArcKey, float]:
    """The rate that a stored booking takes on each arc, in the order of its path."""
    path = booking["path"]
    return dict(zip(zip(path["links"], path["nodes"], strict=False), booking["rates_mbps"], strict=True))


def totals(connection: sa.Connection, topology_id: str, keys: Iterable[ArcKey] | None = None) -> dict[ArcKey, Total]:
    """The totals of these arcs, or of all that hold something."""
    query = sa.select(*booked_arcs.c["link", "source", "total_mbps", "holders"]).where(
        booked_arcs.c.topology_id == topology_id
    )

    def read(query: sa.Executable) -> dict[ArcKey, Total]:
        return {(link, node): Total(Decimal(mbps), holders) for link, node, mbps, holders in connection.execute(query)}

    if keys is None:
        return read(query)
    wanted = list(keys)
    found: dict[ArcKey, Total] = {}
    for start in range(0, len(wanted), _LINKS_A_QUERY):
        found |= read(query.where(booked_arcs.c.link.in_(link for link, _ in wanted[start : start + _LINKS_A_QUERY])))
    return {key: found.get(key, Total()) for key in wanted}


def remainder(connection: sa.Connection, revision: Revision, network: Network) -> Floats:
    """What is still reservable on each arc of a revision, as an array of the caller's own."""
    row = connection.execute(
        sa.select(ledgers.c.revision, ledgers.c.reservable)
        .join(topologies)
        .where(topologies.c.id == revision.id, topologies.c.incarnation == revision.incarnation)
    ).first()
    if row is None:
        return network.reservable.copy()
    if row.revision == revision.revision:
        return np.frombuffer(row.reservable, _DOUBLES).astype(np.float64)
    return deduct(network.reservable.copy(), network, totals(connection, revision.id))


def deduct(left: Floats, network: Network, booked: Mapping[ArcKey, Total]) -> Floats:
    """Set the entries of `left` for these arcs to what their totals leave."""
    for key, total in booked.items():
        arc = network.arc_index.get(key)
        if arc is not None and not math.isnan(network.reservable[arc]):
            left[arc] = total.left_of(network.reservable[arc])
    return left


def record(connection: sa.Connection, revision: Revision, network: Network, changed: Mapping[ArcKey, Total]) -> int:
    """Store new totals, under the topology's lock. Returns a number higher than any returned before."""
    topology_id = revision.id
    if changed:
        rows = [
            {"topology_id": topology_id, "link": link, "source": source, "total_mbps": str(mbps), "holders": holders}
            for (link, source), (mbps, holders) in changed.items()
        ]
        upsert = insert(connection, booked_arcs)
        news = {name: upsert.excluded[name] for name in ("total_mbps", "holders")}
        connection.execute(upsert.on_conflict_do_update(index_elements=booked_arcs.primary_key, set_=news), rows)
    emptied = [{"link": link, "source": source} for (link, source), total in changed.items() if not total.holders]
    if emptied:
        same = [booked_arcs.c[name] == sa.bindparam(name) for name in ("link", "source")]
        connection.execute(booked_arcs.delete().where(booked_arcs.c.topology_id == topology_id, *same), emptied)

    left = deduct(remainder(connection, revision, network), network, changed)
    facts = {"revision": revision.revision, "reservable": left.astype(_DOUBLES).tobytes()}
    update = ledgers.update().where(ledgers.c.topology_id == topology_id).returning(ledgers.c.entries)
    entries = connection.scalar(update.values(entries=ledgers.c.entries + 1, **facts))
    if entries is None:
        connection.execute(ledgers.insert().values(topology_id=topology_id, entries=1, **facts))
    return entries or 1


def close(connection: sa.Connection, topology_id: str) -> None:
    """Drop the ledger of a topology that has no active reservation."""
    connection.execute(ledgers.delete().where(ledgers.c.topology_id == topology_id))
