import dataclasses
import itertools
import random

import numpy as np
import pytest

from engine.errors import CheckFailed, InputError
from engine.forwarding.build import rebuild
from engine.forwarding.evaluate import evaluate
from engine.forwarding.state import DOWN, FAULTS, NEXT_ARC, WAYS, allocate, pack_demands
from engine.model.failures import failed_arcs
from engine.model.weights import override_weights
from engine.run.deadline import Deadline
from engine.run.solver import Options
from engine.weights.search.anneal import anneal
from engine.weights.search.walk import MOST_IN_MOVE, Stint, start_walk
from engine.whatif.problem import FailuresProblem
from engine.whatif.solver import SOLVER
from tests.support.networks import compile_network, compile_traffic, demand, diamond, link, topology
from tests.support.plain_forwarding import forward_plainly
from tests.support.weights_cases import make_problem, peak, random_demands, rough_topology


def random_case(seed):
    document, rng = rough_topology(seed, node_count=9, extra_links=seed % 7), random.Random(seed)
    network = compile_network(document)
    weights = np.array([rng.randint(1, 3) for _ in range(network.arc_count)])
    return network, compile_traffic(network, random_demands(document, seed, 25, bounded=True)), weights


def expected_outcome(network, traffic, weights, down):
    plain, everyone = forward_plainly(network, traffic, weights, set(down.tolist())), range(len(traffic))
    highest = peak(network, plain.load)
    return plain, {
        "max_utilization": None if highest == np.inf else pytest.approx(highest),
        "lost_mbps": pytest.approx(sum(traffic.volume[d] for d in everyone if d not in plain.paths)),
        "delay_violations": [traffic.ids[d] for d in everyone if plain.delay.get(d, 0) > traffic.max_delay[d] + 1e-9],
    }


@pytest.mark.parametrize("seed", range(15))
def test_evaluate_agrees_with_networkx(seed):
    network, traffic, weights = random_case(seed)
    down = np.random.default_rng(seed).random(network.arc_count) < 0.15
    plain, expected = expected_outcome(network, traffic, weights, np.flatnonzero(down))
    got = evaluate(network, traffic, weights, down)
    assert {field: got[field] for field in expected} == expected
    assert [row["load_mbps"] for row in got["loads"]] == pytest.approx(plain.load)
    assert set(got["tied_demands"]) == {traffic.ids[d] for d, count in plain.paths.items() if count > 1}
    assert set(got["hop_violations"]) == {
        traffic.ids[d] for d, hops in plain.hops.items() if hops > traffic.max_hops[d]
    }
    assert set(got["lost_demands"]) == set(traffic.ids) - {traffic.ids[d] for d in plain.paths}


def test_ties_are_counted_without_listing_paths():
    # Corner to corner there are over 10^25 shortest paths.
    cells = list(itertools.product(range(45), repeat=2))
    sides = [((x, y), end) for x, y in cells for end in [(x + 1, y), (x, y + 1)] if max(end) < 45]
    network = compile_network(topology(*(link(str(a), str(b), capacity_mbps=100) for a, b in sides)))
    got = evaluate(network, compile_traffic(network, [demand("(0, 0)", "(44, 44)", 100, id="far")]), network.weight)
    assert (got["max_utilization"], got["tied_demands"]) == (0.5, ["far"])


def test_loads_read_as_they_were_given():
    network = compile_network(diamond())
    got = evaluate(network, compile_traffic(network, [demand("A", "B", 0.1), demand("C", "D", 9000)]), network.weight)
    assert [row["load_mbps"] for row in got["loads"] if row["load_mbps"]] == [0.1, 9000]


def test_a_failed_link_needs_no_capacity():
    document = diamond()
    del document["links"][0]["capacity_mbps"]
    network = compile_network(document)
    traffic = compile_traffic(network, [demand("A", "D", 30)])
    assert evaluate(network, traffic, network.weight, failed_arcs(network, ["A-B"], [], []))["max_utilization"] == 0.3
    with pytest.raises(InputError, match="unknown on links A-B"):
        evaluate(network, traffic, network.weight)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("nowhere", "A", None, 1)], "unknown link nowhere"),
        ([("A-B", "C", None, 1)], "does not leave C"),
        ([("A-B", "A", "D", 1)], "leads to B, not to D"),
        ([("A-B", "A", "B", 1), ("A-B", "A", None, 2)], "twice"),
    ],
)
def test_bad_weights_are_refused(rows, words):
    with pytest.raises(InputError, match=words):
        override_weights(compile_network(diamond()), rows)


def test_weights_may_be_few_and_may_name_a_link_that_is_down():
    document = diamond()
    document["links"][3]["up"] = False
    weights = override_weights(compile_network(document), [("A-B", "B", "A", 7), ("C-D", "C", "D", 9)])
    assert weights.tolist() == [1, 7, 1, 1, 5, 5]


@pytest.mark.parametrize("kind", ["links", "nodes", "srlgs"])
@pytest.mark.parametrize("seed", range(8))
def test_every_failure_agrees_with_networkx(kind, seed):
    network, traffic, weights = random_case(seed)
    problem, options = (
        FailuresProblem(network, traffic, kind, weights),
        Options(time_limit_s=3600, threads=1 + seed % 3),
    )
    result = SOLVER.report(problem, options, SOLVER.solve(problem, options))
    scenarios = {one["failed"]: one for one in result["scenarios"]}
    assert (result["status"], len(scenarios)) == ("optimal", len(problem.failures))
    for name, got in [*scenarios.items(), (None, result["intact"])]:
        named = {one: [name] if one == kind and name else [] for one in ("links", "nodes", "srlgs")}
        _, expected = expected_outcome(network, traffic, weights, np.flatnonzero(failed_arcs(network, **named)))
        assert {field: got[field] for field in expected} == expected
    peaks = [np.inf if one["max_utilization"] is None else one["max_utilization"] for one in result["scenarios"]]
    assert peaks == sorted(peaks, reverse=True)


@pytest.mark.parametrize("wrong", [{"utilization": 0.123}, {"lost_mbps": 1.0}, {"overrun": True}, {"failed": "other"}])
def test_the_checker_refuses_a_wrong_scenario(wrong):
    network, traffic, weights = random_case(1)
    problem = FailuresProblem(network, traffic, "links", weights)
    scenarios = SOLVER.solve(problem, Options(time_limit_s=3600)).answer
    with pytest.raises(CheckFailed):
        SOLVER.check(problem, [*scenarios[:-1], dataclasses.replace(scenarios[-1], **wrong)])


def test_a_stopped_sweep_claims_nothing():
    network, traffic, weights = random_case(1)
    deadline = Deadline(3600)
    deadline.stop()
    result = SOLVER.solve(FailuresProblem(network, traffic, "links", weights), Options(), deadline=deadline)
    assert (result.status, result.reason.code) == ("unknown", "limit_reached")


@pytest.mark.parametrize("seed", range(24))
def test_repairs_leave_the_very_state_that_a_rebuild_gives(seed):
    document, rng = rough_topology(seed, node_count=10, extra_links=seed % 9), np.random.default_rng(seed)
    matrices = [random_demands(document, seed + i, 20, seed % 4 < 2, seed % 3 == 1) for i in range(1 + seed % 3)]
    problem = make_problem(document, *matrices, max_weight=[4, 9, 500][seed % 3], symmetric=seed % 5 == 0)
    demands = pack_demands(problem.network, problem.matrices, unique=seed % 2 == 0)
    walked, rebuilt = (allocate(problem.network, demands, 3, MOST_IN_MOVE) for _ in range(2))
    walked.weight[1:][rng.random(walked.weight[1:].shape) < 0.15] = DOWN
    rebuild(walked)
    walk = start_walk(problem, walked, seed)
    for _ in range(10):
        anneal(walked, walk, Stint(100, temperature=0.05, penalty=0.005), np.zeros(1, np.uint8))
        rebuilt.weight[:] = walked.weight
        rebuild(rebuilt)
        # Of several next hops, either may be the one that is noted.
        differs = walked.table != rebuilt.table
        differs[:, :, NEXT_ARC] &= rebuilt.table[:, :, WAYS] == 1
        assert not differs.any()
        assert (walked.load == rebuilt.load).all()
        assert walked.counts[FAULTS] == rebuilt.counts[FAULTS]
    assert (walked.weight[0] > 1).any()
