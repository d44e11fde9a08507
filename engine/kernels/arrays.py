"""Array types, and the form of a graph that compiled kernels take."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


class Graph(NamedTuple):
    """A directed multigraph. The arcs that leave node v are `out_arcs[out_start[v]:out_start[v + 1]]`."""

    tail: Indices
    head: Indices
    out_start: Indices
    out_arcs: Indices
    in_start: Indices
    in_arcs: Indices


def build_graph(node_count: int, tails: ArrayLike, heads: ArrayLike) -> Graph:
    """Index arcs by both their ends. Arcs keep the numbers that they have in the arguments."""
    tail, head = np.array(tails, np.int32), np.array(heads, np.int32)
    return Graph(tail, head, *group_by(tail, node_count), *group_by(head, node_count))


def reverse_graph(graph: Graph) -> Graph:
    """The same arcs, each pointing the other way."""
    return Graph(graph.head, graph.tail, graph.in_start, graph.in_arcs, graph.out_start, graph.out_arcs)


def group_by(keys: Indices, key_count: int) -> tuple[Indices, Indices]:
    """`start` and `members`, such that the items with key k are `members[start[k]:start[k + 1]]`, in order."""
    start = np.zeros(key_count + 1, np.int32)
    start[1:] = np.cumsum(np.bincount(keys, minlength=key_count))
    return start, np.argsort(keys, kind="stable").astype(np.int32)
