"""The checker of designs. It verifies each one's certificate, with logic that the methods do not share."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import networkx as nx
import numpy as np

from engine.capacity.checks.metrics import check_metrics
from engine.capacity.checks.planar import check_planar
from engine.capacity.checks.request import Asked, read_installed, read_traffic
from engine.capacity.checks.sets import Piece, Reading, holds, read_set
from engine.capacity.checks.vertices import check_vertices
from engine.capacity.design import BlockProof, Design, MetricProof, StaticProof, VertexProof
from engine.capacity.problem import CapacityProblem
from engine.errors import require
from engine.kernels.arrays import Floats

#: Tail, head and resource.
Arcs = list[tuple[int, int, int]]


def check_design(problem: CapacityProblem, design: Design) -> float:
    """The cost of the modules."""
    network, counts = problem.network, design.counts
    require(counts.shape == (len(network.link_ids),) and counts.dtype.kind == "i", "the counts are not one a link")
    require((counts >= 0).all(), "a link has a negative count")
    shared = problem.link_model == "shared"
    resources = network.link.tolist() if shared else list(range(network.arc_count))
    arcs = list(zip(network.graph.tail.tolist(), network.graph.head.tolist(), resources, strict=True))
    capacity = np.zeros(len(counts) if shared else len(arcs))
    capacity[resources] = read_installed(problem) + counts[network.link]
    undirected = shared and not any(link.one_way and link.up for link in network.topology.links)
    asked = read_traffic(problem)
    traffic = read_set(asked, {n: n for n in range(network.node_count)}, network.node_count, undirected)
    if isinstance(design.proof, StaticProof):
        _check_static(design.proof, traffic, arcs, capacity)
    else:
        require(problem.routing == "dynamic", "a static design needs its routing")
        built = [arc for arc in arcs if capacity[arc[2]] > 0]
        _check_paths_exist(traffic, built, network.node_count)
        for nodes, piece in _pieces(asked, network.node_count, built, capacity, undirected):
            require(nodes in design.proof, "a block with traffic has no proof")
            _check_piece(piece, design.proof[nodes])
    prices = (1.0 if link.module_cost is None else link.module_cost for link in network.topology.links)
    return math.fsum(price * count for price, count in zip(prices, counts.tolist(), strict=True))


def _check_static(proof: StaticProof, traffic: Reading, arcs: Arcs, capacity: Floats) -> None:
    use: dict[int, Floats] = {}
    for number, (source, target) in enumerate(traffic.pairs):
        split = proof.splits.get((source, target), [])
        require(abs(math.fsum(share for _, share in split) - 1) < 1e-12, "the shares of a pair do not sum to 1")
        for path, share in split:
            require(share > 0 and all(0 <= arc < len(arcs) for arc in path), "a pair has a malformed path")
            nodes = [source, *(arcs[arc][1] for arc in path)]
            require([*(arcs[arc][0] for arc in path), target] == nodes, "a path does not join its pair")
            require(len(set(nodes)) == len(nodes), "a path has a loop")
            for *_, resource in map(arcs.__getitem__, path):
                if resource not in use:
                    use[resource] = np.zeros(len(traffic.pairs))
                use[resource][number] += share
    for resource, shares in use.items():
        require(resource in proof.prices, "a link in use has no prices")
        load = traffic.most_paid(shares, proof.prices[resource])
        require(holds(load, capacity[resource]), f"a load of {load} modules is on a capacity of {capacity[resource]}")


def _check_paths_exist(traffic: Reading, built: Arcs, node_count: int) -> None:
    """However little a pair's traffic, it needs a path."""
    graph = nx.empty_graph(node_count, nx.DiGraph)
    graph.add_edges_from(arc[:2] for arc in built)
    reached = {source: nx.descendants(graph, source) for source in {source for source, _ in traffic.pairs}}
    require(all(target in reached[source] for source, target in traffic.pairs), "a pair has no path in the design")


def _pieces(
    asked: Asked, node_count: int, built: Arcs, capacity: Floats, undirected: bool
) -> Iterator[tuple[Any, Piece]]:
    """Each block that traffic crosses. Any other node's traffic enters it at the block's nearest node."""
    graph = nx.Graph(arc[:2] for arc in built)
    for members in nx.biconnected_components(graph):
        nodes = tuple(sorted(members))
        local: Mapping[int, int] = {node: number for number, node in enumerate(nodes)}
        place = dict.fromkeys(range(node_count), 0)
        place.update((node, local[path[0]]) for node, path in nx.multi_source_dijkstra_path(graph, members).items())
        inside = [arc for arc in built if arc[0] in members and arc[1] in members]
        resources = sorted({resource for *_, resource in inside})
        arcs = [(local[tail], local[head], resources.index(resource)) for tail, head, resource in inside]
        piece = Piece(len(nodes), arcs, capacity[resources], read_set(asked, place, len(nodes), undirected), undirected)
        if piece.crossing:
            yield nodes, piece


def _check_piece(piece: Piece, proof: BlockProof) -> None:
    if isinstance(proof, MetricProof):
        check_metrics(piece, proof)
    elif isinstance(proof, VertexProof):
        check_vertices(piece, proof)
    else:
        check_planar(piece)
