"""Reading a topology or demands from a file in any format that we know."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from engine.errors import MOST_FAULTS, InputError, some
from engine.formats.assembling.assembly import assemble
from engine.formats.controllers import containerlab, frr, ietf, odl, onos, ryu
from engine.formats.drafting.draft import Draft, Rehearsal
from engine.formats.drafting.faults import faults_placed
from engine.formats.drafting.values import BadValue, shown
from engine.formats.graphs import gml, graphml, native, netjson, node_link, repetita, sndlib
from engine.formats.lsdb import reader as lsdb
from engine.formats.lsdb.bgpls import reader as bgpls
from engine.formats.raw.source import Source
from engine.formats.raw.unsupported import refuse_by_keys, refuse_by_lines, refuse_by_markup
from engine.formats.tables import pyntm
from engine.formats.tables.reader import HEADER_ADVICE, TableReader
from engine.formats.tables.sheets import DELIMITERS
from engine.model.demands import Demand, Traffic, settle_demands
from engine.model.doubts import Origin
from engine.model.network import Network
from engine.model.topology import MAX_LINKS, Topology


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
    "containerlab": containerlab,
    "tsv": TableReader("tsv"),
    "csv": TableReader("csv"),
}
_LOGS = ("bgp-ls", "lsdb")
_KNOWN = ", ".join(sorted(READERS))
_START_CHARACTERS = 65_536
_OF_ITS_ROW_ALONE = re.compile(" is missing$| should be a | cells")
_DEMAND_BYTES, _EDGE_BYTES = 140, 350
_FREE_BYTES, _FREE_GROWTH = 60 * 2**20, 15
# Anything wider is a matrix, in which each cell is a demand or an edge.
_WIDEST_LIST = 40


@dataclass(frozen=True)
class ImportedDemands:
    #: Settled, and without those from a node to itself.
    demands: list[Demand]
    format: str
    #: Whatever was guessed, merged or dropped.
    warnings: list[str]
    #: Of a demand set that we exported.
    origin: Origin | None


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
    _rehearse(source, partial(Rehearsal, network=network), format)
    with faults_placed(draft):
        format = _read(source, draft, format)
        if not draft.edges and (draft.lists_demands or not draft.nodes) and format != "json":
            advice = "; import it as a demand set" if draft.lists_demands else ""
            raise BadValue(f"read as {format}, the file has no links{advice}")
        topology, warnings = assemble(draft, default_capacity_mbps, default_delay_ms)
        if network is not None and not draft.networks:
            raise BadValue(f"read as {format}, the file has only one network, so leave `network` out")
    demands, more = _settled_demands(draft, topology)
    warnings = source.warnings + draft.warnings() + warnings + more
    return ImportedTopology(demands, format, warnings, draft.origin, topology, draft.networks)


def read_demands(
    content: bytes, topology: Topology, format: str | None = None, *, encoding: str | None = None
) -> ImportedDemands:
    """A file's demands, between the nodes of a settled topology."""
    source, draft = Source(content, encoding), Draft(known=topology)
    _rehearse(source, partial(Rehearsal, known=topology), format)
    with faults_placed(draft):
        format = _read(source, draft, format)
        if not draft.lists_demands or not (draft.demands or format == "json"):
            raise BadValue(f"read as {format}, the file has no demands")
    demands, warnings = _settled_demands(draft, topology)
    return ImportedDemands(demands, format, source.warnings + draft.warnings() + warnings, draft.origin)


def _rehearse(source: Source, new_draft: Callable[[], Rehearsal], format: str | None) -> None:
    """Check a file first if its rows would take far more memory than it does, so that refusing it takes little."""
    if source.is_json or source.is_xml:
        return
    lines, cells = source.text.count("\n"), max(map(source.text.count, DELIMITERS))
    demands = cells if cells > _WIDEST_LIST * lines else lines
    draft = new_draft()
    edges = 0 if draft.demands_only else min(demands, 2 * MAX_LINKS)
    if _DEMAND_BYTES * demands + _EDGE_BYTES * edges > max(_FREE_BYTES, _FREE_GROWTH * source.sent_bytes):
        if (format or _log_format(source)) in _LOGS:
            return  # their lines are not rows
        _try_start(source, new_draft(), format)
        with faults_placed(draft):
            _read(source, draft, format)


def _try_start(source: Source, draft: Rehearsal, format: str | None) -> None:
    """Refuse a file whose first lines hold all the faults that are ever reported, if no later line could mend them."""
    try:
        with faults_placed(draft):
            _read(Source(source.text[:_START_CHARACTERS].rpartition("\n")[0].encode()), draft, format)
    except InputError as error:
        if sum(bool(_OF_ITS_ROW_ALONE.search(fault.detail)) for fault in error.faults) == MOST_FAULTS:
            raise


def _log_format(source: Source) -> str | None:
    """A log may start as JSON or XML does, without being either."""
    return next((name for name in _LOGS if READERS[name].recognizes(source)), None)


def _detect(source: Source) -> str:
    if log := _log_format(source):
        return log
    if source.is_xml:
        refuse_by_markup(source.head)
    refuse_by_keys(source.root)
    for name, reader in READERS.items():
        if name not in _LOGS and reader.recognizes(source):
            return name
    if source.is_xml:
        advice = f"it is XML whose root is <{source.xml.tag[:100]}>"
    elif source.is_json:
        advice = f"it is JSON with {some((key[:100] for key in source.root), 5) or 'no known member'} at its top"
    else:
        refuse_by_lines(source.head)
        advice = HEADER_ADVICE
    raise InputError.at("", f"the file is in none of the known formats ({_KNOWN}); {advice}", "unknown_format")


def _read(source: Source, draft: Draft, format: str | None) -> str:
    if format is None:
        format = _detect(source)
    if format not in READERS:
        raise InputError.at("", f"there is no format {shown(format)}; there are {_KNOWN}", "unknown_format")
    READERS[format].read(source, draft)
    draft.place = ""
    return format


def _settled_demands(draft: Draft, topology: Topology) -> tuple[list[Demand], list[str]]:
    demands, warnings = settle_demands(draft.demands)
    if pinned := [demand for demand in demands if demand.pinned_links is not None]:
        Traffic(Network(topology), pinned)
    return [demand for demand in demands if demand.source != demand.target], warnings
