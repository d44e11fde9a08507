"""Bounds on the least congestion of freely split traffic, from prices on capacity.

Whatever the prices, traffic pays at least its volume times its cheapest path, and at utilization U the network
sells no more than U times its priced capacity. So their ratio is a lower bound that owes nothing to the way
the prices were found, nor to any solver's tolerances.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.kernels.arrays import Floats, Graph, Indices, Mask, reverse_graph
from engine.kernels.compiled import kernel
from engine.kernels.shortest import shortest_tree
from engine.model.demands import Traffic
from engine.model.network import UNUSABLE_WEIGHT, Network
from engine.run.deadline import Deadline

# Destinations are handled in batches of about this many arcs, between which the deadline is read.
_BATCH_ARCS = 200_000


class Commodities(NamedTuple):
    """Traffic grouped by destination, and the capacity that it competes for."""

    graph: Graph
    #: For each arc, the resource that it uses: itself, or its link if both directions share one. -1 closes an arc.
    resource: Indices
    #: For each resource. Positive wherever an open arc uses it.
    capacity: Floats
    destinations: Indices
    #: By destination and source. Every source must have a path over open arcs.
    supply: Floats
    #: By node: whether traffic for other destinations may enter it.
    transit: Mask


@dataclass(frozen=True)
class MultiFlow:
    """A routing of commodities, and prices that show how far from the best it can be."""

    #: By destination and arc. A flow may hold cycles.
    flows: Floats
    #: The highest utilization of those flows.
    congestion: float
    #: For each resource, the price of one unit of volume.
    prices: Floats
    #: What the prices prove: no routing has a lower congestion.
    bound: float


def group_commodities(
    graph: Graph,
    capacity: Floats,
    source: Indices,
    target: Indices,
    volume: Floats,
    resource: Indices | None = None,
    transit: Mask | None = None,
) -> Commodities:
    """One commodity for each destination with traffic. Arcs whose resource is -1 or has capacity 0 are closed."""
    resource = np.arange(len(graph.tail), dtype=np.int32) if resource is None else resource
    sent = volume > 0
    destinations, rows = np.unique(target[sent], return_inverse=True)
    supply = np.zeros((len(destinations), len(graph.out_start) - 1))
    np.add.at(supply, (rows, source[sent]), volume[sent])
    opened = np.where(capacity[resource] > 0, resource, -1).astype(np.int32)
    transit = np.ones(supply.shape[1], np.bool_) if transit is None else transit
    return Commodities(graph, opened, np.array(capacity, np.float64), destinations.astype(np.int32), supply, transit)


def igp_commodities(
    network: Network, traffic: Traffic, capacity: Floats, resource: Indices | None = None
) -> Commodities:
    """`group_commodities` for traffic that passes no node without `transit`, and no arc of the unusable weight."""
    resource = np.arange(network.arc_count, dtype=np.int32) if resource is None else resource
    usable = np.where(network.weight == UNUSABLE_WEIGHT, -1, resource)
    ends = traffic.source, traffic.target
    return group_commodities(network.graph, capacity, *ends, traffic.volume, usable, network.transit)


def least_payment(commodities: Commodities, prices: Floats) -> float:
    """What all traffic pays on its cheapest paths."""
    length = np.where(commodities.resource >= 0, prices[commodities.resource], np.inf)
    backwards, total = reverse_graph(commodities.graph), 0.0
    head, has_ends = commodities.graph.head, not commodities.transit.all()
    passable = commodities.transit[head]
    for destination, supply in zip(commodities.destinations.tolist(), commodities.supply, strict=True):
        allowed = np.where(passable | (head == destination), length, np.inf) if has_ends else length
        distance = shortest_tree(backwards, allowed, destination, -1)[0]
        total += float(supply @ np.where(supply > 0, distance, 0.0))
    return total


def price_bound(commodities: Commodities, prices: Floats) -> float:
    """The lower bound on congestion that prices of 0 or more prove."""
    worth = float(prices @ commodities.capacity)
    return least_payment(commodities, prices) / worth if worth > 0 else 0.0


def congestion_of(commodities: Commodities, flows: Floats) -> float:
    return float(_utilization(commodities, flows).max(initial=0.0))


def _utilization(commodities: Commodities, flows: Floats) -> Floats:
    opened, capacity = commodities.resource >= 0, commodities.capacity
    load = np.bincount(commodities.resource[opened], flows.sum(axis=0)[opened], len(capacity))
    return np.divide(load, capacity, out=np.zeros(len(capacity)), where=capacity > 0)


def approach_multiflow(commodities: Commodities, deadline: Deadline) -> Iterator[MultiFlow]:
    """Ever closer flows and prices, until the caller has enough or the deadline passes. For any size of network.

    A resource's price is exponential in its utilization. Each destination in turn moves part of its traffic to its
    cheapest paths (block Frank-Wolfe), and the exponent sharpens with each sweep. Every result has the same array
    of flows, which the next step overwrites.
    """
    capacity, count = commodities.capacity, len(commodities.destinations)
    inverse = np.divide(1.0, capacity, out=np.zeros(len(capacity)), where=capacity > 0)
    flows = np.zeros((count, len(commodities.resource)))
    batch = max(1, _BATCH_ARCS // max(1, len(commodities.resource)))
    best_prices, bound, sharpness, slope = inverse, 0.0, 4.0, 0.0
    used, mean = np.zeros(len(capacity)), np.zeros(len(capacity))
    for sweep in range(2**62):
        top = float(used.max(initial=0.0))
        for first in range(0, count, batch):
            if deadline.expired:
                return
            _shift_flows(commodities, flows, used, slope, top, first, min(first + batch, count))
        used = _utilization(commodities, flows)
        top = float(used.max(initial=0.0))
        if top == 0:
            yield MultiFlow(flows, 0.0, inverse, 0.0)
            return
        # Prices swing from sweep to sweep; their running mean proves more than any one set.
        weights = np.exp(sharpness * (used / top - 1))
        mean += (weights / weights.sum() - mean) * max(0.15, 1 / (sweep + 1))
        if sweep % 4 == 0:
            prices = _tidy(mean, capacity, sweep // 4) * inverse
            if (proved := price_bound(commodities, prices)) > bound:
                best_prices, bound = prices, proved
            yield MultiFlow(flows, top, best_prices, bound)
        sharpness = min(sharpness * 1.15, sharpness + 2.0)
        slope = sharpness / top


def _tidy(weights: Floats, capacity: Floats, turn: int) -> Floats:
    """By turns: the weights without their faint ones, or the cut that the dearest resources may form."""
    if turn % 2 == 0:
        return np.where(weights > weights.max() * (1e-2 if turn % 4 else 1e-4), weights, 0.0)
    prices = np.divide(weights, capacity, out=np.zeros(len(capacity)), where=capacity > 0)
    return np.where(prices > prices.max() * (0.5, 0.2, 0.05)[turn // 2 % 3], capacity, 0.0)


@kernel
def _shift_flows(c: Commodities, flows: Floats, used: Floats, slope: float, top: float, first: int, last: int) -> None:
    """One Newton step toward its cheapest paths for each of some destinations. At slope 0, the whole way."""
    graph = c.graph
    backwards = Graph(graph.head, graph.tail, graph.in_start, graph.in_arcs, graph.out_start, graph.out_arcs)
    weight, change, length = np.empty(len(used)), np.zeros(len(used)), np.empty(len(c.resource))
    for r in range(len(used)):
        weight[r] = np.exp(max(slope * (used[r] - top), -60.0))
    for row in range(first, last):
        for arc, r in enumerate(c.resource):
            length[arc] = weight[r] / c.capacity[r] if r >= 0 else np.inf
        for node in range(len(c.transit)):
            if not c.transit[node] and node != c.destinations[row]:
                for place in range(graph.in_start[node], graph.in_start[node + 1]):
                    length[graph.in_arcs[place]] = np.inf
        next_arc = shortest_tree(backwards, length, np.int64(c.destinations[row]), np.int64(-1))[1]  # type: ignore[arg-type]
        wanted = _tree_flow(graph, next_arc, c.supply[row])
        for arc, r in enumerate(c.resource):
            if r >= 0:
                change[r] += (wanted[arc] - flows[row, arc]) / c.capacity[r]
        step = _newton_step(weight, change, slope) if slope > 0 else 1.0
        for arc in range(len(wanted)):
            flows[row, arc] += step * (wanted[arc] - flows[row, arc])
        for r in range(len(used)):
            if change[r] != 0:
                used[r] += step * change[r]
                weight[r], change[r] = np.exp(max(slope * (used[r] - top), -60.0)), 0.0


@kernel
def _newton_step(weight: Floats, change: Floats, slope: float) -> float:
    """How far to go along `change`, short of making any resource much dearer than the dearest is now."""
    descent, curvature, dearest = 0.0, 1e-300, 0.0
    for r in range(len(weight)):
        descent -= weight[r] * change[r]
        curvature += weight[r] * change[r] ** 2 * slope
        dearest = max(dearest, weight[r])
    step = min(1.0, max(0.0, descent / curvature))
    for r in range(len(weight)):
        if step * slope * change[r] > 0.5:
            step = min(step, max(0.5, np.log(dearest / weight[r]) - 2.0) / (slope * change[r]))
    return step


@kernel
def _tree_flow(graph: Graph, next_arc: Indices, supply: Floats) -> Floats:
    flow, held = np.zeros(len(graph.tail)), supply.copy()
    waiting = np.zeros(len(supply), np.int32)
    for arc in next_arc:
        if arc >= 0:
            waiting[graph.head[arc]] += 1
    for leaf in range(len(supply)):
        node = leaf
        while waiting[node] == 0 and next_arc[node] >= 0:
            arc, waiting[node] = next_arc[node], -1
            flow[arc] = held[node]
            node = graph.head[arc]
            held[node] += flow[arc]
            waiting[node] -= 1
    return flow
