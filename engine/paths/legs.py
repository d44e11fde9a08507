"""Min-cost flows for the legs between a query's stops: lower bounds, cuts, and paths that often answer the query."""

from itertools import pairwise

import numpy as np

from engine.kernels.arrays import Floats
from engine.paths.flow import Cut, Flow, cheapest_disjoint
from engine.paths.walks import Walks


def flow_through_stops(walks: Walks, length: Floats) -> Flow | Cut:
    """Min-cost flows for the legs, joined up. The legs may cross each other, so with waypoints this is a relaxation."""
    query, flows = walks.query, []
    for leg in pairwise(query.stops):
        others = query.network.arcs_of(nodes=set(query.stops) - set(leg))
        sources, targets = ([stop] * query.count for stop in leg)
        by_node = query.disjoint == "node"
        flow = cheapest_disjoint(
            query.network, np.where(others, np.inf, length), sources, targets, by_node, walks.deadline
        )
        if isinstance(flow, Cut):
            return flow
        flows.append(flow)
    paths = tuple(sum(legs, ()) for legs in zip(*(flow.paths for flow in flows), strict=True))
    return Flow(paths, sum(flow.cost for flow in flows))


def flow_around_waypoints(walks: Walks) -> Flow | Cut | None:
    """One flow for all the legs, every other one run backwards, which keeps them apart from each other too.

    It takes each link at the cheaper of its two directions, so it needs both: None if some usable link is one-way.
    With several waypoints it may join the wrong stops, and gives a bound without paths.
    """
    query, network = walks.query, walks.query.network
    if (np.isfinite(query.length) & (network.twin < 0)).any():
        return None
    length = np.where(network.twin < 0, np.inf, np.minimum(query.length, query.length[network.twin]))
    legs = [leg if i % 2 else leg[::-1] for i, leg in enumerate(pairwise(query.stops))] * query.count
    sources, targets = zip(*legs, strict=True)
    by_node = query.disjoint == "node" or query.count == 1
    flow = cheapest_disjoint(network, length, sources, targets, by_node, walks.deadline)
    if isinstance(flow, Cut):
        return flow
    if len(query.via) > 1:
        return Flow((), flow.cost)
    back, on = ([path for path in flow.paths if network.graph.head[path[-1]] == end] for end in query.stops[::2])
    paths = tuple((*network.twin.take(first[::-1]).tolist(), *second) for first, second in zip(back, on, strict=True))
    return Flow(paths, flow.cost)
