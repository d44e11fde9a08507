"""A spanning tree of low congestion within the demands' bounds, by exchanging one link at a time."""

from typing import Any

import networkx as nx
import numpy as np

from engine.kernels.arrays import Mask, reverse_graph
from engine.kernels.shortest import shortest_tree
from engine.run.deadline import Deadline
from engine.weights.exact.pairs import Pairs, Routing

_MOST_STARTS = 8


def tree_routing(pairs: Pairs, deadline: Deadline) -> Routing | None:
    """Every pair on its path in the best tree found; None if no tree found keeps to the bounds and pins.

    The least congested tree is NP-hard to find, so this descends from the least-delay trees of central nodes.
    """
    network = pairs.network
    links = nx.MultiGraph()
    links.add_nodes_from(range(network.node_count))
    for arc in np.flatnonzero(network.twin > np.arange(network.arc_count)).tolist():
        links.add_edge(int(network.graph.tail[arc]), int(network.graph.head[arc]), arc, length=_length(pairs, arc))
    best: tuple[tuple[float, ...], set[int]] | None = None
    for root in sorted(links, key=links.degree, reverse=True)[:_MOST_STARTS]:
        found = _descend(pairs, links, _first_tree(links, root), deadline)
        best = found if best is None or found[0] < best[0] else best
        if deadline.expired:
            break
    return _route(pairs, best[1]) if best and best[0][0] == 0 else None


def _length(pairs: Pairs, arc: int) -> float:
    """Delay; but pinned links come first, and links without capacity last."""
    both = {arc, int(pairs.network.twin[arc])}
    if any(both.intersection(path) for path in pairs.pins.values()):
        return 0.0
    share = pairs.delay[arc] / pairs.delay.max() if pairs.delay.any() else 1.0
    return float(share) + (1e-6 if pairs.network.capacity[list(both)].all() else pairs.network.node_count)


def _first_tree(links: Any, root: int) -> set[int]:
    """The tree of shortest paths from `root`, and any tree in the parts that it does not reach."""
    distance = nx.single_source_dijkstra_path_length(links, root, weight="length")
    for a, b, link in links.edges(data=True):
        link["detour"] = link["length"] - abs(distance.get(a, 0.0) - distance.get(b, 0.0))
    return {arc for _, _, arc in nx.minimum_spanning_edges(links, weight="detour", data=False)}


def _descend(pairs: Pairs, links: Any, tree: set[int], deadline: Deadline) -> tuple[tuple[float, ...], set[int]]:
    score, improved, graph = _score(pairs, tree), True, pairs.network.graph
    while improved:
        improved = False
        for a, b, added in links.edges(keys=True):
            entered_by = shortest_tree(graph, np.where(_arcs(pairs, tree), 1.0, np.inf), a, b)[1]
            trials, node = [], b
            while added not in tree and node != a and not deadline.expired:
                arc = int(entered_by[node])
                trials.append(tree - {arc, int(pairs.network.twin[arc])} | {added})
                node = graph.tail[arc]
            for trial in trials:
                if not deadline.expired and (tried := _score(pairs, trial)) < score:
                    score, tree, improved = tried, trial, True
    return score, tree


def _arcs(pairs: Pairs, tree: set[int]) -> Mask:
    return pairs.network.arcs_of(pairs.network.link[list(tree)])


def _route(pairs: Pairs, tree: set[int]) -> Routing:
    """The pairs that the tree joins."""
    backwards, length = reverse_graph(pairs.network.graph), np.where(_arcs(pairs, tree), 1.0, np.inf)
    trees = {node: shortest_tree(backwards, length, node, -1)[1].tolist() for node in set(pairs.target.tolist())}
    ends = enumerate(zip(pairs.source.tolist(), pairs.target.tolist(), strict=True))
    return {pair: pairs.follow(pair, trees[target]) for pair, (source, target) in ends if trees[target][source] >= 0}


def _score(pairs: Pairs, tree: set[int]) -> tuple[float, ...]:
    """The pairs left without an admissible path, then the utilizations from the highest down."""
    routing = _route(pairs, tree)
    checked = routing.keys() if not pairs.network.capacity.all() or pairs.problem.bounded else pairs.pins.keys()
    broken = len(pairs) - len(routing) + sum(not pairs.admits(p, routing[p]) for p in checked & routing.keys())
    return broken, *np.sort(pairs.utilization(routing))[::-1].tolist()
