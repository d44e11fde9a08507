"""Designs on a tree, where each pair has one path and each link carries exactly the traffic of its cut."""

import networkx as nx
import numpy as np

from engine.capacity.common.model import Model
from engine.capacity.common.routings import arc_prices, size_routing
from engine.capacity.design import Design
from engine.flows.paths import Split, cheapest_path
from engine.kernels.arrays import Indices
from engine.kernels.shortest import path_to, shortest_tree
from engine.run.deadline import Deadline

# The share of the time left, and the seconds, that trying one hub after another may take.
_HUB_SHARE, _HUB_S = 0.1, 1.0


def spanning_tree_design(model: Model, deadline: Deadline) -> Design:
    """Mattia's spanning tree heuristic: the tree of least module cost."""
    network, length = model.problem.network, arc_prices(model)
    graph = nx.MultiGraph()
    for arc in np.flatnonzero(network.twin > np.arange(network.arc_count)).tolist():
        graph.add_edge(int(model.graph.tail[arc]), int(model.graph.head[arc]), arc, weight=length[arc])
    arcs = [arc for *_, arc in nx.minimum_spanning_edges(graph, data=False)]
    in_tree = np.where(np.isin(network.link, network.link[arcs]), 1.0, np.inf)
    entered_by = np.full(model.node_count, -1, np.int32)
    for part in nx.connected_components(graph):
        entered_by = np.maximum(entered_by, shortest_tree(model.graph, in_tree, min(part), -1)[1])
    return size_routing(model, _tree_splits(model, entered_by), deadline)


def hub_tree_design(model: Model, deadline: Deadline) -> Design:
    """The best tree of cheapest paths from one hub.

    For a symmetric hose and fractional modules, no routing on single paths is cheaper (Goyal, Olver and Shepherd).
    """
    length = np.where(model.problem.network.twin >= 0, arc_prices(model), np.inf)
    room = model.free[model.resource] / model.traffic.total
    choices = [length, length / (1 + 10 * room)] if room.any() else [length]
    sites = np.union1d(model.traffic.source, model.traffic.target)
    search, scored = Deadline(min(_HUB_S, _HUB_SHARE * deadline.remaining_s)), []
    for hub in dict.fromkeys([*sites.tolist(), *range(model.node_count)]):
        for lengths in choices:
            distance, entered_by = shortest_tree(model.graph, lengths, hub, -1)
            scored.append((np.isinf(distance[sites]).sum(), _tree_cost(model, entered_by, sites), entered_by))
        if search.expired:
            break
    return size_routing(model, _tree_splits(model, min(scored, key=lambda one: one[:2])[2]), deadline)


def _tree_cost(model: Model, entered_by: Indices, sites: Indices) -> float:
    paths = [path_to(model.graph, entered_by, site) for site in sites.tolist()]
    arcs, rows = np.unique(np.concatenate(paths), return_inverse=True)
    below = np.zeros((len(arcs), model.node_count), np.bool_)
    below[rows, np.repeat(sites, [len(path) for path in paths])] = True
    load = np.zeros(model.resource_count)
    load[model.resource[arcs]] = model.traffic.across(~below, model.shared)
    load[model.resource[model.problem.network.twin[arcs]]] = model.traffic.across(below, model.shared)
    return float(model.cost @ model.counts_for(load))


def _tree_splits(model: Model, entered_by: Indices) -> list[Split]:
    """Each pair's path in a forest of two-way links, or its cheapest path if the forest has none."""
    graph, twin, length = model.graph, model.problem.network.twin.tolist(), arc_prices(model)
    sites = np.union1d(model.traffic.source, model.traffic.target).tolist()
    down = {site: path_to(graph, entered_by, site).tolist() for site in sites}
    root = {site: graph.tail[path[0]] if path else site for site, path in down.items()}

    def between(source: int, target: int) -> tuple[int, ...]:
        if root[source] != root[target]:
            return cheapest_path(graph, length, source, target)
        common = len(set(down[source]) & set(down[target]))
        return (*(twin[arc] for arc in reversed(down[source][common:])), *down[target][common:])

    pairs = zip(model.traffic.source.tolist(), model.traffic.target.tolist(), strict=True)
    return [[(between(*pair), 1.0)] for pair in pairs]
