"""The checker of answers to path queries. It shares no logic with the searches."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from engine.errors import require
from engine.kernels.shortest import path_to, shortest_tree
from engine.model.network import UNUSABLE_WEIGHT, Network
from engine.paths.problem import BOUND_TOLERANCE, PathQuery
from engine.steering.segments import Segment


def nodes_of(network: Network, arcs: Sequence[int]) -> list[int]:
    """The nodes along some arcs, which must form a simple path."""
    require(len(arcs) > 0 and min(arcs) >= 0 and max(arcs) < network.arc_count, "a path is empty or has an unknown arc")
    tails, heads = network.graph.tail.take(arcs).tolist(), network.graph.head.take(arcs).tolist()
    require(tails[1:] == heads[:-1], "a path's arcs do not join up")
    nodes = [tails[0], *heads]
    require(len(set(nodes)) == len(nodes), "a path visits a node twice")
    require(network.transit.take(heads[:-1]).all(), "a path passes a node that carries no transit")
    return nodes


def path_cost(network: Network, arcs: Sequence[int], metric: str) -> float:
    """A path's length in a metric, which must allow all its arcs."""
    if metric == "delay":
        return math.fsum(network.delay.take(arcs).tolist())
    if metric == "hops":
        return len(arcs) - int(network.lan[network.graph.tail.take(arcs)].sum())
    values = (network.te_metric if metric == "te" else network.weight).take(arcs).tolist()
    require(metric == "te" or UNUSABLE_WEIGHT not in values, "a path by weight uses an arc outside the IGP")
    return sum(values)


def check_paths(query: PathQuery, paths: Sequence[Sequence[int]]) -> list[float]:
    """The cost of each path, if all meet the query."""
    require(len(paths) == query.count if query.disjoint else 0 < len(paths) <= query.count, "wrong number of paths")
    require(len(set(map(tuple, paths))) == len(paths), "a path is listed twice")
    costs = [_check_path(query, path) for path in paths]
    if query.disjoint:
        for one, other in combinations([_risks(query, path) for path in paths], 2):
            require(one.isdisjoint(other), f"two paths are not {query.disjoint}-disjoint")
    return costs


def check_segments(query: PathQuery, arcs: Sequence[int], segments: Sequence[Segment]) -> None:
    """Routers must send all of the list's traffic down the path."""
    require(query.max_segments is None or len(segments) <= query.max_segments, "a path is over max_segments")
    network, graph, done = query.network, query.network.graph, 0
    nodes = nodes_of(network, arcs)
    # Each arc of the path costs a little more than its weight, so that any other path that ties with it wins.
    length = np.where(network.weight != UNUSABLE_WEIGHT, network.weight * float(len(nodes)), np.inf)
    length[list(arcs)] += 1
    for segment in segments:
        at = nodes[done]
        if segment.node is None:
            require(segment.source == network.node_ids[at], "an adjacency does not leave the node that was reached")
            leg = [network.arc_index.get((str(segment.link), str(segment.source)))]
        else:
            end = network.node_index[segment.node]
            require(not network.lan[at] and not network.lan[end], "a node segment starts or ends at a LAN")
            passable = np.where(network.transit[graph.tail] | (graph.tail == at), length, np.inf)
            leg = path_to(graph, shortest_tree(graph, passable, at, end)[1], end).tolist()
        require(leg and leg == list(arcs[done : done + len(leg)]), "a segment strays from its path")
        done += len(leg)
    require(done == len(arcs), "the segments end before their path does")


def _check_path(query: PathQuery, arcs: Sequence[int]) -> float:
    network = query.network
    nodes = [network.node_ids[v] for v in nodes_of(network, arcs)]
    require((nodes[0], nodes[-1]) == (query.source, query.target), "a path has the wrong ends")
    require([name for name in nodes if name in query.via] == list(query.via), "a path misses the order of via")
    require(set(nodes).isdisjoint(query.exclude_nodes), "a path visits an excluded node")
    for number in network.link.take(arcs).tolist():
        link = network.topology.links[number]
        require(link.id not in query.exclude_links, "a path uses an excluded link")
        require(set(link.srlgs).isdisjoint(query.exclude_srlgs), "a path uses an excluded shared-risk group")
        require(set(link.tags).isdisjoint(query.exclude_tags), "a path uses a link with an excluded tag")
        require(set(link.tags).issuperset(query.require_tags), "a path uses a link that lacks a required tag")
    if query.bandwidth_mbps:
        require(query.free_mbps.take(arcs).min() >= query.bandwidth_mbps, "a path lacks the bandwidth")
    if query.max_delay_ms is not None:
        delay = path_cost(network, arcs, "delay")
        require(delay <= query.max_delay_ms * (1 + 2 * BOUND_TOLERANCE), "a path is over max_delay_ms")
    require(query.max_hops is None or path_cost(network, arcs, "hops") <= query.max_hops, "a path is over max_hops")
    return float(path_cost(network, arcs, query.metric))


def _risks(query: PathQuery, arcs: Sequence[int]) -> set[tuple[str, str | None]]:
    """What no other path may have."""
    links = [query.network.topology.links[query.network.link[arc]] for arc in arcs]
    risks = {("link", link.id) for link in links}
    if query.disjoint == "node":
        passed = {end for link in links for end in (link.source, link.target)}
        risks.update(("node", name) for name in passed - {query.source, query.target, *query.via})
    if query.disjoint == "srlg":
        risks.update(("srlg", name) for link in links for name in link.srlgs)
    return risks
