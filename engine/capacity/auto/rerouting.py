"""Static designs for listed matrices, by annealing: traffic moves into the room that whole modules leave spare.

Each pair's traffic is cut into parcels that keep to one path each. A move takes some parcels out, most often just
enough to free a module, and puts each back on the path that needs the least new capacity.
"""

import math
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.capacity.common.model import Model
from engine.capacity.common.routings import arc_prices, size_routing
from engine.capacity.design import Design
from engine.flows.paths import Split
from engine.kernels.arrays import Floats, Graph, Indices, Integers, build_graph
from engine.kernels.compiled import inlined, is_raised, kernel, lean_kernel
from engine.kernels.shortest import path_to, shortest_tree
from engine.run.deadline import Deadline
from engine.uncertainty.sets import Matrices

# A pair's traffic is halved again and again, until a parcel is no more than this much of a module.
_SMALLEST_PARCEL, _MOST_HALVINGS = 0.15, 16
# A path may grow by this many hops over the longest at the start.
_SPARE_HOPS = 6
_MOST_MOVED = 48
# Parcels times matrices past which a move is too slow to help. Pairs are halved less often to stay within it.
_MOST_ENTRIES = 200_000
# In modules of the mean price.
_HOTTEST, _COLDEST = 0.04, 0.003
# Load is charged at this share of its price too, which leads across the plateaus between whole modules.
_LOAD_CHARGE = 0.3
_MOVES_A_CALL = 200


class Plan(NamedTuple):
    graph: Graph
    #: By arc.
    resource: Indices
    link: Indices
    #: By link: its price, and its two resources, which may be one.
    price: Floats
    sides: Indices
    #: By resource.
    free: Floats
    #: By parcel. A path ends with -1.
    source: Indices
    target: Indices
    volume: Floats
    path: Indices
    #: By resource and matrix.
    load: Floats


class Rerouting:
    """Keeps its routing from one cooling to the next."""

    def __init__(self, model: Model, start: list[Split], seed: int) -> None:
        traffic, network = model.traffic, model.problem.network
        assert isinstance(traffic.given, Matrices)
        most = min(_MOST_HALVINGS, _MOST_ENTRIES // traffic.given.volumes.size - 1)
        halvings = np.ceil(np.log2(traffic.peak / _SMALLEST_PARCEL)).clip(0, most).astype(np.int64)
        self._pair = pair = np.repeat(np.arange(len(halvings)), halvings + 1)
        self._share = np.concatenate([0.5 ** np.minimum(np.arange(1, count + 2), count) for count in halvings])
        paths = np.full((len(start), max(len(split[0][0]) for split in start) + _SPARE_HOPS + 1), -1, np.int32)
        for row, [(path, _)] in zip(paths, start, strict=True):
            row[: len(path)] = path
        sides = np.zeros((model.link_count, 2), np.int32)
        sides[network.link] = model.resource[np.c_[np.arange(len(network.twin)), _back(network.twin)]]
        price = np.zeros(model.link_count)
        price[network.link] = arc_prices(model)
        volume = np.ascontiguousarray(traffic.given.volumes.T[pair] * self._share[:, None])
        ends, load = (traffic.source[pair], traffic.target[pair]), np.zeros((model.resource_count, volume.shape[1]))
        self._plan = Plan(
            model.graph, model.resource, network.link, price, sides, model.free, *ends, volume, paths[pair], load
        )
        self._model, self._best, self._cost = model, paths[pair], math.inf
        self._typical, self._rng = float(price[network.link[paths[paths >= 0]]].mean()), np.random.default_rng(seed)

    @staticmethod
    def suits(model: Model) -> bool:
        given = model.traffic.given
        return isinstance(given, Matrices) and model.whole and given.volumes.size <= _MOST_ENTRIES

    def cool(self, moves_a_parcel: float, deadline: Deadline) -> Design:
        """The best design so far, after a cooling that lasts so many moves, or the time that there is."""
        moves, started, seconds = moves_a_parcel * len(self._pair), time.monotonic(), deadline.remaining_s
        done, progress = 0, 0.0
        while progress < 1 and not deadline.expired:
            heat = self._typical * _HOTTEST * (_COLDEST / _HOTTEST) ** progress
            seed = int(self._rng.integers(2**31))
            self._cost = _anneal(self._plan, self._best, self._cost, heat, _MOVES_A_CALL, seed, deadline.flag)
            done += _MOVES_A_CALL
            progress = max(done / moves, (time.monotonic() - started) / seconds)
        shares: list[dict[tuple[int, ...], float]] = [{} for _ in self._model.traffic.source]
        for pair, share, row in zip(self._pair.tolist(), self._share.tolist(), self._best.tolist(), strict=True):
            path = tuple(row[: row.index(-1)])
            shares[pair][path] = shares[pair].get(path, 0.0) + share
        return size_routing(self._model, [list(one.items()) for one in shares], deadline)


def _back(twin: Indices) -> Integers:
    return np.where(twin >= 0, twin, np.arange(len(twin)))


def warm_rerouting() -> None:
    zero, graph, path = np.zeros(1, np.int32), build_graph(2, [0], [1]), np.array([[0, -1]], np.int32)
    one, sides = np.ones((1, 1)), np.zeros((1, 2), np.int32)
    plan = Plan(graph, zero, zero, one[0], sides, np.zeros(1), zero, zero + 1, one, path, one.copy())
    _anneal(plan, path.copy(), math.inf, 1.0, 1, 0, np.zeros(1, np.uint8))


@kernel
def _anneal(
    plan: Plan, best: Indices, best_cost: float, heat: float, moves: int, seed: int, stop: NDArray[np.uint8]
) -> float:
    """Returns the cost of the routing in `best`, which it replaces with any cheaper one."""
    np.random.seed(seed)
    plan.load.fill(0.0)
    for parcel in range(len(plan.source)):
        _carry(plan, parcel, 1.0)
    counts, length = np.zeros(len(plan.price)), np.empty(len(plan.link))
    moved, before = np.empty(_MOST_MOVED, np.int64), np.empty((_MOST_MOVED, plan.path.shape[1]), np.int32)
    cost, energy = _price(plan, counts)
    for _ in range(moves):
        if is_raised(stop):
            break
        arc, freeing = np.random.randint(len(plan.link)), np.random.random() < 0.6
        link = plan.link[arc]
        wanted = counts[link] + (-1.0 if freeing else 1.0)
        taken = _free_module(plan, link, wanted, moved) if freeing else _take_near(plan, arc, moved)
        charge, changed = np.random.uniform(0.05, 0.6), False
        for placed in range(taken):
            parcel = moved[placed]
            _measure(plan, parcel, link, wanted, charge, length)
            found = shortest_tree(plan.graph, length, plan.source[parcel], plan.target[parcel])
            path = path_to(plan.graph, found[1], plan.target[parcel])
            fits = 0 < len(path) < plan.path.shape[1]
            for hop in range(plan.path.shape[1]):
                before[placed, hop] = plan.path[parcel, hop]
                if fits:
                    plan.path[parcel, hop] = path[hop] if hop < len(path) else -1
                    changed |= before[placed, hop] != plan.path[parcel, hop]
            _carry(plan, parcel, 1.0)
        if changed and _price(plan, counts)[1] > energy - heat * math.log(np.random.random() + 1e-300):
            for place in range(taken):
                _carry(plan, moved[place], -1.0)
                for hop in range(plan.path.shape[1]):
                    plan.path[moved[place], hop] = before[place, hop]
                _carry(plan, moved[place], 1.0)
        cost, energy = _price(plan, counts)
        if cost < best_cost:
            best_cost = cost
            for parcel in range(len(best)):
                for hop in range(best.shape[1]):
                    best[parcel, hop] = plan.path[parcel, hop]
    return best_cost


@lean_kernel
def _carry(plan: Plan, parcel: int, sign: float) -> None:
    for arc in plan.path[parcel]:
        if arc < 0:
            break
        for matrix in range(plan.load.shape[1]):
            plan.load[plan.resource[arc], matrix] += sign * plan.volume[parcel, matrix]


@inlined
def _need(plan: Plan, resource: int, parcel: int) -> float:
    """The modules, in fractions, that a resource needs: with a parcel more, unless that is -1."""
    most = 0.0
    for matrix in range(plan.load.shape[1]):
        most = max(most, plan.load[resource, matrix] + (plan.volume[parcel, matrix] if parcel >= 0 else 0.0))
    return max(most - plan.free[resource] - 1e-10, 0.0)


@lean_kernel
def _price(plan: Plan, counts: Floats) -> tuple[float, float]:
    """Count each link's modules. Returns their cost, and that with the charge on load."""
    cost, charged = 0.0, 0.0
    for arc in range(len(plan.link)):
        link = plan.link[arc]
        if arc == 0 or link != plan.link[arc - 1]:
            one, other = _need(plan, plan.sides[link, 0], -1), _need(plan, plan.sides[link, 1], -1)
            counts[link] = np.ceil(max(one, other))
            cost += plan.price[link] * counts[link]
            charged += plan.price[link] * (one + other) / 2
    return cost, cost + _LOAD_CHARGE * charged


@lean_kernel
def _measure(plan: Plan, parcel: int, chosen: int, wanted: float, charge: float, length: Floats) -> None:
    """What each arc would cost a parcel. The chosen link has its wanted modules for nothing, and no more."""
    size = 0.0
    for volume in plan.volume[parcel]:
        size = max(size, volume)
    for arc in range(len(length)):
        link = plan.link[arc]
        had = np.ceil(max(_need(plan, plan.sides[link, 0], -1), _need(plan, plan.sides[link, 1], -1)))
        needs = np.ceil(_need(plan, plan.resource[arc], parcel))
        added = max(needs - had, 0.0) if link != chosen else 0.0 if needs <= wanted else np.inf
        length[arc] = plan.price[link] * (added + charge * size)


@lean_kernel
def _free_module(plan: Plan, link: int, wanted: float, moved: Integers) -> int:
    """Take out parcels that cross a link, from a random one on, until it needs only the wanted modules."""
    taken, count = 0, len(plan.source)
    one, other = plan.sides[link, 0], plan.sides[link, 1]
    parcel, stride = np.random.randint(count), _stride(count)
    for _ in range(count if wanted >= 0 else 0):
        parcel = (parcel + stride) % count
        for arc in plan.path[parcel]:
            if arc < 0:
                break
            if plan.link[arc] == link and _need(plan, plan.resource[arc], -1) > wanted:
                _carry(plan, parcel, -1.0)
                moved[taken], taken = parcel, taken + 1
                if taken == len(moved) or max(_need(plan, one, -1), _need(plan, other, -1)) <= wanted:
                    return taken
    return taken


@lean_kernel
def _take_near(plan: Plan, near: int, moved: Integers) -> int:
    """Take out a few parcels that pass an end of an arc."""
    taken, count, most = 0, len(plan.source), 1 + np.random.randint(8)
    parcel, stride = np.random.randint(count), _stride(count)
    for _ in range(count):
        parcel = (parcel + stride) % count
        for arc in plan.path[parcel]:
            if arc < 0:
                break
            if plan.graph.tail[arc] == plan.graph.tail[near] or plan.graph.head[arc] == plan.graph.head[near]:
                _carry(plan, parcel, -1.0)
                moved[taken], taken = parcel, taken + 1
                break
        if taken == most:
            break
    return taken


@lean_kernel
def _stride(count: int) -> int:
    """A random step that visits every one of `count` places."""
    stride = 1 + np.random.randint(count)
    while math.gcd(stride, count) != 1:
        stride += 1
    return stride
