import numpy as np
import pytest

from engine.forwarding import impact
from engine.forwarding.impact import carry, compare_weights
from tests.support.networks import compile_network, compile_traffic, demand, link, live_topology, topology
from tests.support.plain_forwarding import forward_plainly


def compare(links, demands, **new):
    network = compile_network(topology(*links))
    weights = network.weight.copy()
    for name, weight in new.items():
        weights[network.arc_index[name, "A"]] = weight
    return compare_weights(network, [compile_traffic(network, demands)], weights)


def two_ways(slow_ms):
    return [
        link("A", "B", id="quick", capacity_mbps=10, delay_ms=1, weight=1),
        link("A", "B", id="slow", capacity_mbps=10, delay_ms=slow_ms, weight=2),
    ]


def test_a_split_moves_half_and_stretches_to_the_slower_path():
    # 6 of the 12 go over 4 ms, and the other 6 and the 8 that come back over 1 ms: 38 over 20.
    assert compare(two_ways(4), [demand("A", "B", 12), demand("B", "A", 8)], slow=1) == {
        "baseline": {"max_utilization": 1.2, "mean_delay_ms": 1.0, "overloaded_arcs": 1},
        "impact": {"mean_delay_ms": 1.9, "worst_stretch": 4.0, "overloaded_arcs": 0, "moved_mbps": 6.0},
    }


def test_only_a_figure_that_needs_an_unknown_delay_is_null():
    found = compare(two_ways(None), [demand("A", "B", 10)], quick=3)
    assert found["baseline"] == {"max_utilization": 1.0, "mean_delay_ms": 1.0, "overloaded_arcs": 0}
    assert found["impact"] == {"mean_delay_ms": None, "worst_stretch": None, "overloaded_arcs": 0, "moved_mbps": 10.0}


@pytest.mark.parametrize("seed", range(6))
def test_loads_and_delays_agree_with_networkx_in_batches(seed, monkeypatch):
    monkeypatch.setattr(impact, "_BATCH_ENTRIES", 100)
    network = compile_network(live_topology(seed))
    routers = network.node_ids[:7]
    traffic = compile_traffic(network, [demand(a, b, 1 + i) for i, a in enumerate(routers) for b in routers if a != b])
    carried, plain = carry(network, [traffic], network.weight), forward_plainly(network, traffic, network.weight)
    assert carried.load[:, 0] == pytest.approx(plain.load)
    assert carried.delay == pytest.approx([plain.delay.get(i, np.inf) for i in range(len(traffic))])
