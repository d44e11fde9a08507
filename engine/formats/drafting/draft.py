"""What a reader gathers from a file, before it becomes a topology."""

import difflib
import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from engine.errors import InputError
from engine.formats.drafting.domains import shorter_names
from engine.formats.drafting.ports import port_key
from engine.formats.drafting.values import BadValue, fold, is_blank, shown
from engine.model.demands import MAX_DEMANDS, Demand
from engine.model.doubts import Origin
from engine.model.topology import MAX_LINKS, MAX_NODES, MAX_WARNINGS, Link, Node, Topology

#: A line number, or words such as "edge 7".
Place = int | str
#: What the two directions of a link share unless `reverse` says otherwise.
INHERITED = ("capacity_mbps", "delay_ms", "weight", "reservable_mbps", "cost_per_mbps", "te_metric", "locked")
#: What belongs to the interface that a direction leaves.
OF_INTERFACE = ("interface", "address", "adjacency_sid")
_EXAMPLES_KEPT = 5
_UNUSED_NAMED = 100
_MOST_NODES_COMPARED = 2000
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
    #: The bundle that it is a member of, as each end names it.
    bundles: tuple[str | None, str | None] = (None, None)

    def sides(self) -> tuple[tuple[str, dict[str, Any]], tuple[str, dict[str, Any]]]:
        """For each direction, the node that it leaves and the fields that are its own."""
        return (self.source, self.fields), (self.target, self.fields.get("reverse", {}))

    def leaving(self, node: str) -> dict[str, Any]:
        """All the fields of one direction, with those that it inherits."""
        if node == self.source:
            return {name: self.fields[name] for name in (*INHERITED, *OF_INTERFACE) if name in self.fields}
        return {name: self.fields[name] for name in INHERITED if name in self.fields} | self.fields.get("reverse", {})

    def set_directions(self, forward: dict[str, Any], back: dict[str, Any]) -> None:
        shared = {
            name: value for name, value in self.fields.items() if name not in (*INHERITED, *OF_INTERFACE, "reverse")
        }
        reverse = {name: value for name, value in back.items() if name in OF_INTERFACE or forward.get(name) != value}
        self.fields = shared | forward | ({"reverse": reverse} if reverse else {})

    def ports(self) -> list[tuple[str, str]]:
        """The node and the port at each end that names one."""
        return [
            (node, port_key(side["interface"])) for node, side in self.sides() if not is_blank(side.get("interface"))
        ]

    def link(self) -> Link:
        return Link(source=self.source, target=self.target, **self.fields)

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
        #: Whether the file lists links as we store them, so that no name or port is to be reinterpreted.
        self.exact = False
        #: Whether the format has its own way to say that ports share a LAN.
        self.names_lans = False
        #: Whether each row is what one router sees, as in a table of neighbours.
        self.from_each_end = False
        #: Whether capacities are the speeds of ports, so that a link runs at the slower of its two.
        self.port_speeds = False
        self.place: Place = ""
        self.name: str | None = None
        self.mtu_bytes: float | None = None
        self.nodes: dict[str, Node] = {}
        #: The nodes that exist only by being mentioned.
        self.implied: set[str] = set()
        #: The nodes that are out of service, and take their links with them.
        self.down_nodes: set[str] = set()
        self.edges: list[Edge] = []
        #: Whether the format lets links share an id. If they do, they are named after their ends instead.
        self.ids_may_repeat = False
        self.demands: list[Demand] = []
        #: Whether the file has a place for demands, even an empty one.
        self.lists_demands = False
        self.origin: Origin | None = None
        self._demand_ids: set[str] = set()
        self._aliases: dict[str, set[str]] = {}
        self._without_domain: dict[str, set[str]] = {}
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

    def unused(self, what: str, name: object) -> None:
        """Name a column or an attribute that was not used, once however often it occurs."""
        examples = self._examples.setdefault(what := f"{what} that are not used", [])
        if (text := str(name)[:100]) not in examples and len(examples) < _UNUSED_NAMED:
            examples.append(text)
            self._counts[what] += 1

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
        return list(dict.fromkeys(printable))[:MAX_WARNINGS]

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
            self._aliases.setdefault(folded := fold(name), set()).add(node.id)
            for short in shorter_names(folded):
                self._without_domain.setdefault(short, set()).add(node.id)

    def change_node(self, id: str, **fields: Any) -> None:
        self.keep_node(replace(self.nodes[id], **fields))

    def imply_node(self, id: str) -> str:
        """A node that the file mentions without having to list it."""
        if id not in self.nodes:
            self.add_node(id)
            self.implied.add(id)
        return id

    def nodes_like(self, name: str) -> set[str]:
        """The nodes with such an id, label or router id, or else with that name but for a domain."""
        if found := self._aliases.get(folded := fold(name)) or self._without_domain.get(folded):
            return found
        shorter = {node for short in shorter_names(folded) for node in self._aliases.get(short, ())}
        # A node that is known to be in one domain is not the namesake in another.
        return {node for node in shorter if not shorter_names(fold(self.nodes[node].label or ""))}

    def find_node(self, name: str) -> str:
        """The id of the node with this id, or else of the only one with such a label or in other letter case."""
        if name in self.nodes:
            return self.nodes[name].id
        alike = self.nodes_like(name)
        if len(alike) > 1:
            raise BadValue(f"{shown(name)} may be any of {len(alike)} nodes")
        if not alike:
            close = difflib.get_close_matches(
                name[:200], self.nodes if len(self.nodes) <= _MOST_NODES_COMPARED else (), 1
            )
            raise BadValue(f"unknown node {name[:200]}" + "".join(f"; the nearest name is {one}" for one in close))
        (found,) = alike
        self.note(
            "names matched to a node by its label, router id or domain, or in other letter case", f"{name} as {found}"
        )
        return found

    def add_edge(
        self,
        source: str,
        target: str,
        directed: bool | None,
        ends: tuple[str | None, str | None] = (None, None),
        bundles: tuple[str | None, str | None] = (None, None),
        **fields: Any,
    ) -> None:
        given = {name: value for name, value in fields.items() if value is not None}
        if "one_way" in given:
            directed = False  # the edge is a whole link, and says so itself
        self._keep_edge(
            Edge(self.find_node(source), self.find_node(target), given, directed, ends, self.place, bundles)
        )

    def _keep_edge(self, edge: Edge) -> None:
        _require_room(len(self.edges), 2 * MAX_LINKS, "edges")
        self.edges.append(edge)

    def add_demand(self, source: str, target: str, id: str | None = None, **fields: Any) -> None:
        if id in self._demand_ids:
            self.note("demands given a new id, since theirs was taken", id)
            id = None
        elif id is not None:
            self._demand_ids.add(id)
        self._keep_demand(Demand(id=id, source=self.find_node(source), target=self.find_node(target), **fields))

    def _keep_demand(self, demand: Demand) -> None:
        _require_room(len(self.demands), MAX_DEMANDS, "demands")
        self.demands.append(demand)


class Rehearsal(Draft):
    """A draft that checks and counts, but keeps next to nothing. It finds a large file's faults in little memory."""

    def __init__(self, known: Topology | None = None, network: str | None = None) -> None:
        super().__init__(known, network)
        self._edge_count = self._demand_count = self._least_links = 0
        self._lead: Counter[int] = Counter()
        self._uses: Counter[int] = Counter()

    def _keep_edge(self, edge: Edge) -> None:
        _require_room(self._edge_count, 2 * MAX_LINKS, "edges")
        self._edge_count += 1
        # An edge makes another link unless one in the opposite direction is waiting for it.
        pair, step = hash(frozenset((edge.source, edge.target))), 1 if edge.source < edge.target else -1
        if self._lead[pair] * step >= 0:
            _require_room(self._least_links, MAX_LINKS, "links")
            self._least_links += 1
        self._lead[pair] += step
        if "id" in edge.fields and not self.ids_may_repeat:
            self._uses[key := hash(edge.fields["id"])] += 1
            if self._uses[key] > 2:  # once for each direction
                raise BadValue(f"link id {edge} is used more than once")
        for _, side in edge.sides():
            if 0 <= side.get("weight", -1) < 2**32:
                side["weight"] = 1  # assembly makes it whole
        edge.link()
        self.edges[1:] = [edge]

    def _keep_demand(self, demand: Demand) -> None:
        _require_room(self._demand_count, MAX_DEMANDS, "demands")
        self._demand_count += 1
        self.demands[1:] = [demand]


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
