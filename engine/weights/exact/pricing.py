"""The cheapest path of each pair within its delay and hop bounds."""

import heapq
from typing import NamedTuple

import numpy as np

from engine.kernels.arrays import Floats, Graph, Indices, Mask
from engine.kernels.compiled import kernel

_MOST_LABELS = 4096


class PathRules(NamedTuple):
    """What each pair's path must keep to. Tables have a row for each pair."""

    source: Indices
    target: Indices
    usable: Mask
    delay: Floats
    max_delay: Floats
    max_hops: Indices
    #: From each node to the pair's target, at the least.
    delay_left: Floats
    hops_left: Floats


@kernel
def cheapest_paths(graph: Graph, rules: PathRules, price: Floats, price_left: Floats) -> tuple[Floats, Indices]:
    """A lower bound on each pair's price, and a path that attains it, from the target back and ended by -1.

    The path is empty if there is none (the bound is then infinite), or if too many partial paths had to be kept.
    """
    cost, paths = np.empty(len(rules.source)), np.full(price_left.shape, -1, np.int32)
    for pair in range(len(cost)):
        cost[pair] = _cheapest(graph, rules, pair, price, price_left[pair], paths[pair])
    return cost, paths


@kernel
def _cheapest(graph: Graph, rules: PathRules, pair: int, price: Floats, price_left: Floats, path: Indices) -> float:
    """A* over labels, cheapest first: one is dropped if the last at its node was as quick and as short."""
    nodes = len(price_left)
    counts_delay, counts_hops = np.isfinite(rules.max_delay[pair]), rules.max_hops[pair] < nodes
    settled_delay, settled_hops = np.full(nodes, np.inf), np.full(nodes, nodes)
    labels = [(0.0, 0.0, 0, -1, -1)]  # price, delay, hops, last arc, previous label
    queue = [(price_left[rules.source[pair]], 0)]
    while queue:
        estimate, label = heapq.heappop(queue)
        paid, delay, hops, arc, _ = labels[label]
        node = rules.source[pair] if arc < 0 else graph.head[arc]
        if node == rules.target[pair]:
            for place in range(hops if hops < nodes else 0):
                path[place], label = labels[label][3], labels[label][4]
            return paid
        if len(labels) > _MOST_LABELS:
            return estimate
        if settled_delay[node] <= delay * counts_delay and settled_hops[node] <= hops * counts_hops:
            continue
        settled_delay[node], settled_hops[node] = delay * counts_delay, hops * counts_hops
        for step in graph.out_arcs[graph.out_start[node] : graph.out_start[node + 1]]:
            head, later = graph.head[step], delay + rules.delay[step]
            in_time = later + rules.delay_left[pair, head] <= rules.max_delay[pair]
            in_reach = hops + 1 + rules.hops_left[pair, head] <= rules.max_hops[pair]
            if rules.usable[pair, step] and in_time and in_reach:
                labels.append((paid + price[step], later, hops + 1, np.int64(step), label))  # type: ignore[arg-type]
                heapq.heappush(queue, (paid + price[step] + price_left[head], len(labels) - 1))
    return np.inf
