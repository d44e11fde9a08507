"""Importing and exporting files."""

from contextlib import suppress
from typing import Annotated, Any

from fastapi import Query, Response

from api.bodies import make_router
from api.inputs import Inputs
from api.parameters import IfMatch, SetId, etag, stored_id
from api.replies import attachment, json_reply
from api.routes.demands import DemandSetSaved, store_demands
from api.routes.topologies import RevisionNumber, TopologySaved, saved_reply
from api.services import Uses
from api.uploads import Encoding, Upload, file_body
from db import demand_sets, revisions, topologies
from db.errors import NotFound
from engine.formats.reading import READERS, read_demands, read_topology
from engine.formats.updating.keeping import updating
from engine.formats.writers.topologies import WRITERS
from engine.model.fields import LARGEST_AMOUNT, SMALLEST_RATE
from engine.room import claim

router = make_router("Files")

_LINKS = "from,to,bandwidth,latency (ms),metric\nOslo,Bergen,10G,2.5,10\nBergen,Bodø,2.5G,6,40\nOslo,Bodø,10G,7,30\n"
_DEMANDS = "from,to,volume (Gbps)\nOslo,Bodø,1.2\nBergen,Oslo,4\n"

_KEEP = (
    "Update the stored topology instead of replacing it. The file gives the links, weights, addresses and labels of "
    "segments; ids, interface names, capacities and other stored fields stay. So does a link with such fields that "
    "the file lacks, out of service."
)


class TopologyImported(TopologySaved):
    format: str
    demand_count: int
    """How many demands the file gave the set `default`. With none, that set is left as it was."""
    networks: list[str]
    """The file's networks, areas or levels, by the names that `network` takes. Empty if it names none."""


class DemandSetImported(DemandSetSaved):
    format: str


def _one_of(names: Any, description: str) -> Any:
    return Query(pattern=f"^({'|'.join(names)})$", description=f"{description} One of {', '.join(sorted(names))}.")


ImportedId = Annotated[str, stored_id("imported")]
Format = Annotated[str | None, _one_of(READERS, "Detected from the content if absent.")]


@router.post(
    "/import",
    response_model=TopologyImported,
    responses={201: {"model": TopologyImported}},
    openapi_extra=file_body(_LINKS),
)
def import_topology(
    topology_id: ImportedId,
    content: Upload,
    expected: IfMatch,
    services: Uses,
    format: Format = None,
    default_capacity_mbps: Annotated[
        float | None, Query(ge=SMALLEST_RATE, le=LARGEST_AMOUNT, description="For links that the file gives none.")
    ] = None,
    default_delay_ms: Annotated[
        float | None, Query(ge=0, le=LARGEST_AMOUNT, description="For links with no delay and no coordinates.")
    ] = None,
    encoding: Encoding = None,
    network: Annotated[str | None, Query(max_length=1024, description="Which one, if the file has several.")] = None,
    keep: Annotated[bool, Query(description=_KEEP)] = False,
) -> Response:
    """Store the topology in a file, sent raw or as a form, and its demands as the set `default`: both or nothing.

    `warnings` counts whatever was guessed, merged or dropped.
    """
    read = read_topology(content, format, default_capacity_mbps, default_delay_ms, encoding=encoding, network=network)
    packed = demand_sets.pack(read.demands)
    with services.database.write() as connection:
        if keep:
            with suppress(NotFound):
                stored = services.catalog.network(revisions.lock(connection, topology_id, expected).digest).topology
                claim("the new revision", 2000 * len(stored.links))
                read = updating(stored, read, chosen=network is not None)
        revision, is_new = topologies.save(connection, topology_id, read.topology, expected)
        if packed.count:
            demand_sets.save(connection, topology_id, "default", packed, read.origin)
    more = {"format": read.format, "demand_count": packed.count, "networks": read.networks}
    return saved_reply(revision, read.topology, is_new, read.warnings, **more)


@router.post(
    "/demands/{set_id}/import",
    response_model=DemandSetImported,
    responses={201: {"model": DemandSetImported}},
    openapi_extra=file_body(_DEMANDS),
)
def import_demand_set(
    topology_id: ImportedId,
    set_id: SetId,
    content: Upload,
    services: Uses,
    format: Format = None,
    encoding: Encoding = None,
) -> Response:
    """Store the demands in a file, sent raw or as a form: 201 if the set is new, 200 if it replaces one."""
    topology = Inputs(services.database, services.catalog, topology_id).network.topology
    read = read_demands(content, topology, format, encoding=encoding)
    saved, is_new = store_demands(services, topology_id, set_id, read.demands, read.origin)
    reply = DemandSetImported(id=set_id, demand_count=saved.demand_count, warnings=read.warnings, format=read.format)
    return json_reply(reply, 201 if is_new else 200)


@router.get(
    "/export",
    response_class=Response,
    responses={200: {"content": {writer.media_type: {} for writer in WRITERS.values()}}},
)
def export_topology(
    topology_id: Annotated[str, stored_id()],
    services: Uses,
    format: Annotated[str, _one_of(WRITERS, "The file's format.")] = "json",
    revision: RevisionNumber = None,
) -> Response:
    """A topology as a file, which imports again as the same topology."""
    with services.database.read() as connection:
        found = revisions.find(connection, topology_id, revision)
    writer, topology = WRITERS[format], services.catalog.network(found.digest).topology
    claim("the file", 6000 * (len(topology.nodes) + len(topology.links)))
    content = writer.write(topology)
    return Response(content, 200, attachment(topology_id + writer.suffix) | etag(found.tag), writer.media_type)
