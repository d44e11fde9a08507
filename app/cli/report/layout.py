"""Where a map puts each node."""

import itertools

import networkx as nx
import numpy as np

from engine.kernels.arrays import Floats
from engine.model.network import Network

#: Beyond this, a layout that weighs every pair of nodes to the end takes too long.
_MOST_FOR_STRESS = 500
_SPREAD = 0.025


def place(network: Network) -> tuple[Floats, bool]:
    """Points whose longer side spans 0 to 1, with y downward, and whether they come from coordinates."""
    graph = nx.Graph()
    graph.add_nodes_from(range(network.node_count))
    index = network.node_index
    graph.add_edges_from((index[link.source], index[link.target]) for link in network.topology.links)
    points = _coordinates(network)
    is_given = points is not None
    points = _by_links(graph) if points is None else _beside_neighbours(graph, points)
    return _fitted(_apart(_fitted(points))), is_given


def _coordinates(network: Network) -> Floats | None:
    """Those of the file, if they tell at least half of the routers' places. NaN for a node without any."""
    nodes, routers = network.topology.nodes, int((~network.lan).sum())
    earth = np.array([(node.lon, node.lat) for node in nodes], float).reshape(-1, 2)
    plane = np.array([(node.x, node.y) for node in nodes], float).reshape(-1, 2)
    for points in (earth, plane):
        known = ~np.isnan(points).any(axis=1)
        if 2 * known.sum() < routers or len(np.unique(points[known], axis=0)) < max(2, routers // 20):
            continue
        points[~known] = np.nan
        if points is earth:
            eastward = points[:, 0] % 360
            if np.ptp(eastward[known]) < np.ptp(points[known, 0]) - 1:  # it spans the date line
                points[:, 0] = eastward
            points *= np.cos(np.radians(points[known, 1].mean())), -1
        return points / np.abs(points[known]).max()
    return None


def _beside_neighbours(graph: nx.Graph, points: Floats) -> Floats:
    """A node without coordinates, as a LAN often is, goes amid its neighbours."""
    placed = ~np.isnan(points[:, 0])
    for node in itertools.chain.from_iterable(nx.bfs_layers(graph, np.flatnonzero(placed).tolist())):
        if not placed[node]:
            points[node] = points[[other for other in graph[node] if placed[other]]].mean(axis=0)
            placed[node] = True
    points[~placed] = points[placed].min(axis=0)
    return points


def _by_links(graph: nx.Graph) -> Floats:
    if len(graph) < 2:
        return np.zeros((len(graph), 2))
    # Parts that are not joined would fly apart.
    graph.add_edges_from(itertools.pairwise([min(part) for part in nx.connected_components(graph)]))
    if len(graph) <= _MOST_FOR_STRESS:
        found = nx.kamada_kawai_layout(graph)
    else:
        found = nx.spring_layout(graph, pos=nx.spectral_layout(graph), iterations=15, method="force", seed=0)
    points = np.array([found[node] for node in graph])
    points -= points.mean(axis=0)
    return points @ np.linalg.svd(points, full_matrices=False)[2].T  # the long way across


def _fitted(points: Floats) -> Floats:
    return (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1) if len(points) else points


def _apart(points: Floats) -> Floats:
    """The routers of one site go in a ring."""
    sites: dict[tuple[float, ...], list[int]] = {}
    for node, point in enumerate(points.round(3).tolist()):
        sites.setdefault(tuple(point), []).append(node)
    for nodes in sites.values():
        if len(nodes) > 1:
            angles = np.linspace(0, 2 * np.pi, len(nodes), endpoint=False)
            points[nodes] += _SPREAD * np.column_stack((np.cos(angles), np.sin(angles)))
    return points
