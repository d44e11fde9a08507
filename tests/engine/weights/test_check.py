"""The checker, the reasons for infeasibility and the lower bounds."""

import random

import numpy as np
import pytest

from engine.errors import CheckFailed
from engine.run.deadline import Deadline
from engine.run.solver import Options, Run
from engine.weights.bounds import load_step, raise_bounds, round_up, widest_path_bound
from engine.weights.check import check_weights
from engine.weights.reasons import find_infeasibility
from tests.support.networks import demand, diamond, link, simple_paths, topology
from tests.support.weights_cases import make_problem, plain_objective, random_demands, rough_topology

# The diamond's arcs: A-B, B-A, B-D, D-B, A-C, C-A, C-D, D-C.
VIA_B, VIA_C, TIED = [1, 1, 1, 1, 5, 5, 5, 5], [5, 5, 5, 5, 1, 1, 1, 1], [1] * 8


@pytest.mark.parametrize(
    ("weights", "rule", "options", "complaint"),
    [
        (VIA_B[:7], {}, {}, "one weight for each arc"),
        ([1.5, *VIA_B[1:]], {}, {}, "not integers"),
        ([0, *VIA_B[1:]], {}, {}, "outside"),
        (VIA_B, {}, {"max_weight": 4}, "outside"),
        ([2, *VIA_B[1:]], {}, {"symmetric": True}, "directions differ"),
        (VIA_C, {}, {"max_changes": 7}, "8 weights change"),
        (TIED, {}, {}, "more than one shortest path"),
        (VIA_B, {"max_delay_ms": 1.9}, {}, "delay bound"),
        (VIA_B, {"max_hops": 1}, {}, "hop bound"),
        (VIA_C, {"pinned_links": ["A-B", "B-D"]}, {}, "pinned path"),
        (TIED, {"pinned_links": ["A-C", "C-D"]}, {"forwarding": "ecmp"}, "pinned path"),
    ],
)
def test_the_checker_refuses(weights, rule, options, complaint):
    with pytest.raises(CheckFailed, match=complaint):
        check_weights(make_problem(diamond(), [demand("A", "D", **rule)], **options), np.array(weights))


def test_the_checker_tells_long_paths_apart_by_one():
    problem, top = make_problem(diamond(), [demand("A", "D", 30)], max_weight=16777214), 16777214
    assert check_weights(problem, np.array([top - 1] + [top] * 7)) == 0.3


@pytest.mark.parametrize("seed", range(30))
def test_the_checker_agrees_with_networkx(seed):
    rng, document = random.Random(seed), rough_topology(seed)
    matrices = [random_demands(document, seed + i, 8, bounded=seed % 5 == 0) for i in range(2)]
    forwarding, survive = rng.choice(["single_path", "ecmp"]), rng.choice([None, "links", "nodes", "srlgs"])
    problem = make_problem(document, *matrices, forwarding=forwarding, survive=survive)
    for _ in range(4):
        weights = np.array([rng.randint(1, rng.choice([2, 30])) for _ in range(problem.network.arc_count)])
        if (expected := plain_objective(problem, weights)) is None:
            with pytest.raises(CheckFailed):
                check_weights(problem, weights)
        else:
            assert check_weights(problem, weights) == pytest.approx(expected)


ISLANDS = topology(
    link("A", "B", id="slow", capacity_mbps=10, delay_ms=9),
    link("A", "M", capacity_mbps=10, delay_ms=1),
    link("M", "B", capacity_mbps=10, delay_ms=1),
    link("A", "B", id="cut", capacity_mbps=10, delay_ms=1, up=False),
    link("B", "C", capacity_mbps=0, delay_ms=1),
    link("X", "A", capacity_mbps=10, delay_ms=1, one_way=True),
)


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"target": "X"}, "disconnected"),
        ({"pinned_links": ["cut"]}, "disconnected"),
        ({"target": "C"}, "no_capacity"),
        ({"max_delay_ms": 1.9}, "delay_bound"),
        ({"max_delay_ms": 8, "pinned_links": ["slow"]}, "delay_bound"),
        ({"max_delay_ms": 8, "max_hops": 1}, "delay_bound"),
        ({"max_hops": 0}, "hop_bound"),
        ({"max_hops": 1, "pinned_links": ["A-M", "M-B"]}, "hop_bound"),
    ],
)
def test_a_reason_names_the_demand_at_fault(fields, code):
    demands = [demand("X", "M", id="fine", max_delay_ms=2, max_hops=2), demand("A", "B", id="voice") | fields]
    reason = find_infeasibility(make_problem(ISLANDS, demands))
    assert (reason.code, "voice" in reason.detail, "fine" in reason.detail) == (code, True, False)


def test_pins_conflict_across_sets():
    day = [demand("X", "B", id="one", pinned_links=["X-A", "slow"])]
    night = [demand("A", "B", id="two", pinned_links=["A-M", "M-B"])]
    reason = find_infeasibility(make_problem(ISLANDS, day, night, matrix_names=("day", "night")))
    assert reason.code == "conflicting_paths"
    assert reason.detail == "demands one of set day and two of set night are pinned to different paths from A to B"


@pytest.mark.parametrize(
    ("document", "options", "code", "words"),
    [
        (diamond(), {"max_weight": 4, "max_changes": 3}, "max_changes", "4 changes"),
        (diamond(reverse={"weight": 9}), {"symmetric": True, "max_changes": 3}, "max_changes", "4 changes"),
        (diamond(weight=1), {"max_changes": 0}, "max_changes", "demand voice has more than one"),
        (diamond(), {"max_weight": 1}, "max_weight", "demand voice has more than one"),
    ],
)
def test_limits_on_weights_can_leave_no_answer(document, options, code, words):
    reason = find_infeasibility(make_problem(document, [demand("A", "D", id="voice")], **options))
    assert (reason.code, words in reason.detail) == (code, True)


def bound_of(problem):
    run = Run(Options(), Deadline(3600), lambda weights: check_weights(problem, weights))
    raise_bounds(problem, run, run.deadline)
    return run.lower_bound


def test_loads_round_up_on_single_paths_only():
    # Three demands of 10 leave A over two arcs of 100: split evenly 15 each, but whole demands put 20 on one.
    document = topology(*(link(a, b, capacity_mbps=100) for a, b in ["AB", "AC", "BD", "CD", "DE", "DF", "DG"]))
    demands = [demand("A", target, 10) for target in "EFG"]
    assert bound_of(make_problem(document, demands)) == pytest.approx(0.2)
    assert bound_of(make_problem(document, demands, forwarding="ecmp")) == pytest.approx(0.15)


def test_single_paths_all_take_the_same_of_parallel_arcs():
    document = topology(*(link(a, b, id=name, capacity_mbps=10) for a, b, name in ["ABx", "ABy", "CAz"]))
    demands = [demand("A", "B", 4), demand("C", "B", 4)]
    assert bound_of(make_problem(document, demands)) == pytest.approx(0.8)
    assert bound_of(make_problem(document, demands, forwarding="ecmp")) == pytest.approx(0.4)


def test_a_failure_raises_the_bound():
    demands = [demand("A", "D", 80)]
    assert bound_of(make_problem(diamond(), demands, forwarding="ecmp")) == pytest.approx(0.4)
    assert bound_of(make_problem(diamond(), demands, forwarding="ecmp", survive="links")) == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("volumes", "step"), [([12, 18, 0], 6), ([0.3, 0.45], 0.15), ([3e12, 5e12], 1e12), ([1, 1 / 3], 0), ([0], 0)]
)
def test_the_step_of_loads(volumes, step):
    assert load_step(np.array(volumes, float)) == pytest.approx(step)


def test_rounding_keeps_a_bound_that_can_be_met_and_counts_every_priced_arc():
    prices = np.ones(2)
    assert round_up(0.3, prices, np.array([10.0, 10.0]), 1.0) == pytest.approx(0.3)
    # 7 whole units over capacities 10 and 25: at 0.2 they hold 2 and 5. 8 units need 0.24, for 2 and 6.
    assert round_up(7 / 35, prices, np.array([10.0, 25.0]), 1.0) == pytest.approx(0.2)
    assert round_up(8 / 35, prices, np.array([10.0, 25.0]), 1.0) == pytest.approx(0.24)


@pytest.mark.parametrize("seed", range(8))
def test_the_widest_path_bound_matches_a_list_of_paths(seed):
    document = rough_topology(seed)
    demands = {(one["source"], one["target"]): one for one in random_demands(document, seed, 6)}
    problem = make_problem(document, list(demands.values()))
    network, traffic = problem.network, problem.matrices[0]
    expected = max(
        volume / max(network.capacity[list(path)].min() for path in simple_paths(network, source, target))
        for source, target, volume in zip(traffic.source, traffic.target, traffic.volume, strict=True)
    )
    assert widest_path_bound(network, traffic) == pytest.approx(expected)
