"""Disjoint paths of least total cost as a min-cost flow, or else the cut that rules them out.

This is Suurballe's method for any number of paths: each new path may undo parts of the earlier ones, so it does not
fall into the trap of a shortest path that blocks every other.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import some
from engine.kernels.arrays import Floats, Graph, Indices, Integers, Mask, build_graph
from engine.kernels.shortest import path_to, shortest_tree
from engine.model.network import Network
from engine.run.deadline import Deadline
from engine.run.results import Reason

Path = tuple[int, ...]


class OutOfTime(Exception):
    """The deadline came before a step that has no partial result could end."""


@dataclass(frozen=True)
class Flow:
    #: One for each source, in order. Which target a source gets is the flow's choice.
    paths: tuple[Path, ...]
    #: No set of disjoint paths between these ends costs less in all.
    cost: float


@dataclass(frozen=True)
class Cut:
    """Nodes and links that part some sources from some targets, and are too few for the paths that must cross."""

    sources: list[int]
    targets: list[int]
    nodes: list[int]
    links: list[int]
    possible: int
    wanted: int

    def reason(self, network: Network, route: str, paths: str = "paths") -> Reason:
        starts, ends = (some(network.node_ids[v] for v in side) for side in (self.sources, self.targets))
        names = [f"node {network.node_ids[v]}" for v in self.nodes] + [
            f"link {network.link_ids[i]}" for i in self.links
        ]
        crossing = f"every {route} from {starts} to {ends} passes {some(names, separator=' or ')}"
        detail = crossing if names else f"there is no {route} from {starts} to {ends}"
        return Reason("not_disjoint", f"at most {self.possible} of the {self.wanted} {paths} can be disjoint: {detail}")


def cheapest_disjoint(
    network: Network, length: Floats, sources: Sequence[int], targets: Sequence[int], by_node: bool, deadline: Deadline
) -> Flow | Cut:
    """Paths from the sources to the targets, in any pairing, over the arcs of finite length.

    `by_node` keeps them off each other's nodes, ends included. Where a node is both a source and a target the flow is
    only a relaxation: its cost and its cuts hold, but a path may be empty or share a link.
    """
    arcs = np.flatnonzero(np.isfinite(length))
    inner = np.setdiff1d(np.arange(network.node_count), [*sources, *targets]) if by_node else arcs[:0]
    # A node that only one path may pass is split: arcs enter it at v and leave it from v + shift.
    shift = network.node_count if by_node else 0
    root = network.node_count + shift
    tail: Integers = np.concatenate([network.graph.tail[arcs] + shift, inner, [root] * len(sources), targets])
    head: Integers = np.concatenate(
        [network.graph.head[arcs], inner + shift, np.add(sources, shift), [root + 1] * len(targets)]
    )
    residual = build_graph(root + 2, np.concatenate([tail, head]), np.concatenate([head, tail]))
    cost = np.concatenate([length[arcs], np.zeros(len(tail) - len(arcs))])

    sent, used, reached = _augment(residual, cost, root, len(sources), deadline)
    if sent == len(sources):
        carrying = arcs[used[: len(arcs)]]
        return Flow(_decompose(network, carrying, sources, targets, by_node), float(length[carrying].sum()))
    crossing = reached[tail] & ~reached[head]
    return Cut(
        sources=[v for v in dict.fromkeys(sources) if reached[v + shift]],
        targets=[v for v in dict.fromkeys(targets) if not reached[v]],
        nodes=inner[crossing[len(arcs) : len(arcs) + len(inner)]].tolist(),
        links=network.link[arcs[crossing[: len(arcs)]]].tolist(),
        possible=sent,
        wanted=len(sources),
    )


def _augment(residual: Graph, cost: Floats, root: int, units: int, deadline: Deadline) -> tuple[int, Mask, Mask]:
    """Successive shortest paths to `root + 1`. Returns the units sent, the arcs in use and the nodes last reached."""
    signed = np.concatenate([cost, -cost])
    is_open = np.arange(len(signed)) < len(cost)
    potential = np.zeros(root + 2)
    sent = 0
    while sent < units:
        if deadline.expired:
            raise OutOfTime
        reduced = np.maximum(signed + potential[residual.tail] - potential[residual.head], 0.0)
        distance, entered_by = shortest_tree(residual, np.where(is_open, reduced, np.inf), root, root + 1)
        if distance[root + 1] == np.inf:
            break
        potential += np.minimum(distance, distance[root + 1])
        steps = path_to(residual, entered_by, root + 1)
        is_open[steps], is_open[(steps + len(cost)) % len(signed)] = False, True
        sent += 1
    return sent, is_open[len(cost) :], np.isfinite(distance)


def _decompose(
    network: Network, carrying: Integers, sources: Sequence[int], targets: Sequence[int], by_node: bool
) -> tuple[Path, ...]:
    if not by_node:
        # At no cost, a flow may use a link both ways. The two cancel.
        carrying = carrying[~np.isin(network.twin[carrying], carrying)]
    leaving: dict[int, list[int]] = {}
    for arc in carrying.tolist():
        leaving.setdefault(int(network.graph.tail[arc]), []).append(arc)
    wanted = Counter(targets)
    paths = []
    for source in sources:
        nodes, path, must_leave = [source], [], by_node
        while must_leave or not wanted[nodes[-1]]:
            path.append(leaving[nodes[-1]].pop())
            nodes.append(int(network.graph.head[path[-1]]))
            first_visit, must_leave = nodes.index(nodes[-1]), False
            del nodes[first_visit + 1 :], path[first_visit:]
        wanted[nodes[-1]] -= 1
        paths.append(tuple(path))
    return tuple(paths)


def barred_first_arcs(leaving: Integers, rank: int, count: int) -> Indices:
    """Which arcs out of a node the `rank`-th of `count` interchangeable disjoint paths need not begin with.

    The paths can always be numbered in the order of their first arcs, which spares a search most renumberings.
    """
    return np.concatenate([leaving[:rank], leaving[max(len(leaving) - count + rank + 1, 0) :]]).astype(np.int32)
