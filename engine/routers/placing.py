"""Where on its router each arc's metric belongs: the interface, and the area or level."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from engine.errors import InputError, some
from engine.kernels.arrays import Integers
from engine.model.network import Network
from engine.routers import ports
from engine.routers.dialects import Format, Metric, Process, Protocol


def name_arc(network: Network, arc: int) -> str:
    return "link {link} at {source}".format_map(network.describe_arc(arc))


@dataclass
class Placing:
    network: Network
    weights: Integers
    vendor: Format
    protocol: Protocol
    process: Process
    #: Links by what was decided for them without their word.
    _decided: dict[str, dict[str, None]] = field(default_factory=dict)
    #: One way to write each area.
    _spellings: dict[int, str] = field(default_factory=dict)

    def check_shared(self, arcs: list[int]) -> None:
        """Links over one shared segment leave by one interface, which has one metric for each level."""
        network, first = self.network, dict[tuple[int, str, int], int]()
        for arc in arcs:
            if (name := network.interfaces[arc]) is None:
                continue
            for level in (self.protocol == "isis" and self._levels(arc)) or (1, 2):
                other = first.setdefault((network.graph.tail[arc], ports.identity(self.vendor, name), level), arc)
                if self.weights[other] != self.weights[arc]:
                    pair = f"{name_arc(network, other)} and {name_arc(network, arc)}"
                    detail = f"{pair} share interface {name}, but differ in weight"
                    raise InputError.at("/topology", detail, "shared_interface")

    def metrics(self, arcs: list[int]) -> dict[int, list[Metric]]:
        """What to set on each router, each interface once."""
        self._check_names(arcs)
        found: dict[int, dict[tuple[str, int | None], Metric]] = {}
        for arc in arcs:
            metric = Metric(str(self.network.interfaces[arc]), int(self.weights[arc]))
            if self.protocol == "isis":
                metric = metric._replace(level=self._level(arc))
            elif self.vendor != "frr":
                metric = metric._replace(area=self._area(arc))
            if self.vendor == "bird" and self.process.area and metric.area != self._spelt(self.process.area):
                self._note(arc, "Left out, as they are in another area")
                continue
            own = found.setdefault(int(self.network.graph.tail[arc]), {})
            kept = own.setdefault((ports.identity(self.vendor, metric.interface), metric.level), metric)
            if kept.area != metric.area:
                detail = f"{name_arc(self.network, arc)} shares {metric.interface} with a link of another area"
                raise InputError.at("/topology", detail, "shared_interface")
            if self.vendor == "bird" and metric.area != next(iter(own.values())).area:
                detail = f"{name_arc(self.network, arc)} is in a second area; BIRD takes a file for each, so give area"
                raise InputError.at("/query/area", detail, "several_areas")
        return {node: list(own.values()) for node, own in found.items()}

    def notes(self) -> Iterator[str]:
        for what, links in self._decided.items():
            yield f"{what}: {some(links)}"

    def _check_names(self, arcs: list[int]) -> None:
        network, names = self.network, self.network.interfaces
        if missing := [name_arc(network, arc) for arc in arcs if names[arc] is None]:
            advice = "import a table of interfaces, or set `interface` and `reverse.interface` on each link"
            detail = f"no interface is named for {some(missing, 20)}: {advice}, and plan again"
            raise InputError.at("/topology", detail, "no_interface")
        if unsafe := [arc for arc in arcs if not ports.is_interface(self.vendor, str(names[arc]))]:
            listed = some(f"{names[arc]!r} of {name_arc(network, arc)}" for arc in unsafe)
            advice = f"use its name on the router, not a controller's port number, in {ports.WORD_RULE}"
            detail = f"a router would not read {listed} as the name of one interface; {advice}"
            raise InputError.at("/topology", detail, "unsafe_interface")

    def _stated(self, arc: int) -> str | None:
        return self.network.topology.links[self.network.link[arc]].area

    def _levels(self, arc: int) -> tuple[int, ...]:
        return ports.isis_levels(self._stated(arc) or "") or ((self.process.level,) if self.process.level else ())

    def _level(self, arc: int) -> int | None:
        stated, levels = self._stated(arc), self._levels(arc)
        if stated and not ports.isis_levels(stated):
            self._note(arc, "Warning: the area of these links is no IS-IS level, and was not used")
        elif self.process.level and levels != (self.process.level,):
            self._note(arc, "These links keep their own level, not the one asked for")
        return levels[0] if len(levels) == 1 else None

    def _area(self, arc: int) -> str:
        stated, asked = self._stated(arc), self.process.area
        if area := ports.ospf_area(stated or ""):
            if asked and self.vendor != "bird" and self._spelt(area) != self._spelt(asked):
                self._note(arc, "These links keep their own area, not the one asked for")
            return self._spelt(area)
        if stated and not asked:
            detail = f"the area {stated!r} of {name_arc(self.network, arc)} is no OSPF area; correct it, or give area"
            raise InputError.at("/topology", detail, "unknown_area")
        if not asked:
            self._note(arc, "Warning: area 0 is assumed for these links")
        return self._spelt(asked or "0")

    def _spelt(self, area: str) -> str:
        return self._spellings.setdefault(ports.area_number(area), area)

    def _note(self, arc: int, what: str) -> None:
        self._decided.setdefault(what, {})[self.network.link_ids[self.network.link[arc]]] = None
