"""Forwarding written plainly on networkx: the baseline of the what-if benchmarks, and the oracle of the tests."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

import networkx as nx

from engine.kernels.arrays import Integers
from engine.model.demands import Traffic
from engine.model.network import UNUSABLE_WEIGHT, Network


@dataclass
class Forwarded:
    load: list[float]
    #: By demand, for those with a route: its number of shortest paths, and the largest delay and hops among them.
    paths: dict[int, int] = field(default_factory=dict)
    delay: dict[int, float] = field(default_factory=dict)
    hops: dict[int, int] = field(default_factory=dict)


def forward_plainly(network: Network, traffic: Traffic, weights: Integers, down: Collection[int] = ()) -> Forwarded:
    """One Dijkstra for each destination, and an even split over each node's next-hop routers."""
    backwards, delays = nx.MultiDiGraph(), network.delay.tolist()
    backwards.add_nodes_from(range(network.node_count))
    leaving = defaultdict(list)
    arcs = zip(network.graph.tail.tolist(), network.graph.head.tolist(), weights.tolist(), strict=True)
    for arc, (tail, head, weight) in enumerate(arcs):
        if arc not in down and weight != UNUSABLE_WEIGHT:
            backwards.add_edge(head, tail, weight=weight)
            leaving[tail].append((arc, head, weight))
    senders = defaultdict(list)
    for demand, ends in enumerate(zip(traffic.target.tolist(), traffic.source.tolist(), strict=True)):
        senders[ends[0]].append((demand, ends[1]))

    out, volumes = Forwarded([0.0] * network.arc_count), traffic.volume.tolist()
    lans, ends = set(network.lan.nonzero()[0].tolist()), set((~network.transit).nonzero()[0].tolist())
    for target, demands in senders.items():
        closed = ends - {target}
        view = nx.restricted_view(backwards, [], list(backwards.out_edges(closed, keys=True))) if closed else backwards
        distance = nx.single_source_dijkstra_path_length(view, target)
        order = sorted(sorted(distance.keys() - {target}, key=lans.__contains__), key=distance.get)
        next_hops = {v: [(a, w) for a, w, cost in leaving[v] if distance.get(w) == distance[v] - cost] for v in order}
        if closed:
            next_hops = {v: [(a, w) for a, w in ways if w not in closed] for v, ways in next_hops.items()}
        paths, delay, hops, held = {target: 1}, {target: 0.0}, {target: 0}, dict.fromkeys(distance, 0.0)
        for node in order:
            paths[node] = sum(paths[head] for _, head in next_hops[node])
            delay[node] = max(delay[head] + delays[arc] for arc, head in next_hops[node])
            hops[node] = max(hops[head] for _, head in next_hops[node]) + (node not in lans)
        for demand, source in demands:
            if source in distance:
                held[source] += volumes[demand]
                out.paths[demand], out.delay[demand], out.hops[demand] = paths[source], delay[source], hops[source]
        for node in reversed(order):
            ways = next_hops[node]
            if lans:
                ways = [(a, w) for a, w in ways for _ in (next_hops[w] if w in lans and w != target else [w])]
            for arc, head in ways:
                out.load[arc] += held[node] / len(ways)
                held[head] += held[node] / len(ways)
    return out
