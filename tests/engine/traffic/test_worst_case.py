"""Worst cases against one plain linear program for each arc."""

import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from engine.errors import CheckFailed
from engine.run.solver import Options
from engine.traffic.problem import WithinCounters, WorstCaseProblem
from engine.traffic.worst_case import regions
from engine.traffic.worst_case.solver import SOLVER
from engine.uncertainty.stated import StatedAsymmetricHose, StatedHose, StatedMatrices, StatedPolyhedron
from tests.support.measuring import counted, measure
from tests.support.networks import compile_network, compile_traffic, demand, diamond, link, random_topology, topology
from tests.support.plain_forwarding import forward_plainly

OPTIONS = Options(time_limit_s=600, threads=2)


def worst(network, traffic, weights=None):
    problem = WorstCaseProblem(network, network.weight if weights is None else weights, traffic)
    return SOLVER.report(problem, OPTIONS, SOLVER.solve(problem, OPTIONS))


def plain_shares(network, pairs, weights):
    return np.array(
        [forward_plainly(network, compile_traffic(network, [demand(*pair)]), weights).load for pair in pairs]
    ).T


def stated_and_rows(kind, network, pairs, rng):
    """A random set, and the same as `rows @ x <= limits`."""
    names = network.node_ids
    sends, receives = (np.array([[pair[end] == name for pair in pairs] for name in names], float) for end in (0, 1))
    out, into = ([rng.randint(0, 40) for _ in names] for _ in "oi")
    if kind == "hose":
        return StatedHose(dict(zip(names, out, strict=True))), sends + receives, out
    if kind == "asymmetric":
        bounds = (dict(zip(names, side, strict=True)) for side in (out, into))
        return StatedAsymmetricHose(*bounds), np.r_[sends, receives], out + into
    if kind == "polyhedron":
        rows = np.array([[1.0] * len(pairs), *([rng.choice([-1, 0, 1, 2]) for _ in pairs] for _ in range(4))])
        limits = [50, *out[:4]]
        terms = [[(*pair, c) for pair, c in zip(pairs, row.tolist(), strict=True)] for row in rows]
        return StatedPolyhedron(list(zip(terms, limits, strict=True))), rows, limits
    truth = [demand(*pair, rng.randint(0, 9)) for pair in pairs]
    measured = measure(network, counted(network, compile_traffic(network, truth)))
    rows = np.r_[plain_shares(network, pairs, network.weight), sends, receives]
    return WithinCounters([measured], 0.05), np.r_[rows, -rows], np.r_[1.05 * measured.values, -0.95 * measured.values]


@pytest.mark.parametrize("kind", ["hose", "asymmetric", "polyhedron", "counters"])
@pytest.mark.parametrize("seed", range(4))
def test_each_arcs_worst_is_its_programs_optimum(kind, seed):
    network, rng = compile_network(random_topology(seed, 5, 3)), random.Random(seed)
    pairs = [(a, b) for a in network.node_ids for b in network.node_ids if a != b]
    weights = np.array([rng.randint(1, 2) for _ in network.weight])
    stated, rows, limits = stated_and_rows(kind, network, pairs, rng)
    expected = np.array([-linprog(-share, rows, limits).fun for share in plain_shares(network, pairs, weights)])
    result = worst(network, stated, weights)
    assert [row["load_mbps"] for row in result["loads"]] == pytest.approx(expected, abs=1e-6)
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx((expected / network.capacity).max()))
    region = regions.region_of(network, stated)
    own = [(network.node_ids[a], network.node_ids[b]) for a, b in zip(region.source, region.target, strict=True)]
    assert (region.ceilings(regions.sparse.csr_array(plain_shares(network, own, weights))) >= expected - 1e-6).all()


def test_listed_matrices_give_the_worst_of_them():
    network = compile_network(diamond())
    listed = [compile_traffic(network, [one]) for one in (demand("A", "D", 30), demand("B", "D", 70))]
    result = worst(network, StatedMatrices(listed))
    assert (result["objective"], result["demands"]) == (0.7, [demand("B", "D", 70)])
    assert [row["load_mbps"] for row in result["loads"] if row["load_mbps"]] == [30, 70]


def test_counters_that_no_matrix_fits_or_that_bound_nothing():
    network = compile_network(topology(link("A", "B", capacity_mbps=10)))
    forth = {"link": "A-B", "source": "A", "load_mbps": 5}
    result = worst(network, WithinCounters([measure(network, {"links": [forth]})], 0.05))
    assert (result["status"], result["reason"]["code"]) == ("unknown", "unbounded_traffic")
    assert "B to A" in result["reason"]["detail"]
    totals = [{"node": "A", "sent_mbps": 9, "received_mbps": 1}]
    result = worst(network, WithinCounters([measure(network, {"links": [forth], "nodes": totals})], 0.05))
    assert (result["status"], result["reason"]["code"]) == ("infeasible", "contradictory_counters")


def test_empty_sets_dead_links_and_lost_pairs_are_said():
    network = compile_network(topology(link("A", "B", capacity_mbps=0), link("C", "D", capacity_mbps=10)))
    assert worst(network, StatedHose({}))["objective"] == 0
    result = worst(network, StatedHose(dict.fromkeys("ABCD", 5)))
    assert result["objective"] == pytest.approx(0.5)
    assert result["loads"][0]["utilization"] is None
    assert "capacity 0" in result["warnings"][0]
    assert "8 pairs" in result["warnings"][1]


def test_a_sweep_that_is_cut_short_claims_no_proof(monkeypatch):
    whole = regions.Polytope.maximizer

    def all_but_the_first_pair(region, deadline):
        maximize = whole(region, deadline)
        return lambda pairs, share: None if 0 in pairs else maximize(pairs, share)

    monkeypatch.setattr(regions.Polytope, "maximizer", all_but_the_first_pair)
    network = compile_network(topology(link("A", "B", capacity_mbps=10), link("C", "D", capacity_mbps=100)))
    result = worst(network, StatedPolyhedron([([("A", "B", 1), ("C", "D", 1)], 5)]))
    assert (result["status"], result["objective"], result["upper_bound"]) == ("feasible", 0.05, 0.5)
    assert not result["loads"][0]["exact"]


def test_the_checker_refuses_a_matrix_outside_the_set():
    network = compile_network(diamond())
    problem = WorstCaseProblem(network, network.weight, StatedHose({"A": 10, "D": 10}))
    answer = SOLVER.solve(problem, OPTIONS).answer
    with pytest.raises(CheckFailed, match="a node's bound"):
        SOLVER.check(problem, replace(answer, matrix=replace(answer.matrix, volume=1.01 * answer.matrix.volume)))
    with pytest.raises(CheckFailed, match="worst load"):
        SOLVER.check(problem, replace(answer, load=answer.load / 2))
