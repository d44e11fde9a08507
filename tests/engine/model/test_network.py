import math

import networkx as nx
import numpy as np
import pytest

from engine.errors import InputError
from engine.kernels.shortest import path_to, shortest_tree
from engine.model.network import Network
from engine.model.samples import load_sample, sample_names
from tests.support.networks import compile_network, compile_traffic, demand, diamond, link, random_topology, topology


def test_parallel_links_get_numbered_ids_that_avoid_given_ones():
    network = compile_network(topology(link("A", "B"), link("A", "B"), link("B", "A", id="A-B-2")))
    assert network.link_ids == ["A-B", "A-B-3", "A-B-2"]


def test_the_reverse_direction_inherits_all_but_the_interface():
    one = link("A", "B", capacity_mbps=100, delay_ms=2, interface="eth0", reverse={"capacity_mbps": 40})
    network = compile_network(topology(one))
    assert network.capacity.tolist() == network.reservable.tolist() == [100, 40]
    assert network.delay.tolist() == [2, 2]
    assert network.interfaces == ["eth0", None]
    assert network.weight.tolist() == [1, 3]  # 100 / 40, rounded
    assert network.twin.tolist() == [1, 0]


def test_default_weights_do_not_move_when_the_largest_link_fails():
    links = [link("A", "B", capacity_mbps=c, one_way=True) for c in (10, 0, None)]
    network = compile_network(topology(link("A", "B", capacity_mbps=1000, up=False), *links))
    assert network.weight.tolist() == [100, 65534, 1]


def test_delay_follows_the_great_circle_and_adds_the_node_that_is_left():
    document = topology(link("A", "B"), link("B", "C"))
    document["nodes"][0] |= {"lon": 0, "lat": 0, "delay_ms": 1}
    document["nodes"][1] |= {"lon": 90, "lat": 0}
    network = compile_network(document)
    quarter = 6371 * math.pi / 2 / 200
    assert network.delay[:2] == pytest.approx([quarter + 1, quarter])
    assert network.describe_path([0, 2])["delay_ms"] is None
    with pytest.raises(InputError, match="links B-C"):
        network.require_delay()


@pytest.mark.parametrize(
    ("pinned", "complaint"),
    [
        (["A-B"], "ends at B, not at D"),
        (["A-B", "C-D"], "link C-D does not leave B"),
        (["A-B", "A-B", "A-C", "C-D"], "visits a node twice"),
        (["nowhere"], "unknown link nowhere"),
    ],
)
def test_a_pin_must_be_a_path(pinned, complaint):
    with pytest.raises(InputError, match=complaint):
        compile_traffic(compile_network(diamond()), [demand("A", "D", pinned_links=pinned)])


def test_generated_demand_ids_avoid_given_ones():
    demands = [demand("A", "B"), demand("A", "A"), demand("A", "C", id="d1")]
    assert compile_traffic(compile_network(diamond()), demands).ids == ["d4", "d1"]


@pytest.mark.parametrize("seed", range(10))
def test_shortest_trees_agree_with_networkx(seed):
    network = compile_network(random_topology(seed, 15, 12))
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(zip(network.graph.tail, network.graph.head, network.delay, strict=True))
    distance, entered_by = shortest_tree(network.graph, network.delay, 0, -1)
    assert dict(enumerate(distance)) == nx.single_source_dijkstra_path_length(graph, 0)
    assert network.delay[path_to(network.graph, entered_by, 9)].sum() == distance[9]


def test_every_sample_is_ready_to_optimize():
    assert len(sample_names()) == 26
    for name in sample_names():
        sample = load_sample(name)
        network = Network(sample.topology)
        assert sample.demands and np.all(network.capacity > 0) and np.all(np.isfinite(network.delay))
