"""Checking a path and its rates from the definition alone, with no tolerance."""

import math

from engine.errors import require
from engine.guaranteed.problem import MS_PER_BYTE, GuaranteedProblem, RatedPath
from engine.model.network import Network


def worst_case_delay(network: Network, burst_bytes: float, path: RatedPath) -> float:
    """The delay bound of a leaky-bucket flow through strictly rate-proportional schedulers."""
    packet = MS_PER_BYTE * network.topology.mtu_bytes
    delay = MS_PER_BYTE * burst_bytes / min(path.rates)
    for arc, rate in zip(path.arcs, path.rates, strict=True):
        delay += packet / rate + (packet / network.capacity.item(arc) + network.delay.item(arc))
    return delay


def path_cost(network: Network, path: RatedPath) -> float:
    return math.fsum(network.cost.item(arc) * rate for arc, rate in zip(path.arcs, path.rates, strict=True))


def check_path(problem: GuaranteedProblem, path: RatedPath) -> float:
    """The cost of an answer that holds."""
    network, flow = problem.network, problem.flow
    require(len(path.arcs) == len(path.rates), "there is not one rate for each arc")
    nodes = [problem.source]
    for arc, rate in zip(path.arcs, path.rates, strict=True):
        require(0 <= arc < network.arc_count and network.graph.tail.item(arc) == nodes[-1], "the arcs form no path")
        require(rate >= flow.rate_mbps, "a rate is below the flow's")
        require(rate <= problem.reservable.item(arc), "a rate is above what its arc can reserve")
        nodes.append(network.graph.head.item(arc))
    require(nodes[-1] == problem.target, "the path does not end at the flow's target")
    require(len(set(nodes)) == len(nodes), "the path visits a node twice")
    require(all(network.transit[node] for node in nodes[1:-1]), "the path passes a node that carries no transit")
    delay = worst_case_delay(network, flow.burst_bytes, path)
    require(delay <= flow.max_delay_ms, f"the worst-case delay of {delay} ms is over the bound")
    return path_cost(network, path)
