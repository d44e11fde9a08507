"""Proof by cuts alone, for an undirected block that can be drawn with all its terminals on one face.

Okamura and Seymour, *Multicommodity Flows in Planar Graphs*: there, a matrix that every cut holds can be routed.
The cuts that matter part the terminals into two runs along the face.
"""

import itertools
from typing import Any

import networkx as nx
import numpy as np
from networkx.algorithms.flow import build_residual_network, edmonds_karp

from engine.capacity.design import PlanarProof
from engine.capacity.proofs.blocks import NEAR_ENOUGH, Block, Proved, Refuted
from engine.kernels.arrays import Mask
from engine.run.deadline import Deadline

_APEX, _SOURCE, _SINK = -1, -2, -3


def face_order(block: Block) -> list[int] | None:
    """The terminals in their order around a face, or None if no drawing has them on one."""
    if not block.undirected:
        return None
    graph = nx.Graph(zip(block.graph.tail.tolist(), block.graph.head.tolist(), strict=True))
    graph.add_edges_from((_APEX, terminal) for terminal in block.terminals)
    planar, embedding = nx.check_planarity(graph)
    return list(embedding.neighbors_cw_order(_APEX)) if planar else None


def prove_by_cuts(block: Block, order: list[int], deadline: Deadline) -> Proved | Refuted | None:
    runs = [order[first:last] for first, last in itertools.combinations(range(len(order)), 2)]
    sides = np.array([np.isin(np.arange(len(block.nodes)), run) for run in runs])
    graph, worst = _flow_graph(block), 1.0
    residual = build_residual_network(graph, "capacity")
    for run, need in zip(runs, block.traffic.across(sides, both_ways=True), strict=True):
        if deadline.expired:
            return None
        side = _least_side(block, graph, residual, run) if len(block.nodes) > 2 else np.array([True, False])
        lengths = np.zeros(len(block.capacity))
        lengths[block.resource[side[block.graph.tail] != side[block.graph.head]]] = 1.0
        worst = max(worst, need / (lengths @ block.capacity))
        if worst > NEAR_ENOUGH:
            return Refuted(lengths[None])
    return Proved(PlanarProof(), block.capacity * worst)


def _flow_graph(block: Block) -> Any:
    graph, room = nx.DiGraph(), block.capacity[block.resource].tolist()
    for tail, head, capacity in zip(block.graph.tail.tolist(), block.graph.head.tolist(), room, strict=True):
        graph.add_edge(tail, head, capacity=capacity + graph.get_edge_data(tail, head, {"capacity": 0})["capacity"])
    for terminal in block.terminals:
        graph.add_edges_from([(_SOURCE, terminal), (terminal, _SINK)], capacity=1.0)
    return graph


def _least_side(block: Block, graph: Any, residual: Any, run: list[int]) -> Mask:
    """The nodes on the side of a run of terminals, in the least cut that parts it from the others."""
    plenty = 2 * float(block.capacity.sum())
    residual.graph["inf"] = np.inf
    for terminal in block.terminals:
        residual[_SOURCE][terminal]["capacity"] = plenty * (terminal in run)
        residual[terminal][_SINK]["capacity"] = plenty * (terminal not in run)
    edmonds_karp(graph, _SOURCE, _SINK, residual=residual)
    spare = nx.subgraph_view(residual, filter_edge=lambda a, b: residual[a][b]["flow"] < residual[a][b]["capacity"])
    return np.isin(np.arange(len(block.nodes)), list(nx.descendants(spare, _SOURCE)))
