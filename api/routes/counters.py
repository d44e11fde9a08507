"""Storing measured rates."""

from typing import Annotated

from fastapi import Body, Query, Response
from pydantic import Field

from api import examples
from api.bodies import BodyWarnings, make_router
from api.parameters import LARGEST_NUMBER, IdCursor, Limit, SetId, TopologyId, example, stored_id
from api.replies import Listing, Reply, json_reply, merged
from api.services import Services, Uses
from api.uploads import Encoding, Upload, file_body
from db import counters, revisions
from db.revisions import Revision
from engine.formats.counters.rates import Direction
from engine.formats.counters.reading import read_counters
from engine.model.counters import Counters, Measurement
from engine.model.fields import PositiveCount, StoredId
from engine.model.network import Network

router = make_router("Counters")

_MEASURED_UNDER = "The revision of the topology under which they were measured. Default: the current one."
_SHEET = "router,interface,out (Mbps),in (Mbps)\nA,to-B,600,0\nB,to-D,1030,0\n"


class CounterSet(Counters):
    id: StoredId | None = None
    """Ignored, so that what `GET` returns can be sent back."""
    revision: PositiveCount | None = Field(default=None, description=_MEASURED_UNDER)


class CounterSetSummary(Reply):
    id: str
    revision: int
    link_count: int
    """How many directions of links have a rate."""
    node_count: int


class CounterSetSaved(CounterSetSummary):
    warnings: list[str]


class CounterSetImported(CounterSetSaved):
    format: str


def _measured_under(services: Services, topology_id: str, number: int | None) -> tuple[Revision, Network]:
    with services.database.read() as connection:
        revision = revisions.find(connection, topology_id, number)
    return revision, services.catalog.network(revision.digest)


def _store(
    services: Services, revision: Revision, set_id: str, measured: Measurement, warnings: list[str], **more: str
) -> Response:
    settled = measured.settled()
    with services.database.write() as connection:
        is_new = counters.save(connection, revision, set_id, settled)
    counts = {"link_count": len(settled.links), "node_count": len(settled.nodes)}
    fields = {"id": set_id, "revision": revision.revision, **counts, "warnings": warnings + measured.doubts(), **more}
    return json_reply(fields, 201 if is_new else 200)


@router.put("/counters/{set_id}", response_model=CounterSetSaved, responses={201: {"model": CounterSetSaved}})
def put_counter_set(
    topology_id: TopologyId,
    set_id: SetId,
    body: Annotated[CounterSet, Body(openapi_examples=example(examples.COUNTERS))],
    guesses: BodyWarnings,
    services: Uses,
) -> Response:
    """Store measured rates, any of which may be missing: 201 if the set is new, 200 if it replaces one."""
    revision, network = _measured_under(services, topology_id, body.revision)
    return _store(services, revision, set_id, Measurement(network, body), guesses)


@router.post(
    "/counters/{set_id}/import",
    response_model=CounterSetImported,
    responses={201: {"model": CounterSetImported}},
    openapi_extra=file_body(_SHEET),
)
def import_counter_set(
    topology_id: TopologyId,
    set_id: Annotated[str, stored_id("from-sheet")],
    content: Upload,
    services: Uses,
    unit: Annotated[
        str | None, Query(max_length=40, description="For rates that state none: `bps`, `Mbps`, `octets/s` and so on.")
    ] = None,
    direction: Annotated[Direction | None, Query(description="For rates that state none. Default `out`.")] = None,
    revision: Annotated[int | None, Query(ge=1, le=LARGEST_NUMBER, description=_MEASURED_UNDER)] = None,
    encoding: Encoding = None,
) -> Response:
    """Store the rates in a file: a spreadsheet by router and interface, a Prometheus query's reply, or our JSON."""
    found, network = _measured_under(services, topology_id, revision)
    read = read_counters(content, network, unit, direction, encoding)
    return _store(services, found, set_id, Measurement(network, read.counters), read.warnings, format=read.format)


@router.get("/counters", response_model=Listing[CounterSetSummary])
def list_counter_sets(topology_id: TopologyId, services: Uses, limit: Limit = 100, cursor: IdCursor = None) -> Response:
    """The counter sets of a topology, by id."""
    with services.database.read() as connection:
        rows, following = counters.listing(connection, topology_id, limit, cursor)
    return json_reply({"items": [row._asdict() for row in rows], "next": following})


@router.get("/counters/{set_id}", response_model=CounterSet)
def get_counter_set(topology_id: TopologyId, set_id: SetId, services: Uses) -> Response:
    """A counter set, with the revision under which it was measured."""
    with services.database.read() as connection:
        found = counters.find(connection, topology_id, set_id)
    fields = {"id": set_id, "revision": found.measured_under.revision}
    return json_reply(merged(fields, services.catalog.text(found.digest)))


@router.delete("/counters/{set_id}", status_code=204)
def delete_counter_set(topology_id: TopologyId, set_id: SetId, services: Uses) -> None:
    """Delete a counter set. Jobs that were given it keep their copy."""
    with services.database.write() as connection:
        counters.delete(connection, topology_id, set_id)
