import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from engine.flows.multiflow import solve_multiflow
from engine.flows.prices import approach_multiflow, group_commodities, igp_commodities, price_bound
from engine.run.deadline import Deadline
from tests.support.networks import (
    compile_network,
    compile_traffic,
    demand,
    diamond,
    live_topology,
    simple_paths,
)
from tests.support.weights_cases import random_demands, rough_topology


def commodities_of(network, traffic, scale=1.0):
    ends = traffic.source, traffic.target
    return group_commodities(network.graph, network.capacity * scale, *ends, traffic.volume * scale)


def by_paths(network, traffic):
    """The same optimum from a linear program with a variable for each path."""
    paths = [
        (d, path) for d in range(len(traffic)) for path in simple_paths(network, traffic.source[d], traffic.target[d])
    ]
    served = [[d == owner for owner, _ in paths] + [0] for d in range(len(traffic))]
    fit = [[arc in path for _, path in paths] + [-network.capacity[arc]] for arc in range(network.arc_count)]
    return linprog([0] * len(paths) + [1], fit, np.zeros(len(fit)), served, traffic.volume).fun


def assert_carries(commodities, flows):
    graph = commodities.graph
    for destination, supply, flow in zip(commodities.destinations, commodities.supply, flows, strict=True):
        sent = np.bincount(graph.tail, flow, len(supply)) - np.bincount(graph.head, flow, len(supply))
        assert np.delete(sent - supply, destination) == pytest.approx(0, abs=1e-6 * supply.sum())


@pytest.mark.parametrize("seed", range(9))
def test_the_program_and_the_prices_reach_the_optimum(seed):
    document = rough_topology(seed)
    network = compile_network(document)
    traffic = compile_traffic(network, random_demands(document, seed, 15))
    commodities, optimum = commodities_of(network, traffic, [1e-9, 1, 1e9][seed // 3]), by_paths(network, traffic)
    exact = solve_multiflow(commodities, Deadline(3600))
    assert (exact.bound, exact.congestion) == pytest.approx((optimum, optimum))
    assert_carries(commodities, exact.flows)
    *_, close = itertools.islice(approach_multiflow(commodities, Deadline(3600)), 48)
    assert 0.95 * optimum <= close.bound <= optimum * (1 + 1e-9)
    assert optimum * (1 - 1e-9) <= close.congestion <= 1.05 * optimum
    assert_carries(commodities, close.flows)
    for prices in np.random.default_rng(seed).random((5, network.arc_count)):
        assert price_bound(commodities, prices) <= optimum


def test_both_directions_may_share_a_link():
    # 60 each way over two sides of 100: 0.3 of each direction, 0.6 of a shared link.
    network = compile_network(diamond())
    traffic = compile_traffic(network, [demand("A", "D", 60), demand("D", "A", 60)])
    shared = group_commodities(
        network.graph, np.full(4, 100.0), traffic.source, traffic.target, traffic.volume, network.link
    )
    assert solve_multiflow(shared, Deadline(3600)).bound == pytest.approx(0.6)
    assert solve_multiflow(commodities_of(network, traffic), Deadline(3600)).bound == pytest.approx(0.3)


def test_no_traffic_is_no_congestion():
    network = compile_network(diamond())
    commodities = commodities_of(network, compile_traffic(network, [demand("A", "D", 0)]))
    assert solve_multiflow(commodities, Deadline(3600)).congestion == 0
    assert [found.congestion for found in approach_multiflow(commodities, Deadline(3600))] == [0]


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_flows_and_bounds_keep_off_nodes_without_transit(seed):
    network = compile_network(live_topology(seed))
    pairs = itertools.permutations(network.node_ids, 2)
    traffic = compile_traffic(network, [demand(a, b, 10) for a, b in pairs])
    commodities = igp_commodities(network, traffic, network.capacity)
    exact = solve_multiflow(commodities, Deadline(600))
    *_, close = itertools.islice(approach_multiflow(commodities, Deadline(600)), 30)
    assert exact.bound == pytest.approx(exact.congestion)
    assert 0.9 * exact.bound <= close.bound <= exact.bound * (1 + 1e-9) <= close.congestion * (1 + 1e-6)
    for flow in (exact, close):
        for destination, sent in zip(commodities.destinations, flow.flows, strict=True):
            assert not sent[~network.passable(destination) | (network.weight == 16_777_215)].any()
