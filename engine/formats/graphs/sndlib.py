"""SNDlib's networks and traffic matrices (Orlowski, Pióro, Tomaszewski and Wessäly), native or XML."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from engine.formats.drafting.draft import Draft, place_nodes
from engine.formats.drafting.units import ONE, convert, scale_of
from engine.formats.drafting.values import BadValue, name_of, number, shown
from engine.formats.raw.markup import Element
from engine.formats.raw.source import Source

_MARK = re.compile(r"\A\?SNDlib|^[ \t]*+(?:NODES|DEMANDS)[ \t]*+\([ \t]*+$", re.IGNORECASE | re.MULTILINE)
_SECTION = re.compile(r"(META|NODES|LINKS|DEMANDS|ADMISSIBLE_PATHS) \(( \))?", re.IGNORECASE)
# Each is matched against a line with one space between its words and brackets.
_WORD = r"([^ ()]+)"
_ENTRIES = {
    "NODES": (re.compile(rf"{_WORD}(?: \((?: {_WORD} {_WORD})? \))?(?: \( \))*+"), "id ( longitude latitude )"),
    "LINKS": (
        re.compile(rf"{_WORD} \( {_WORD} {_WORD} \) {_WORD} {_WORD} {_WORD} {_WORD} \(((?: [^ ()]+ [^ ()]+)*+) \)"),
        "id ( source target ) capacity cost routing_cost setup_cost ( module_capacity module_cost ... )",
    ),
    "DEMANDS": (
        re.compile(rf"{_WORD} \( {_WORD} {_WORD} \) {_WORD} {_WORD} {_WORD}"),
        "id ( source target ) routing_unit value max_path_length",
    ),
}


def recognizes(source: Source) -> bool:
    return bool(source.xml.all("networkstructure") if source.is_xml else _MARK.search(source.head))


def read(source: Source, draft: Draft) -> None:
    network = _Network(draft)
    if source.is_xml:
        _read_xml(source.xml, network)
    else:
        _read_native(source, network)
    if network.unit is None:
        draft.note("capacities and volumes that name no unit, read as Mbit/s", count=len(draft.edges + draft.demands))
    place_nodes(draft, network.points, network.degrees)


class _Network:
    """What the two notations share."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.unit: Decimal | None = None
        self.degrees: bool | None = None
        self.points: dict[str, tuple[float, float]] = {}

    def set_unit(self, unit: str | None) -> None:
        if unit and (self.draft.edges or self.draft.demands):
            raise BadValue("the unit must come before the links and demands")
        self.unit = scale_of(unit, "rate") if unit else None

    def _rate(self, value: Any, what: str) -> float:
        return convert(number(value, what), self.unit or ONE)

    def node(self, name: Any, x: Any, y: Any) -> None:
        if not self.draft.demands_only:
            self.draft.add_node(name_of(name, "the node's id"))
            if x is not None:
                self.points[name] = (number(x, "the longitude"), number(y, "the latitude"))

    def link(self, name: Any, source: Any, target: Any, installed: Any, costs: list[Any], modules: list[Any]) -> None:
        """`modules` has the capacity and the cost of each module in turn."""
        draft = self.draft
        if draft.demands_only:
            return
        capacity = self._rate(installed, "the installed capacity")
        if capacity == 0 and modules:
            capacity = self._rate(modules[0], "the module's capacity")
            draft.doubt("links with no installed capacity, given that of their first module", name)
        if len(modules) > 2:
            draft.note("links with several modules, of which the first gives module_cost", name)
        if any(number(cost or 0, "a cost") for cost in costs):
            draft.note("links whose routing and setup costs are not used", name)
        cost = number(modules[1], "the module's cost") if modules else None
        ends = name_of(source, "source"), name_of(target, "target")
        draft.add_edge(*ends, directed=None, id=name, capacity_mbps=capacity, module_cost=cost)

    def demand(self, name: Any, source: Any, target: Any, unit: Any, value: Any, hops: str | None) -> None:
        self.draft.lists_demands = True
        limit = None if not hops or hops.upper() == "UNLIMITED" else number(hops, "the longest path")
        ends = name_of(source, "source"), name_of(target, "target")
        # The value counts routing units.
        size = Decimal(repr(number(unit or 1, "the routing unit")))
        self.draft.note("demands multiplied by their routing unit", name if size != 1 else None, size != 1)
        volume = convert(self._rate(value, "the demand's value"), size)
        self.draft.add_demand(*ends, name, volume_mbps=volume, max_hops=limit)

    def skip_paths(self, count: int) -> None:
        self.draft.note("admissible paths left out: a demand may take any path", count=count)


def _read_xml(root: Element, network: _Network) -> None:
    draft = network.draft
    network.set_unit(root.value("meta", "unit"))
    for nodes in root.all("networkstructure", "nodes"):
        network.degrees = {"geographical": True, "pixel": False}.get(nodes.attributes.get("coordinatesType", ""))
        for node in nodes.all("node"):
            draft.place = node.line
            network.node(node.attributes.get("id"), node.value("coordinates", "x"), node.value("coordinates", "y"))
    for link in root.all("networkstructure", "links", "link"):
        draft.place = link.line
        modules = [
            one.value(part) for one in link.all("additionalmodules", "addmodule") for part in ("capacity", "cost")
        ]
        installed = link.value("preinstalledmodule", "capacity") or 0
        costs = [link.value("routingcost"), link.value("setupcost")]
        network.link(link.attributes.get("id"), link.value("source"), link.value("target"), installed, costs, modules)
    for demand in root.all("demands", "demand"):
        draft.place = demand.line
        values = [demand.value(tag) for tag in ("source", "target", "routingunit", "demandvalue", "maxpathlength")]
        network.demand(demand.attributes.get("id"), *values)
        network.skip_paths(len(demand.all("admissiblepaths", "admissiblepath")))


def _read_native(source: Source, network: _Network) -> None:
    for section, line in _entries(source, network.draft):
        if section == "META":
            key, _, value = line.partition("=")
            if key.strip().lower() == "unit":
                network.set_unit(value.strip())
            continue
        if section == "ADMISSIBLE_PATHS":
            network.skip_paths(line.count(")") if "(" in line else 0)
            continue
        pattern, shape = _ENTRIES[section]
        if not (found := pattern.fullmatch(line)):
            raise BadValue(f"expected '{shape}', not {shown(line)}")
        if section == "NODES":
            network.node(*found.groups())
        elif section == "LINKS":
            network.link(found[1], found[2], found[3], found[4], [found[6], found[7]], found[8].split())
        else:
            network.demand(*found.groups())


def _entries(source: Source, draft: Draft) -> Iterator[tuple[str, str]]:
    """Each line inside a section, with the section's name."""
    section, opened_at, depth = None, 0, 0
    for line_number, text in source.lines():
        draft.place = line_number
        line = " ".join(text.partition("#")[0].replace("(", " ( ").replace(")", " ) ").split())
        if not line or line.startswith("?"):
            continue
        if section is None:
            if opening := _SECTION.fullmatch(line):
                section, opened_at = None if opening[2] else opening[1].upper(), line_number
            elif opened_at:
                raise BadValue(f"expected a section such as 'LINKS (', not {shown(line)}")
            else:
                draft.note("lines before the first section, skipped", f"line {line_number}")
        elif line == ")" and depth == 0:
            section = None
        else:
            if section == "ADMISSIBLE_PATHS":
                depth += line.count("(") - line.count(")")
            yield section, line
    if section:
        draft.place = opened_at
        raise BadValue(f"the section {section} is never closed")
