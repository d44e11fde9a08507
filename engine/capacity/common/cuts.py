"""Cut inequalities: the links around a set of nodes must hold the most traffic that can cross them."""

from functools import cached_property

import numpy as np

from engine.capacity.common.model import Model, without_noise
from engine.capacity.common.pool import Rows, joined, no_rows, violated
from engine.kernels.arrays import Floats, Mask
from engine.kernels.shortest import shortest_tree
from engine.uncertainty.sets import Matrices, Polyhedron

# Up to this many nodes, every cut is looked at.
_MOST_NODES_LISTED = 17
# More cuts than this slow a program down, and are added only when violated.
_MOST_AT_ONCE = 600
# The entries of the largest array in one step of the local search, and the most searches side by side.
_SEARCH_ENTRIES, _MOST_STARTS = 4_000_000, 60


def cut_rows(model: Model, sides: Mask) -> Rows:
    """The inequalities of some sets of nodes, rounded up to whole modules. Those that ask for nothing are left out."""
    leaving, entering = _leaving(model, sides), _leaving(model, ~sides)
    forms = [(leaving | entering, sides, True)] if model.shared else []
    if not model.undirected:
        forms += [(leaving, sides, False), (entering, ~sides, False)]
    parts = []
    for crossed, side, both_ways in forms:
        least = np.ceil(without_noise(model.traffic.across(side, both_ways)) - crossed @ model.installed)
        parts.append(Rows(crossed[least > 0].astype(np.float64) @ model.modules_of, least[least > 0]))
    return joined(*parts)


def _leaving(model: Model, sides: Mask) -> Mask:
    """By set and resource."""
    sets, arcs = np.nonzero(sides[:, model.graph.tail] & ~sides[:, model.graph.head])
    crossed = np.zeros((len(sides), model.resource_count), np.bool_)
    crossed[sets, model.resource[arcs]] = True
    return crossed


def site_cuts(model: Model) -> Rows:
    """Around each single node with traffic."""
    return cut_rows(
        model, np.union1d(model.traffic.source, model.traffic.target)[:, None] == np.arange(model.node_count)
    )


def random_balls(model: Model, room: Floats, count: int, rng: np.random.Generator) -> Mask:
    """Sets of nodes around random sites, which tend to hold the arcs with most room."""
    sides = []
    for root in rng.choice(np.r_[model.traffic.source, model.traffic.target], count).tolist():
        length = rng.uniform(0.2, 1, len(room)) / (room + 0.01 * model.unit)
        distance = shortest_tree(model.graph, length, root, -1)[0]
        sides.append(distance <= rng.choice(distance))
    return np.array(sides)


class Cuts:
    """Finds violated cuts: among all of them in a small network, and by local search in a larger one."""

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self._model, self._rng = model, rng

    @cached_property
    def listed(self) -> Rows:
        """In a small network, each cut with two connected sides: only those are facets. Else the single nodes."""
        model, nodes = self._model, self._model.node_count
        if nodes > _MOST_NODES_LISTED:
            return site_cuts(model)
        neighbours, sets = np.zeros(nodes, np.int64), np.arange(1, 2 ** (nodes - 1))
        for ends in ((model.graph.tail, model.graph.head), (model.graph.head, model.graph.tail)):
            np.bitwise_or.at(neighbours, ends[0], 1 << ends[1].astype(np.int64))
        around = np.zeros(1, np.int64)
        for node in range(nodes):
            around = np.r_[around, around | neighbours[node] | 1 << node]

        def reach(start: np.ndarray, within: np.ndarray | int) -> np.ndarray:
            reached = start & -start
            for _ in range(nodes):
                reached = around[reached] & within
            return reached

        sets = sets[reach(sets, sets) == sets]
        rest = reach(sets, -1) & ~sets
        sets = sets[reach(rest, rest) == rest]
        return cut_rows(model, (sets[:, None] >> np.arange(nodes) & 1).astype(np.bool_))

    def first(self) -> Rows:
        """Those to start a program with."""
        return self.listed if len(self.listed.least) <= _MOST_AT_ONCE else site_cuts(self._model)

    def separate(self, modules: Floats) -> Rows:
        found = violated(self._model, self.listed, modules)
        if found or self._model.node_count <= _MOST_NODES_LISTED:
            return found
        return self._search(modules)

    def _search(self, modules: Floats) -> Rows:
        """From balls around sites, move one node at a time across the cut while that deepens its shortfall."""
        model, nodes, traffic = self._model, self._model.node_count, self._model.traffic
        room = model.capacity(modules)[model.resource]
        width = max(nodes, len(traffic.source) if isinstance(traffic.given, Matrices) else 0)
        starts = min(_MOST_STARTS, _SEARCH_ENTRIES // (nodes * width))
        sides = random_balls(model, room, max(starts, 10), self._rng)
        if starts and not isinstance(traffic.given, Polyhedron):
            between = np.zeros((nodes, nodes))
            np.add.at(between, (model.graph.tail, model.graph.head), room)
            sides = np.vstack([sides, *self._climb(sides[:starts], between)])
        return violated(model, cut_rows(model, np.unique(sides, axis=0)), modules) if len(sides) else no_rows(model)

    def _climb(self, sides: Mask, between: Floats) -> list[Mask]:
        model, nodes = self._model, self._model.node_count
        best, visited = np.full(len(sides), -np.inf), []
        while len(sides):
            moved = (sides[:, None] ^ np.eye(nodes, dtype=np.bool_)).reshape(-1, nodes)
            need = np.ceil(without_noise(model.traffic.across(moved, model.undirected)))
            short = np.where(need > 0, need - ((moved @ between) * ~moved).sum(axis=1), -np.inf).reshape(-1, nodes)
            better = short.max(axis=1) > best + 1e-9
            chosen = np.arange(len(sides)) * nodes + short.argmax(axis=1)
            sides, best = moved[chosen][better], short.max(axis=1)[better]
            visited.append(sides[best > 0])
        return visited
