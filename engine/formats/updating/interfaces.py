"""Joining a table of interfaces to a topology's links. Dumps name no interfaces, and seldom give capacities."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from engine.errors import some
from engine.formats.drafting.draft import OF_INTERFACE, Draft
from engine.formats.drafting.faults import faults_placed
from engine.formats.drafting.ports import port_key
from engine.formats.drafting.values import BadValue
from engine.formats.raw.source import Source
from engine.formats.updating.interface_rows import Interface, read_interfaces
from engine.formats.updating.keeping import still_true
from engine.formats.updating.sides import Side, sides_of, with_sides
from engine.model.topology import Link, Topology, settle_topology

#: A link's place in the topology, and 0 for its source's end or 1 for its target's.
_End = tuple[int, int]


@dataclass(frozen=True)
class Joined:
    topology: Topology
    #: How many ends of links the table described.
    count: int
    warnings: list[str]


def join_interfaces(content: bytes, topology: Topology, encoding: str | None = None) -> Joined:
    source, draft = Source(content, encoding), Draft(known=topology)
    ends = _Ends(topology)
    given: defaultdict[int, dict[int, dict[str, Any]]] = defaultdict(dict)
    with faults_placed(draft):
        for row in read_interfaces(source, draft):
            if end := ends.find(row, draft):
                _add(given[end[0]].setdefault(end[1], {}), row.fields, row)
                if row.far_fields and not ends.is_on_lan(end):
                    _add(given[end[0]].setdefault(1 - end[1], {}), row.far_fields, row)
        draft.place = ""
        if not given:
            raise BadValue("; ".join(["no row describes a link of the topology", *draft.warnings()]))
        links = list(topology.links)
        for place, rows in given.items():
            draft.place = f"link {links[place].id}"
            links[place] = _described(links[place], rows)
    kept = topology.warnings
    if len(links) == sum(any("capacity_mbps" in end for end in rows.values()) for rows in given.values()):
        kept = [one for one in kept if not one.startswith("links given the default capacity")]
    settled, warnings = settle_topology(topology.model_copy(update={"links": links, "warnings": kept}))
    warnings = still_true(source.warnings + draft.warnings() + warnings, settled)
    return Joined(settled, sum(map(len, given.values())), warnings)


def _add(fields: dict[str, Any], more: dict[str, Any], row: Interface) -> None:
    """An interface may have a row for each of its addresses, and be in its neighbour's row too."""
    for name, value in more.items():
        old = fields.setdefault(name, value)
        if name == "interface" and port_key(old) == port_key(value):
            fields[name] = max(old, value, key=len)
        elif name in ("srlgs", "tags"):
            fields[name] = (*old, *value)
        elif old != value and name != "address":
            raise BadValue(f"{row} has the {name} {value}, but another row gives that end of the link {old}")


class _Ends:
    def __init__(self, topology: Topology) -> None:
        self._links = topology.links
        self._lans = {node.id for node in topology.nodes if node.lan}
        self._sides: dict[_End, Side] = {}
        self._at_node: defaultdict[str, list[_End]] = defaultdict(list)
        self._at_address: defaultdict[str, list[_End]] = defaultdict(list)
        for place, link in enumerate(self._links):
            for which, side in enumerate(sides_of(link)[: 1 if link.one_way else 2]):
                self._sides[end := (place, which)] = side
                if self._node(end) not in self._lans:
                    self._at_node[self._node(end)].append(end)
                    self._at_address[side["address"]].append(end)

    def _node(self, end: _End, far: bool = False) -> str:
        link = self._links[end[0]]
        return (link.source, link.target)[end[1] ^ far]

    def is_on_lan(self, end: _End) -> bool:
        return self._node(end, far=True) in self._lans

    def _leads_to(self, end: _End, nodes: set[str]) -> bool:
        far = self._node(end, far=True)
        if far not in self._lans:
            return far in nodes
        return any(self._node(other, far=True) == far for node in nodes for other in self._at_node[node])

    def find(self, row: Interface, draft: Draft) -> _End | None:
        """By address, or else by what else the row has. Tables list many interfaces that are not in the IGP."""
        routers, neighbours = (_nodes(draft, name) for name in (row.router, row.neighbour))
        found = self._at_address.get(row.fields.get("address", ""), [])
        if found and routers and not any(self._node(end) in routers for end in found):
            draft.note("rows skipped, since their address is another router's", row)
            return None
        if routers:
            own = [end for node in sorted(routers) for end in self._at_node[node]]
            found = [end for end in found if end in own] or self._by_names(row, own, neighbours)
        if len(found) > 1 and neighbours:
            found = [end for end in found if self._leads_to(end, neighbours)]
        if len(found) > 1:
            links = some((str(self._links[place].id) for place, _ in found), 3)
            draft.note("rows skipped, since they fit several links; give their addresses", f"{row}: {links}")
        elif not found:
            unknown = row.router and not routers
            draft.note("rows skipped, since " + ("their router is unknown" if unknown else "they fit no link"), row)
        return found[0] if len(found) == 1 else None

    def _by_names(self, row: Interface, own: list[_End], neighbours: set[str]) -> list[_End]:
        if address := row.fields.get("address"):  # one of the other family says nothing against a link
            own = [end for end in own if not (old := self._sides[end]["address"]) or (":" in old) != (":" in address)]
        if row.neighbour:
            own = [end for end in own if self._leads_to(end, neighbours)]
        port = port_key(row.fields.get("interface", ""))
        if named := [end for end in own if port and port_key(self._sides[end]["interface"] or "") == port]:
            return named
        if not row.neighbour:
            return []
        return [end for end in own if not self.is_on_lan(end)] or own


def _nodes(draft: Draft, name: str | None) -> set[str]:
    """LLDP adds the domain to a host name."""
    if not name or name in draft.nodes:
        return {name} if name else set()
    return draft.nodes_like(name) or (set() if name[0].isdigit() else draft.nodes_like(name.partition(".")[0]))


def _described(link: Link, rows: dict[int, dict[str, Any]]) -> Link:
    """What one end says of the wire holds for the other too, unless that has a row or a value of its own."""
    sides, lists = sides_of(link), dict[str, Any](srlgs=link.srlgs, tags=link.tags)
    alike = {name for name, value in sides[0].items() if value == sides[1][name] and name not in OF_INTERFACE}
    for which, fields in rows.items():
        for name, value in fields.items():
            if name in lists:
                lists[name] = tuple(dict.fromkeys((*lists[name], *value)))
            elif name != "address" or not sides[which][name]:
                sides[which][name] = value
                if name not in rows.get(1 - which, ()) and name in alike:
                    sides[1 - which][name] = value
    return with_sides(link, *sides, **lists)
