"""Try a step on the evaluator: whether it can loop, and how high it loads the network."""

from typing import NamedTuple

import numpy as np

from engine.forwarding.build import rebuild
from engine.forwarding.repair import commit, restore_trees, reweight, rollback
from engine.forwarding.state import DISTANCE, DOWN, LOGGED, WAYS, Forwarding, allocate, pack_demands, without_traffic
from engine.forwarding.steps import onward
from engine.kernels.arrays import Floats, Integers, Mask
from engine.kernels.compiled import inlined, lean_kernel, signed
from engine.model.network import UNUSABLE_WEIGHT
from engine.rollout.problem import RolloutProblem, Step

#: What `Trial.peak` gives for a step that can loop, or that cuts off a router which both ends reach.
UNSAFE = np.inf
# A repair cannot bring an arc back from DOWN. So one that changes to or from the unusable weight gets this instead,
# which is longer than any real path: a node as far as this has no route.
_FAR = 2**40
# The room of an arc of capacity 0 that neither end loads, as a part of all traffic.
_NO_ROOM = 1e-30
_BEFORE, _AFTER = 0, 1


class _Views(NamedTuple):
    """One tree before and after a step, and what it takes to search the two together for a cycle."""

    #: By view, and arc or node.
    weight: Integers
    distance: Integers
    #: By destination and node: whether both ends of the rollout have a route.
    needed: Mask
    #: By arc: the utilization that one unit adds.
    per_unit: Floats
    # A place is a router, or a LAN in one view: it is the router before the LAN that chooses the way out.
    #: By place: 0 if not yet met, the next of its ways to follow plus 1, or -1 once all are done.
    progress: Integers
    trail: Integers


def _every_tree(problem: RolloutProblem) -> Forwarding:
    """State for all destinations, since routers loop whether or not a demand is known."""
    network = problem.network
    sent = pack_demands(network, [problem.traffic], unique=False, keep_pins=False)
    supply = np.zeros((network.node_count, network.node_count, 1), np.int64)
    supply[sent.destination] = sent.supply
    everyone = without_traffic(network, np.arange(network.node_count, dtype=np.int32))
    demands = everyone._replace(supply=supply, unit_mbps=sent.unit_mbps)
    return allocate(network, demands, arcs_at_once=max(map(len, problem.announcements), default=0) + 1)


class Trial:
    """A network on its way between the two ends of a rollout. It begins at the start."""

    def __init__(self, problem: RolloutProblem) -> None:
        network = problem.network
        self._forwarding = f = _every_tree(problem)
        self._network = network
        self._changes = problem.end != network.weight
        nodes, arcs = network.node_count, network.arc_count
        self._views = views = _Views(
            weight=np.zeros((2, arcs), np.int64),
            distance=np.zeros((2, nodes), np.int64),
            needed=np.ones((nodes, nodes), np.bool_),
            per_unit=np.zeros(arcs),
            progress=np.zeros(2 * nodes, np.int64),
            trail=np.zeros(2 * nodes, np.int64),
        )
        #: How many steps have been tried or taken.
        self.work = 0
        highest = np.zeros(arcs)
        for weights in (problem.end, network.weight):
            self.reset(weights)
            views.needed[:] &= f.table[:, :, DISTANCE] < _FAR
            highest = np.maximum(highest, f.load[0, :, 0])
        np.divide(f.demands.unit_mbps, network.capacity, out=views.per_unit, where=network.capacity > 0)
        views.per_unit[(network.capacity == 0) & (highest == 0)] = 1 / _NO_ROOM
        #: The higher of the two ends' utilization.
        self.cap = float((highest * views.per_unit).max(initial=0.0))

    def reset(self, weights: Integers) -> None:
        self.weights: list[int] = weights.tolist()
        self._forwarding.weight[0] = np.where(self._changes & (weights == UNUSABLE_WEIGHT), _FAR, weights)
        rebuild(self._forwarding)
        self._views.weight[:] = self._forwarding.weight

    def peak(self, step: Step) -> float:
        """The highest utilization after a step from here, or UNSAFE."""
        return self._run(step, False)

    def take(self, step: Step) -> float:
        """Make a step without asking whether it is safe. Returns the highest utilization after it."""
        for arc, weight in zip(step.arcs, step.new, strict=True):
            self.weights[arc] = weight
        return self._run(step, True)

    def converged(self) -> Forwarding:
        """The state as routers have it, to be read only. They send nothing where the only way is unusable."""
        f = self._forwarding
        if not ((f.table[:, :, DISTANCE] >= _FAR) & (f.table[:, :, DISTANCE] < DOWN)).any():
            return f
        exact = allocate(self._network, f.demands, arcs_at_once=0)
        exact.weight[0] = self.weights
        rebuild(exact)
        return exact

    def _run(self, step: Step, keep: bool) -> float:
        self.work += 1
        weights = [_FAR if weight == UNUSABLE_WEIGHT else weight for weight in step.new]
        return _run_step(self._forwarding, self._views, np.array(step.arcs), np.array(weights), keep)


@lean_kernel
def _run_step(f: Forwarding, views: _Views, arcs: Integers, weights: Integers, keep: bool) -> float:
    """One tree at a time, so that the log stays short and the first cycle ends the work."""
    for i in range(len(arcs)):
        views.weight[_AFTER, arcs[i]] = weights[i]
    safe = True
    for tree in range(len(f.table)):
        if safe and _touches(f, views, tree, arcs):
            _note_distances(f, views, tree, _BEFORE)
            for i in range(len(arcs)):
                reweight(f, signed(0), arcs[i], weights[i], tree, tree + 1)
            if keep:
                f.counts[LOGGED] = 0
            else:
                safe = _note_distances(f, views, tree, _AFTER) and not _has_cycle(f, views)
            restore_trees(f)
    peak = 0.0
    for arc in range(len(views.per_unit)):
        peak = max(peak, (f.load[0, arc, 0] + f.gain[0, arc, 0]) * views.per_unit[arc])
    for arc in arcs:
        f.weight[0, arc] = views.weight[_AFTER if keep else _BEFORE, arc]
        views.weight[_BEFORE, arc] = views.weight[_AFTER, arc] = f.weight[0, arc]
    if keep:
        commit(f)
    else:
        rollback(f)
    return peak if safe else UNSAFE


@inlined
def _touches(f: Forwarding, views: _Views, tree: int, arcs: Integers) -> bool:
    """Whether one of the arcs serves the destination, or will."""
    for arc in arcs:
        lower = min(views.weight[_BEFORE, arc], views.weight[_AFTER, arc])
        if onward(f, tree, f.graph.head[arc]) + lower <= f.table[tree, f.graph.tail[arc], DISTANCE] < DOWN:
            return True
    return False


@inlined
def _note_distances(f: Forwarding, views: _Views, tree: int, view: int) -> bool:
    """Returns whether every node that needs a route has one."""
    cut_off = False
    for node in range(f.table.shape[1]):
        views.distance[view, node] = f.table[tree, node, DISTANCE]
        cut_off |= (f.table[tree, node, DISTANCE] >= _FAR) & views.needed[tree, node]
    return not cut_off


@inlined
def _has_cycle(f: Forwarding, views: _Views) -> bool:
    """Depth first over the next hops of both views. A cycle has a new next hop, whose node the repair has logged."""
    nodes, fields, cleared = f.table.shape[1], f.table.shape[2], False
    for entry in range(f.counts[LOGGED]):
        if f.log[entry, 0] % fields != WAYS:
            continue
        if not cleared:
            views.progress[:], cleared = 0, True
        node = f.log[entry, 0] // fields % nodes
        views.trail[0] = node + nodes * f.lan[node]
        if views.progress[views.trail[0]]:
            continue
        depth, views.progress[views.trail[0]] = 0, 1
        while depth >= 0:
            ahead = _next_place(f, views, views.trail[depth])
            if ahead < 0:
                depth -= 1
            elif views.progress[ahead] > 0:
                return True
            elif views.progress[ahead] == 0:
                depth += 1
                views.trail[depth], views.progress[ahead] = ahead, 1
    return False


@inlined
def _next_place(f: Forwarding, views: _Views, place: int) -> int:
    """The next of the places to which this one forwards in either view, or -1 after the last."""
    graph, nodes = f.graph, f.table.shape[1]
    node = place % nodes
    first = signed(graph.out_start[node])
    for way in range(views.progress[place] - 1, 2 * (signed(graph.out_start[node + 1]) - first)):
        arc, view = graph.out_arcs[first + (way >> 1)], way & 1
        head = signed(graph.head[arc])
        here, ahead = views.distance[view, node], views.distance[view, head]
        is_next_hop = views.weight[view, arc] + ahead == here < _FAR and (f.transit[head] or ahead == 0)
        if is_next_hop and (not f.lan[node] or view == place // nodes):
            views.progress[place] = way + 2
            return head + nodes * view * f.lan[head]
    views.progress[place] = -1
    return -1
