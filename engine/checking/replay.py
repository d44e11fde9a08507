"""The checkers' own forwarding: plain Dijkstra in exact integers, with nothing in common with the evaluator.

Weights are given as the network has them. Inside they are doubled, less 1 into a LAN and plus 1 out of it, which keeps
the shortest paths and makes every arc's length positive.
"""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.kernels.arrays import Floats, Graph, Indices, Integers, Mask
from engine.kernels.compiled import kernel
from engine.model.demands import Traffic, destinations_of
from engine.model.failures import Failure, pack_failures
from engine.model.network import UNUSABLE_WEIGHT, Network

NO_ROUTE = 2**62


class Replay(NamedTuple):
    """Where traffic goes. The first five arrays have a row for each destination and a column for each node."""

    #: The weight of a shortest path, or NO_ROUTE.
    distance: Integers
    #: The number of shortest paths, counted no further than 2.
    paths: Indices
    #: The first arc of a shortest path, or -1.
    next_arc: Indices
    #: The largest over the shortest paths.
    delay: Floats
    hops: Indices
    #: By case (intact, then each failure), arc and matrix.
    load: Floats
    #: Traffic without a route, by case and matrix.
    lost: Floats


class _Rules(NamedTuple):
    lan: Mask
    transit: Mask
    #: By arc.
    usable: Mask
    delay: Floats


def replay_traffic(
    network: Network, matrices: Sequence[Traffic], weights: Integers, failures: Sequence[Failure]
) -> Replay:
    """Route every matrix as routers would, intact and under each failure. Rows go by destination, in order."""
    destinations = destinations_of(matrices)
    shape = len(destinations), network.node_count
    volume = np.zeros((*shape, len(matrices)))
    for matrix, traffic in enumerate(matrices):
        places = np.searchsorted(destinations, traffic.target) * network.node_count + traffic.source
        volume[:, :, matrix] = np.bincount(places, traffic.volume, shape[0] * shape[1]).reshape(shape)
    return replay_volumes(network, destinations, volume, weights, failures)


def replay_paths(network: Network, destinations: Indices, weights: Integers) -> Replay:
    """The shortest paths to some destinations, with no traffic."""
    return replay_volumes(network, destinations, np.zeros((len(destinations), network.node_count, 0)), weights, ())


def replay_volumes(
    network: Network, destinations: Indices, volume: Floats, weights: Integers, failures: Sequence[Failure] | None
) -> Replay:
    """`replay_traffic` for volumes by destination, source and matrix.

    With None for `failures`, `load` has a row for each destination in place of each case.
    """
    apart, failures = failures is None, failures or ()
    graph, lan, shape, cases = network.graph, network.lan, volume.shape[:2], 1 + len(failures)
    out = Replay(
        distance=np.zeros(shape, np.int64),
        paths=np.zeros(shape, np.int32),
        next_arc=np.full(shape, -1, np.int32),
        delay=np.zeros(shape),
        hops=np.zeros(shape, np.int32),
        load=np.zeros((len(destinations) if apart else cases, network.arc_count, volume.shape[2])),
        lost=np.zeros((cases, volume.shape[2])),
    )
    length = np.where(lan[graph.tail], 1, 2 * np.array(weights, np.int64) - lan[graph.head])
    rules = _Rules(lan, network.transit, np.asarray(weights) != UNUSABLE_WEIGHT, np.nan_to_num(network.delay))
    _replay(graph, length, rules, np.array(destinations, np.int32), volume, *pack_failures(failures), apart, out)
    # A path's doubled length is 1 too long if it starts on a LAN, and 1 too short if it ends on one.
    np.copyto(out.distance, (out.distance - lan + lan[destinations, None]) // 2, where=out.paths > 0)
    out.lost[:] += volume[out.paths == 0].sum(axis=0)
    for case, failure in enumerate(failures, 1):
        out.load[case] += out.load[0]
        out.load[case, failure.arcs] = 0.0
    return out


def utilization(network: Network, load: Floats) -> Floats:
    """Loads that end in arc and matrix, over capacity. Infinite where an arc of capacity 0 has traffic."""
    with np.errstate(divide="ignore"):
        return np.divide(load, network.capacity[:, None], out=np.zeros_like(load), where=load > 0)


@kernel
def _settle(graph: Graph, weight: Integers, up: Mask, distance: Integers, nodes: Indices) -> Indices:
    """Find the distances of `nodes`, all others being known. Returns those with a route, nearest first."""
    for node in nodes:
        distance[node] = NO_ROUTE
    queue = [(NO_ROUTE, 0)]
    for node in nodes:
        for arc in graph.out_arcs[graph.out_start[node] : graph.out_start[node + 1]]:
            if up[arc]:
                distance[node] = min(distance[node], distance[graph.head[arc]] + weight[arc])
        if distance[node] < NO_ROUTE:
            heapq.heappush(queue, (distance[node], np.int64(node)))  # type: ignore[misc]
    order, count = np.empty_like(nodes), 0
    while queue[0][0] < NO_ROUTE:
        far, near = heapq.heappop(queue)
        if far == distance[near]:
            order[count] = near
            count += 1
            for place in range(graph.in_start[near], graph.in_start[near + 1]):
                arc = graph.in_arcs[place]
                if up[arc] and far + weight[arc] < distance[graph.tail[arc]]:
                    distance[graph.tail[arc]] = far + weight[arc]
                    heapq.heappush(queue, (far + weight[arc], np.int64(graph.tail[arc])))  # type: ignore[misc]
    return order[:count]


@kernel
def _exits(graph: Graph, up: Mask, distance: Integers, lan: int) -> int:
    """The number of shortest ways out of a LAN, or 1 if it is the destination."""
    count = 0
    for arc in graph.out_arcs[graph.out_start[lan] : graph.out_start[lan + 1]]:
        count += up[arc] and distance[graph.head[arc]] + 1 == distance[lan]
    return max(count, 1)


@kernel
def _send(
    graph: Graph,
    weight: Integers,
    lan: Mask,
    up: Mask,
    distance: Integers,
    nodes: Indices,
    volume: Floats,
    load: Floats,
) -> None:
    """Add the traffic of `nodes` to `load`, each router splitting evenly over its next-hop routers."""
    held = np.zeros(len(distance))
    chosen, parts = np.empty(len(weight), np.int32), np.empty(len(weight))
    for matrix in range(volume.shape[1]):
        queue = [(0, 0)]
        for node in nodes:
            if volume[node, matrix] != 0 and distance[node] < NO_ROUTE:
                held[node] = volume[node, matrix]
                heapq.heappush(queue, (-distance[node], np.int64(node)))  # type: ignore[misc]
        while queue[0][0] < 0:
            far, count, total = heapq.heappop(queue)[1], 0, 0.0
            for place in range(graph.out_start[far], graph.out_start[far + 1]):
                arc = graph.out_arcs[place]
                if up[arc] and distance[graph.head[arc]] + weight[arc] == distance[far]:
                    chosen[count] = arc
                    parts[count] = _exits(graph, up, distance, graph.head[arc]) if lan[graph.head[arc]] else 1
                    total += parts[count]
                    count += 1
            for i in range(count):
                head = graph.head[chosen[i]]
                if held[head] == 0:
                    heapq.heappush(queue, (-distance[head], np.int64(head)))  # type: ignore[misc]
                held[head] += held[far] * parts[i] / total
                load[chosen[i], matrix] += held[far] * parts[i] / total
            held[far] = 0.0


@kernel
def _trace(
    graph: Graph, weight: Integers, rules: _Rules, up: Mask, distance: Integers, order: Indices, out: Replay, row: int
) -> None:
    for node in order:
        for place in range(graph.out_start[node], graph.out_start[node + 1]):
            arc = graph.out_arcs[place]
            head = graph.head[arc]
            if up[arc] and distance[head] + weight[arc] == distance[node]:
                out.next_arc[row, node] = arc
                out.paths[row, node] = min(2, out.paths[row, node] + out.paths[row, head])
                out.delay[row, node] = max(out.delay[row, node], out.delay[row, head] + rules.delay[arc])
                out.hops[row, node] = max(out.hops[row, node], out.hops[row, head] + (not rules.lan[node]))


@kernel
def _behind(graph: Graph, weight: Integers, up: Mask, distance: Integers, arcs: Indices) -> Indices:
    """The nodes with a shortest path over one of `arcs`."""
    seen, found, count = np.zeros(len(distance), np.bool_), np.empty(len(distance), np.int32), 0
    for done in range(len(distance) + 1):
        for arc in arcs:
            tail = graph.tail[arc]
            if up[arc] and not seen[tail] and distance[graph.head[arc]] + weight[arc] == distance[tail]:
                seen[tail], found[count] = True, tail
                count += 1
        if done == count:
            break
        arcs = graph.in_arcs[graph.in_start[found[done]] : graph.in_start[found[done] + 1]]
    return found[:count]


@kernel
def _replay(
    graph: Graph,
    weight: Integers,
    rules: _Rules,
    destinations: Indices,
    volume: Floats,
    failure_start: Integers,
    failed_arcs: Indices,
    apart: bool,
    out: Replay,
) -> None:
    """Fill `out`, which starts at zero. A failure's loads are left as differences from the intact network's.

    `volume` is by destination, source and matrix. A failure moves only the traffic of the nodes behind it.
    """
    node_count = len(graph.out_start) - 1
    up = np.empty(len(weight), np.bool_)
    others = np.empty(max(node_count - 1, 0), np.int32)
    for row, destination in enumerate(destinations):
        for i in range(node_count - 1):
            others[i] = i + (i >= destination)
        for arc, head in enumerate(graph.head):
            up[arc] = rules.usable[arc] and (rules.transit[head] or head == destination)
        distance, intact = out.distance[row], up.copy()
        distance[destination], out.paths[row, destination] = 0, 1
        order = _settle(graph, weight, up, distance, others)
        _trace(graph, weight, rules, up, distance, order, out, row)
        _send(graph, weight, rules.lan, up, distance, order, volume[row], out.load[row if apart else 0])
        withdrawn, after = -volume[row], distance.copy()
        for case in range(1, len(failure_start)):
            arcs = failed_arcs[failure_start[case - 1] : failure_start[case]]
            moved = _behind(graph, weight, up, distance, arcs)
            if len(moved) == 0:
                continue
            _send(graph, weight, rules.lan, up, distance, moved, withdrawn, out.load[case])
            for arc in arcs:
                up[arc] = False
            _settle(graph, weight, up, after, moved)
            _send(graph, weight, rules.lan, up, after, moved, volume[row], out.load[case])
            for arc in arcs:
                up[arc] = intact[arc]
            for node in moved:
                for matrix in range(volume.shape[2] if after[node] == NO_ROUTE else 0):
                    out.lost[case, matrix] += volume[row, node, matrix]
                after[node] = distance[node]
