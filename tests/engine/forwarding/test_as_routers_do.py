"""LANs, routers without transit and arcs outside the IGP, in the evaluator and in the checkers' own forwarding."""

import itertools
import random

import numpy as np
import pytest

from engine.checking.replay import NO_ROUTE, replay_paths, replay_traffic
from engine.forwarding.build import rebuild
from engine.forwarding.evaluate import evaluate
from engine.forwarding.next_hops import next_hops
from engine.forwarding.repair import commit, reweight
from engine.forwarding.splits import find_splits
from engine.forwarding.state import DOWN, FAULTS, NEXT_ARC, WAYS, allocate, pack_demands
from engine.kernels.compiled import lean_kernel, signed
from engine.model.failures import single_failures
from engine.model.network import UNUSABLE_WEIGHT
from engine.run.solver import Options
from engine.whatif.problem import FailuresProblem
from engine.whatif.solver import SOLVER
from tests.support.networks import compile_network, compile_traffic, demand, link, live_topology, topology
from tests.support.plain_forwarding import forward_plainly


def three_ways(**flags):
    """S reaches T through A, and across a LAN through B or C, all at the same cost."""
    ends = [("S", "A"), ("S", "lan"), ("B", "lan"), ("C", "lan"), ("A", "T"), ("B", "T"), ("C", "T")]
    document = topology(*(link(a, b, capacity_mbps=100, weight=1) for a, b in ends))
    for node in document["nodes"]:
        node |= {"lan": node["id"] == "lan", **flags.get(node["id"], {})}
    return compile_network(document)


def loads(network, weights=None):
    traffic = compile_traffic(network, [demand("S", "T", 90, max_hops=2)])
    got = evaluate(network, traffic, network.weight if weights is None else weights)
    assert not got["hop_violations"]
    return {row["link"]: row["load_mbps"] for row in got["loads"] if row["load_mbps"] and row["source"] == "S"}


def test_a_router_splits_over_next_hop_routers():
    assert loads(three_ways()) == {"S-A": 30, "S-lan": 60}


def test_a_router_without_transit_is_no_next_hop():
    assert loads(three_ways(B={"transit": False}, S={"transit": False}, T={"transit": False})) == {
        "S-A": 45,
        "S-lan": 45,
    }


def test_the_largest_isis_metric_is_unusable_and_the_next_is_not():
    network = three_ways()
    leaving = network.graph.tail == network.node_index["S"]
    assert loads(network, np.where(leaving, UNUSABLE_WEIGHT - 1, network.weight)) == {"S-A": 30, "S-lan": 60}
    assert loads(network, np.where(leaving, UNUSABLE_WEIGHT, network.weight)) == {}


def test_next_hops_across_a_lan_are_routers():
    network = three_ways(C={"transit": False})
    rows = list(next_hops(network, network.weight, range(network.node_count)))
    table = {(row["node"], row["destination"]): [tuple(hop.values()) for hop in row["next_hops"]] for row in rows}
    assert table["S", "T"] == [("S-A", "A"), ("S-lan", "B")]
    assert (table["S", "C"], table["S", "lan"]) == ([("S-lan", "C")], [("S-lan", "lan")])
    assert table["C", "A"] == [("C-lan", "S"), ("C-T", "T")]
    assert "lan" not in {row["node"] for row in rows}


def random_case(seed):
    network, rng = compile_network(live_topology(seed, extra_links=seed % 6)), random.Random(seed)
    demands = [
        demand(a, b, rng.choice([0, 7, 30]), max_delay_ms=rng.randint(2, 9), max_hops=rng.randint(1, 3))
        for a, b in itertools.permutations(network.node_ids, 2)
    ]
    return network, compile_traffic(network, demands)


@pytest.mark.parametrize("seed", range(18))
def test_evaluator_checker_and_splits_agree_with_networkx(seed):
    network, traffic = random_case(seed)
    plain, got = forward_plainly(network, traffic, network.weight), evaluate(network, traffic, network.weight)
    assert [row["load_mbps"] for row in got["loads"]] == pytest.approx(plain.load)
    assert got["tied_demands"] == [traffic.ids[d] for d in sorted(plain.paths) if plain.paths[d] > 1]
    assert got["hop_violations"] == [traffic.ids[d] for d in sorted(plain.hops) if plain.hops[d] > traffic.max_hops[d]]

    failures = single_failures(network, "links" if seed % 2 else "nodes")
    replayed = replay_traffic(network, [traffic], network.weight, failures)
    for case, down in enumerate([(), *(one.arcs.tolist() for one in failures)]):
        expected = forward_plainly(network, traffic, network.weight, down).load
        assert replayed.load[case, :, 0] == pytest.approx(expected, abs=1e-9)
    assert {d: replayed.hops[traffic.target[d], traffic.source[d]] for d in plain.hops} == plain.hops

    everyone, load = np.arange(network.node_count), np.zeros(network.arc_count)
    splits = find_splits(network, network.weight, everyone)
    for target in everyone:
        held = np.bincount(traffic.source, traffic.volume * (traffic.target == target))
        for node in splits.order[target]:
            sent = held[node] * splits.share[target] * (network.graph.tail == node)
            load, held = load + sent, held + np.bincount(network.graph.head, sent, len(held))
    assert load == pytest.approx(plain.load)
    distance = replay_paths(network, everyone, network.weight).distance
    assert (np.where(distance == NO_ROUTE, DOWN, distance) == splits.distance).all()


@pytest.mark.parametrize("kind", ["links", "nodes"])
def test_the_sweep_passes_its_checker(kind):
    for seed in range(30):
        network, traffic = random_case(seed)
        result = SOLVER.solve(FailuresProblem(network, traffic, kind, network.weight), Options(time_limit_s=3600))
        assert result.status == "optimal"


@lean_kernel
def change(f, arc, weight):
    reweight(f, signed(0), arc, weight, signed(0), len(f.table))
    commit(f)


@pytest.mark.parametrize("seed", range(30))
def test_repairs_leave_the_very_state_that_a_rebuild_gives(seed):
    (network, traffic), rng = random_case(seed), random.Random(seed)
    demands = pack_demands(network, [traffic], unique=seed % 2 == 0)
    repaired, rebuilt = allocate(network, demands), allocate(network, demands)
    repaired.weight[0] = network.weight
    rebuild(repaired)
    for _ in range(150):
        arc = rng.randrange(network.arc_count)
        if rng.random() < 0.05:
            change(repaired, arc, rng.choice([DOWN, UNUSABLE_WEIGHT]))
        elif network.has_metric[arc]:
            change(repaired, arc, rng.randint(1, 3))
        rebuilt.weight[:] = repaired.weight
        rebuild(rebuilt)
        differs = repaired.table != rebuilt.table
        differs[:, :, NEXT_ARC] &= rebuilt.table[:, :, WAYS] == 1
        assert not differs.any()
        assert (repaired.load == rebuilt.load).all()
        assert repaired.counts[FAULTS] == rebuilt.counts[FAULTS]
