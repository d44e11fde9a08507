"""What a reader gathers from a file, before it becomes a topology."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from engine.errors import InputError
from engine.formats.drafting.values import BadValue, fold, shown
from engine.model.demands import MAX_DEMANDS, Demand
from engine.model.topology import MAX_LINKS, MAX_NODES, MAX_WARNINGS, Node, Topology

#: A line number, or words such as "edge 7".
Place = int | str
_EXAMPLES_KEPT = 5
_LONGEST_WARNING = 1024


@dataclass(slots=True)
class Edge:
    """A link, or one direction of a link, as a file lists it."""

    source: str
    target: str
    #: Any other fields of `Link`. The weight may still be fractional or 0.
    fields: dict[str, Any]
    #: None where the format does not say.
    directed: bool | None
    #: What tells parallel edges apart at each end: ports or addresses. The way back has them swapped.
    ends: tuple[str | None, str | None]
    place: Place

    def sides(self) -> tuple[tuple[str, dict[str, Any]], tuple[str, dict[str, Any]]]:
        """For each direction, the node that it leaves and the fields that are its own."""
        return (self.source, self.fields), (self.target, self.fields.get("reverse", {}))

    def __str__(self) -> str:
        return str(self.fields.get("id") or f"{self.source}-{self.target}")


class Draft:
    """Readers keep `place` at the part that they are reading, and errors then name it."""

    def __init__(self, known: Topology | None = None, network: str | None = None) -> None:
        #: Whether only demands are wanted, for a topology that is known.
        self.demands_only = known is not None
        #: Which network to read from a file that has several.
        self.network = network
        #: The file's networks, areas or levels, by the names that `network` takes.
        self.networks: list[str] = []
        #: Warnings to keep with the topology, word for word.
        self.kept: list[str] = []
        #: Whether the edges are what routers advertise. Routers use none that the far end does not advertise too.
        self.two_way_check = False
        self.place: Place = ""
        self.name: str | None = None
        self.mtu_bytes: float | None = None
        self.nodes: dict[str, Node] = {}
        self.edges: list[Edge] = []
        #: Whether the format lets links share an id. If they do, they are named after their ends instead.
        self.ids_may_repeat = False
        self.demands: list[Demand] = []
        #: Whether the file has a place for demands, even an empty one.
        self.lists_demands = False
        self._demand_ids: set[str] = set()
        self._aliases: dict[str, set[str]] = {}
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, list[str]] = {}
        self._doubts: set[str] = set()
        for node in known.nodes if known else ():
            self.keep_node(node)

    def note(self, what: str, example: object = None, count: int = 1) -> None:
        """Count something that was guessed, merged or dropped."""
        self._counts[what] += count
        examples = self._examples.setdefault(what, [])
        if example is not None and len(examples) < _EXAMPLES_KEPT and str(example)[:100] not in examples:
            examples.append(str(example)[:100])

    def doubt(self, what: str, example: object = None, count: int = 1) -> None:
        """Note something that makes today's weights or capacities doubtful. It stays with the topology."""
        self._doubts.add(what)
        self.note(what, example, count)

    def warnings(self) -> list[str]:
        """For the reply to the import."""
        return self.kept + [self._warning(what) for what, count in self._counts.items() if count]

    def kept_warnings(self) -> list[str]:
        """For the topology, and so for every result on it."""
        doubts = [self._warning(what) for what, count in self._counts.items() if count and what in self._doubts]
        printable = (re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text[:_LONGEST_WARNING]) for text in self.kept + doubts)
        return list(printable)[:MAX_WARNINGS]

    def _warning(self, what: str) -> str:
        count, examples = self._counts[what], self._examples[what]
        listed = f": {', '.join(examples)}{', …' if count > len(examples) else ''}" if examples else ""
        return f"{what} ({count}){listed}"

    def add_node(self, id: str, **fields: Any) -> None:
        if id in self.nodes:
            raise BadValue(f"node {id} is listed twice")
        _require_room(len(self.nodes), MAX_NODES, "nodes")
        self.keep_node(Node(id=id, **fields))

    def keep_node(self, node: Node) -> None:
        self.nodes[node.id] = node
        for name in filter(None, (node.id, node.label, node.router_id)):
            self._aliases.setdefault(fold(name), set()).add(node.id)

    def change_node(self, id: str, **fields: Any) -> None:
        self.keep_node(replace(self.nodes[id], **fields))

    def imply_node(self, id: str) -> str:
        """A node that the file mentions without having to list it."""
        if id not in self.nodes:
            self.add_node(id)
        return id

    def nodes_like(self, name: str) -> set[str]:
        return self._aliases.get(fold(name), set())

    def find_node(self, name: str) -> str:
        """The id of the node with this id, or else of the only one with such a label or in other letter case."""
        if name in self.nodes:
            return self.nodes[name].id
        alike = self.nodes_like(name)
        if len(alike) != 1:
            raise BadValue(f"{shown(name)} may be any of {len(alike)} nodes" if alike else f"unknown node {name[:200]}")
        (found,) = alike
        self.note("names matched to a node by its label, or in other letter case", f"{name} as {found}")
        return found

    def add_edge(
        self,
        source: str,
        target: str,
        directed: bool | None,
        ends: tuple[str | None, str | None] = (None, None),
        **fields: Any,
    ) -> None:
        _require_room(len(self.edges), 2 * MAX_LINKS, "edges")
        given = {name: value for name, value in fields.items() if value is not None}
        if "one_way" in given:
            directed = False  # the edge is a whole link, and says so itself
        self.edges.append(Edge(self.find_node(source), self.find_node(target), given, directed, ends, self.place))

    def add_demand(self, source: str, target: str, id: str | None = None, **fields: Any) -> None:
        _require_room(len(self.demands), MAX_DEMANDS, "demands")
        if id in self._demand_ids:
            self.note("demands given a new id, since theirs was taken", id)
            id = None
        elif id is not None:
            self._demand_ids.add(id)
        self.demands.append(Demand(id=id, source=self.find_node(source), target=self.find_node(target), **fields))


def place_nodes(draft: Draft, points: dict[str, tuple[float, float]], degrees: bool | None = None) -> bool:
    """Give nodes coordinates, and say whether they are degrees. Where the file does not tell, whole numbers are not."""
    if draft.demands_only or not any(x or y for x, y in points.values()):
        return False
    on_globe = all(abs(x) <= 180 and abs(y) <= 90 for x, y in points.values())
    whole = all(x.is_integer() and y.is_integer() for x, y in points.values())
    on_map = on_globe and (not whole if degrees is None else degrees)
    if degrees is None or (degrees and not on_globe):
        kind = "longitude and latitude" if on_map else "positions in a drawing, not as degrees"
        draft.note(f"coordinates read as {kind}", count=len(points))
    for name, (x, y) in points.items():
        draft.place = f"node {name}"
        draft.change_node(name, **({"lon": x, "lat": y} if on_map else {"x": x, "y": y}))
    return on_map


def _require_room(count: int, most: int, what: str) -> None:
    if count >= most:
        raise InputError.at("", f"the file has more than {most:,} {what}", "too_large")
