"""Biconnected blocks. Traffic enters and leaves a block at fixed nodes, so each is a problem of its own."""

import itertools
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np
from scipy.sparse import csgraph, csr_array

from engine.kernels.arrays import Indices, Mask, build_graph
from engine.model.demands import NO_HOP_BOUND, Traffic
from engine.model.network import Network
from engine.weights.limits import usable_arcs
from engine.weights.problem import WeightsProblem


@dataclass(frozen=True)
class Part:
    """Some arcs of a network, as a problem with the traffic that crosses them."""

    arcs: Indices
    problem: WeightsProblem


def split(problem: WeightsProblem) -> list[Part]:
    """Parts whose weights can be chosen apart, the smallest first. No weight outside them moves any traffic.

    Bounds on delay and hops, a budget of changes and shared risks tie the blocks together as one part.
    """
    network, usable = problem.network, usable_arcs(problem.network)
    # How a router splits depends on the ways out of its LAN, so a LAN parts nothing.
    blocks = [arcs for arcs in find_blocks(network, usable, network.lan) if has_choice(network, arcs)]
    if problem.bounded or problem.survive == "srlgs" or (problem.limits_changes and len(blocks) > 1) or not blocks:
        return [_part(problem, np.flatnonzero(usable).astype(np.int32), np.arange(network.node_count))]
    parts = (_part(problem, arcs, _gates(network, usable, arcs)) for arcs in sorted(blocks, key=len))
    return [part for part in parts if len(part.problem.destinations)]


def relaxed_blocks(problem: WeightsProblem) -> list[Part]:
    """The blocks of the arcs that have capacity and a choice, without what ties them together: good for bounds only."""
    network, opened = problem.network, problem.network.capacity > 0
    loose = replace(problem, max_changes=None, survive=None if problem.survive == "srlgs" else problem.survive)
    blocks = [arcs for arcs in find_blocks(network, opened) if has_choice(network, arcs)]
    return [_part(loose, arcs, _gates(network, opened, arcs), relaxed=True) for arcs in blocks]


def find_blocks(network: Network, among: Mask, joining: Mask | None = None) -> list[Indices]:
    """The arcs of each block. Blocks that meet at a node in `joining` count as one."""
    arcs = np.flatnonzero(among).astype(np.int32)
    ends = list(zip(network.graph.tail[arcs].tolist(), network.graph.head[arcs].tolist(), strict=True))
    graph = nx.Graph(ends)
    for node in np.flatnonzero(joining).tolist() if joining is not None else ():
        graph.add_edges_from(itertools.pairwise(list(graph[node]) if node in graph else ()))
    block_of = {}
    for number, edges in enumerate(nx.biconnected_component_edges(graph)):
        for a, b in edges:
            block_of[a, b] = block_of[b, a] = number
    labels = np.array([block_of[pair] for pair in ends], np.int64)
    order = np.argsort(labels, kind="stable")
    return np.split(arcs[order], np.flatnonzero(np.diff(labels[order])) + 1) if ends else []


def has_choice(network: Network, block: Indices) -> bool:
    """Whether some node has two ways on in a block, which a bridge has not."""
    return len(block) > 2 or (len(block) == 2 and network.graph.tail[block[0]] == network.graph.tail[block[1]])


def _gates(network: Network, among: Mask, block: Indices) -> np.ndarray:
    """For each node, the node at which its traffic meets the block, or -1."""
    graph, others = network.graph, among.copy()
    others[block] = False
    rest = csr_array((np.ones(others.sum()), (graph.tail[others], graph.head[others])), (network.node_count,) * 2)
    count, piece = csgraph.connected_components(rest, directed=False)
    gate, nodes = np.full(count, -1), np.union1d(graph.tail[block], graph.head[block])
    gate[piece[nodes]] = nodes
    return gate[piece]


def _part(problem: WeightsProblem, arcs: Indices, gate: np.ndarray, relaxed: bool = False) -> Part:
    nodes = np.unique(gate[gate >= 0])
    place = np.full(problem.network.arc_count + 1, -1, np.int32)
    place[arcs] = np.arange(len(arcs))
    twin = problem.limits.twin if problem.symmetric else problem.network.twin
    network = _SomeArcs(problem.network, nodes, arcs, place[twin[arcs]])
    entry = np.where(gate >= 0, np.searchsorted(nodes, gate), -1).astype(np.int32)
    matrices = tuple(_Crossing(traffic, entry, place, relaxed) for traffic in problem.matrices)
    forced = int((problem.nearest_to_today != problem.network.weight)[place[:-1] < 0].sum())
    budget = None if problem.max_changes is None else problem.max_changes - forced
    return Part(arcs, replace(problem, network=network, matrices=matrices, max_changes=budget, max_stretch=None))


class _SomeArcs(Network):
    """As much of a network as the weights methods read. Links keep their numbers."""

    def __init__(self, whole: Network, nodes: Indices, arcs: Indices, twin: Indices) -> None:
        tail, head = (np.searchsorted(nodes, ends[arcs]) for ends in (whole.graph.tail, whole.graph.head))
        self.graph, self.twin = build_graph(len(nodes), tail, head), twin
        self.topology, self.link_ids, self.link = whole.topology, whole.link_ids, whole.link[arcs]
        self.node_ids = [whole.node_ids[node] for node in nodes.tolist()]
        self.lan, self.transit = whole.lan[nodes], whole.transit[nodes]
        self.has_metric, self.hops, self.locked = whole.has_metric[arcs], whole.hops[arcs], whole.locked[arcs]
        self.capacity, self.delay, self.weight = whole.capacity[arcs], whole.delay[arcs], whole.weight[arcs]


class _Crossing(Traffic):
    """The demands that cross a part. Those with the same ends there and no rule of their own are merged."""

    def __init__(self, whole: Traffic, entry: Indices, place: Indices, relaxed: bool) -> None:
        source, target = entry[whole.source], entry[whole.target]
        crossing = np.flatnonzero((source != target) & (whole.volume > 0 if relaxed else True))
        ruled = (np.isfinite(whole.max_delay) | (whole.max_hops < NO_HOP_BOUND)) & (not relaxed)
        ruled[list(whole.pins)] = True
        keys = np.where(ruled, -1 - np.arange(len(whole)), source.astype(np.int64) * len(entry) + target)
        _, first, group = np.unique(keys[crossing], return_index=True, return_inverse=True)
        kept = crossing[first]
        self.ids = [whole.ids[demand] for demand in kept.tolist()]
        self.source, self.target = source[kept], target[kept]
        self.volume = np.bincount(group, whole.volume[crossing], len(kept)).astype(np.float64)
        self.max_delay = np.where(relaxed, np.inf, whole.max_delay[kept])
        self.max_hops = np.where(relaxed, NO_HOP_BOUND, whole.max_hops[kept]).astype(np.int32)
        self.broken_pins = []
        self.pins = {
            number: tuple(arc for arc in place[list(whole.pins[kept[number]])].tolist() if arc >= 0)
            for number in np.flatnonzero(np.isin(kept, list(whole.pins))).tolist()
        }
