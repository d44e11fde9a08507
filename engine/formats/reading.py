"""Reading a topology or demands from a file in any format that we know."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from engine.errors import Fault, InputError, fault_from
from engine.formats.assembling.assembly import assemble
from engine.formats.controllers import frr, ietf, odl, onos, ryu
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.values import BadValue, shown
from engine.formats.graphs import gml, graphml, native, netjson, node_link, repetita, sndlib
from engine.formats.lsdb import reader as lsdb
from engine.formats.lsdb.bgpls import reader as bgpls
from engine.formats.raw.source import Source
from engine.formats.tables import pyntm
from engine.formats.tables.reader import HEADER_ADVICE, TableReader
from engine.model.demands import Demand, Traffic, settle_demands
from engine.model.network import Network
from engine.model.topology import Topology


class Reader(Protocol):
    def recognizes(self, source: Source) -> bool: ...

    def read(self, source: Source, draft: Draft) -> None: ...


#: In the order in which they are tried.
READERS: dict[str, Reader] = {
    "xlsx": TableReader("xlsx"),
    "bgp-ls": bgpls,
    "lsdb": lsdb,
    "graphml": graphml,
    "ietf": ietf,
    "odl": odl,
    "frr": frr,
    "netjson": netjson,
    "ryu": ryu,
    "onos": onos,
    "node-link": node_link,
    "json": native,
    "sndlib": sndlib,
    "repetita": repetita,
    "gml": gml,
    "pyntm": pyntm,
    "tsv": TableReader("tsv"),
    "csv": TableReader("csv"),
}


@dataclass(frozen=True)
class ImportedDemands:
    #: Settled, and without those from a node to itself.
    demands: list[Demand]
    format: str
    #: Whatever was guessed, merged or dropped.
    warnings: list[str]


@dataclass(frozen=True)
class ImportedTopology(ImportedDemands):
    #: Settled.
    topology: Topology
    #: The file's networks, areas or levels, by the names that `network` takes.
    networks: list[str]


def read_topology(
    content: bytes,
    format: str | None = None,
    default_capacity_mbps: float | None = None,
    default_delay_ms: float | None = None,
    *,
    encoding: str | None = None,
    network: str | None = None,
) -> ImportedTopology:
    """A file's topology, with its demands if it has any. `network` picks one from a file that has several."""
    source, draft = Source(content, encoding), Draft(network=network)
    with _faults_placed(draft):
        format = _read(source, draft, format)
        if not draft.edges and (draft.lists_demands or not draft.nodes) and format != "json":
            advice = "; import it as a demand set" if draft.lists_demands else ""
            raise BadValue(f"read as {format}, the file has no links{advice}")
        if network is not None and not draft.networks:
            raise BadValue(f"a file in the format {format} has only one network, so leave `network` out")
        topology, warnings = assemble(draft, default_capacity_mbps, default_delay_ms)
    demands, more = _settled_demands(draft, topology)
    warnings = source.warnings + draft.warnings() + warnings + more
    return ImportedTopology(demands, format, warnings, topology, draft.networks)


def read_demands(
    content: bytes, topology: Topology, format: str | None = None, *, encoding: str | None = None
) -> ImportedDemands:
    """A file's demands, between the nodes of a settled topology."""
    source, draft = Source(content, encoding), Draft(known=topology)
    with _faults_placed(draft):
        format = _read(source, draft, format)
        if not draft.lists_demands or not (draft.demands or format == "json"):
            raise BadValue(f"read as {format}, the file has no demands")
    demands, warnings = _settled_demands(draft, topology)
    return ImportedDemands(demands, format, source.warnings + draft.warnings() + warnings)


def _read(source: Source, draft: Draft, format: str | None) -> str:
    known = ", ".join(sorted(READERS))
    if format is None:
        format = next((name for name, reader in READERS.items() if reader.recognizes(source)), None)
        if format is None:
            detail = f"the file is in none of the known formats ({known}); {HEADER_ADVICE}"
            raise InputError.at("", detail, "unknown_format")
    if format not in READERS:
        raise InputError.at("", f"there is no format {shown(format)}; there are {known}", "unknown_format")
    READERS[format].read(source, draft)
    draft.place = ""
    return format


def _settled_demands(draft: Draft, topology: Topology) -> tuple[list[Demand], list[str]]:
    demands, warnings = settle_demands(draft.demands)
    if pinned := [demand for demand in demands if demand.pinned_links is not None]:
        Traffic(Network(topology), pinned)
    return [demand for demand in demands if demand.source != demand.target], warnings


@contextmanager
def _faults_placed(draft: Draft) -> Iterator[None]:
    """Say where the reader was when a value turned out to be bad."""
    try:
        yield
    except (BadValue, ValidationError) as error:
        place = f"line {draft.place}" if isinstance(draft.place, int) else draft.place
        details = list(map(_explained, error.errors())) if isinstance(error, ValidationError) else [str(error)]
        raise InputError([Fault("", f"{place}: {one}" if place else one) for one in details], "invalid_file") from None


def _explained(error: ErrorDetails) -> str:
    unprintable = error["type"] == "string_pattern_mismatch"
    message = "a name may not hold a line break or another control character" if unprintable else error["msg"]
    detail = fault_from(error["loc"], error["type"], message).detail
    return f"{detail} (found {shown(error['input'])})" if isinstance(error["input"], str | int | float) else detail
