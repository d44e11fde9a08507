"""A design's biconnected blocks. Traffic crosses a block between two fixed nodes of it, so each stands alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from engine.capacity.common.model import Model, commodities
from engine.capacity.design import BlockProof
from engine.kernels.arrays import Floats, Graph, Indices, Mask, build_graph
from engine.uncertainty.linear import TrafficSet, merge_nodes, traffic_set

#: Up to this congestion a block is given more modules rather than refuted: solvers would overlook the inequality.
NEAR_ENOUGH = 1 + 1e-5


@dataclass(frozen=True)
class Face:
    """The matrices that dominate a block's traffic: `z >= 0` with `equations @ z == limits`. Slacks come last."""

    equations: Floats
    limits: Floats
    roots: Indices
    #: By commodity, node and column: what one unit of the column delivers there.
    wanted: Floats


@dataclass(frozen=True)
class Proved:
    proof: BlockProof
    #: For each resource of the block, the capacity with which the proof holds.
    needed: Floats


@dataclass(frozen=True)
class Refuted:
    #: By metric and resource, lengths whose inequalities are violated.
    lengths: Floats


@dataclass(frozen=True)
class Block:
    """Nodes, arcs and resources are numbered afresh, in the network's order."""

    nodes: tuple[int, ...]
    graph: Graph
    #: The network's number for each resource.
    resources: Indices
    #: For each arc.
    resource: Indices
    capacity: Floats
    traffic: TrafficSet
    undirected: bool

    @cached_property
    def crossing(self) -> Mask:
        return self.traffic.source != self.traffic.target

    @cached_property
    def terminals(self) -> list[int]:
        return np.union1d(self.traffic.source[self.crossing], self.traffic.target[self.crossing]).tolist()

    @cached_property
    def face(self) -> Face:
        traffic, used = self.traffic, np.diff(self.traffic.rows.indptr) > 0
        rows, limits, loose = traffic.rows[used].toarray(), traffic.limits[used], ~traffic.full[used]
        roots, row, far_end = commodities(traffic.source[self.crossing], traffic.target[self.crossing], self.undirected)
        wanted = np.zeros((len(roots), len(self.nodes), rows.shape[1] + loose.sum()))
        np.add.at(wanted[:, :, : rows.shape[1]], (row, far_end), traffic.spread[self.crossing].toarray())
        return Face(np.hstack([rows, np.eye(len(rows))[:, loose]]), limits, roots, wanted)

    @property
    def face_entries(self) -> int:
        """About the size of `face.wanted`, known without building it."""
        return len(self.terminals) * len(self.nodes) * self.traffic.rows.shape[1]


def blocks_with_traffic(model: Model, capacity: Floats) -> Iterator[Block]:
    """Every pair must have a path over the resources with capacity."""
    graph, built = model.graph, capacity[model.resource] > 0
    for members in nx.biconnected_components(
        nx.Graph(zip(graph.tail[built].tolist(), graph.head[built].tolist(), strict=True))
    ):
        nodes = np.array(sorted(members), np.int32)
        within = built & np.isin(graph.tail, nodes) & np.isin(graph.head, nodes)
        merged = merge_nodes(model.traffic.given, _gateways(model, nodes, built & ~within), len(nodes))
        traffic = traffic_set(merged, model.undirected)
        if (traffic.source != traffic.target).any():
            local = build_graph(
                len(nodes), *(np.searchsorted(nodes, ends[within]) for ends in (graph.tail, graph.head))
            )
            resources, resource = np.unique(model.resource[within], return_inverse=True)
            yield Block(
                tuple(nodes.tolist()),
                local,
                resources,
                resource.astype(np.int32),
                capacity[resources],
                traffic,
                model.undirected,
            )


def _gateways(model: Model, nodes: Indices, outside: Mask) -> Indices:
    """For each node of the network, the place in `nodes` of the one through which it reaches the block."""
    ends, count = (model.graph.tail[outside], model.graph.head[outside]), model.node_count
    parts, part = connected_components(sparse.csr_array((np.ones(outside.sum()), ends), (count, count)), directed=False)
    gateway = np.zeros(parts, np.int32)
    gateway[part[nodes]] = np.arange(len(nodes))
    return gateway[part]
