"""The order of goals, against brute force and on cases small enough to work out."""

import random
from functools import partial

import networkx as nx
import numpy as np
import pytest

from engine.errors import InputError
from engine.forwarding.state import pack_demands
from engine.run.deadline import Deadline
from engine.run.solver import Options, Run
from engine.weights.check import check_weights
from engine.weights.goals import order, refinement
from engine.weights.goals.refiner import Refiner
from engine.weights.problem import WeightsProblem
from tests.support.backbones import sndlib
from tests.support.networks import demand, diamond, link, topology
from tests.support.weights_cases import (
    every_answer,
    make_problem,
    plain_objective,
    plain_utilizations,
    search,
    weights_of,
)

METHODS = ["auto", "search", "two_phase", "milp", "iterative", "tree_dp"]
# Today both cross B-D, for 1.2. With the first through C, no arc carries more than 60 of 100.
TWO = [demand("A", "D", 60), demand("B", "D", 60)]


def awkward_problem(seed, **options):
    """A triangle with a parallel link, and a stub or a second block; with locks, drains and zero capacities."""
    rng = random.Random(seed)
    ends = ["AB", "BC", "CA", rng.choice(["AB", "BC"]), *["CS"] * rng.randint(1, 2)]
    links = [
        link(a, b, id=f"L{i}", capacity_mbps=rng.choice([20, 50, 100]), weight=rng.randint(1, 3), delay_ms=1 + i % 3)
        | {"one_way": b == "S", "srlgs": [rng.choice(["duct", "pole", "card"])]}
        for i, (a, b) in enumerate(ends)
    ]
    rng.choice(links[:4])["locked"] = True
    rng.choice(links[:4])["reverse"] = {"locked": True, "weight": rng.choice([1, 2, 4, 65535])}
    if seed % 3 == 0:
        rng.choice(links)["capacity_mbps"] = 0
    pairs = [(a, b) for a in "ABC" for b in "ABCS" if a != b]
    sets = [[demand(*pair, rng.randint(0, 6) * 11) for pair in rng.sample(pairs, 4)] for _ in range(1 + seed % 2)]
    return make_problem(topology(*links), *sets, max_weight=2 if len(ends) == 6 else 3, **options)


def rank(problem, weights, used):
    """The three goals, by networkx."""
    network, target = problem.network, problem.target_utilization
    ends = [frozenset(pair) for pair in zip(network.graph.tail.tolist(), network.graph.head.tolist(), strict=True)]
    carrying = nx.Graph(tuple(pair) for pair, room in zip(ends, network.capacity, strict=True) if room)
    floor = min(1, used.max()) if target is None else target
    levels = [max(floor, *used[[pair <= block for pair in ends]]) for block in nx.biconnected_components(carrying)]
    return sorted(np.round(levels, 9), reverse=True), int((weights != network.weight).sum())


def assert_as_good_as_brute_force(problem, result):
    answers = list(every_answer(problem))
    if not answers:
        assert result["status"] in ("infeasible", "unknown")
        return
    assert result["lower_bound"] <= min(used.max() for _, used in answers) * (1 + 1e-9)
    weights = weights_of(result)
    assert rank(problem, weights, plain_utilizations(problem, weights)) == min(rank(problem, *one) for one in answers)
    assert result["each_change_needed"]


@pytest.mark.parametrize("seed", range(20))
def test_every_goal_is_met_under_any_options(seed):
    rng = random.Random(seed)
    options = {
        "forwarding": rng.choice(["single_path", "ecmp"]),
        "symmetric": rng.random() < 0.3,
        "survive": rng.choice([None, None, "links", "nodes", "srlgs"]),
        "target_utilization": rng.choice([None, None, 1.5]),
        "max_stretch": rng.choice([None, None, 2]),
        "max_changes": rng.choice([None, None, 4]),
    }
    problem = awkward_problem(seed, **options)
    assert_as_good_as_brute_force(problem, search(problem, method=METHODS[seed % 2], time_limit_s=1.5))


@pytest.mark.parametrize("seed", range(100, 109))
def test_exact_methods_prove_the_optimum_of_the_locked_problem(seed):
    problem = awkward_problem(seed, symmetric=seed % 4 == 0, max_stretch=2 if seed % 5 == 0 else None)
    result = search(problem, method=["two_phase", "milp", "tree_dp"][seed // 3 % 3], time_limit_s=60)
    assert result["status"] in ("optimal", "infeasible")
    assert_as_good_as_brute_force(problem, result)


def with_stub(*more):
    """The diamond, and a stub that 30 overloads threefold."""
    return topology(*diamond()["links"], link("S", "A", capacity_mbps=10, delay_ms=1, weight=1), *more)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("options", [{}, {"max_stretch": 9}], ids=["apart", "tied together"])
def test_an_overloaded_stub_excuses_no_other_arc(method, options):
    result = search(make_problem(with_stub(), [*TWO, demand("S", "A", 30)], **options), method=method, time_limit_s=20)
    assert (result["objective"], len(result["changes"])) == (3, 1)
    assert sorted(row["utilization"] for row in result["loads"])[-2] == 0.6
    assert result["warnings"] == ["these arcs are still overloaded: S-A from S"]


def test_a_block_that_is_as_busy_as_the_stub_is_relieved_too():
    problem = make_problem(with_stub(), [*TWO, demand("S", "A", 12)], max_stretch=9)
    assert sorted(row["utilization"] for row in search(problem, time_limit_s=20)["loads"])[-2:] == [0.6, 1.2]


def test_a_stub_whose_backup_has_no_capacity_is_still_a_stub():
    document = with_stub(link("S", "D", capacity_mbps=0, weight=900))
    result = search(make_problem(document, [*TWO, demand("S", "A", 30)]), time_limit_s=20)
    assert sorted(row["utilization"] for row in result["loads"])[-2:] == [0.6, 3]


def test_a_block_that_is_under_the_target_is_left_alone():
    result = search(make_problem(with_stub(), [*TWO, demand("S", "A", 30)], target_utilization=1.2), time_limit_s=20)
    assert result["changes"] == []


def test_merged_demands_raise_the_bound():
    # Three stubs send 10 each through A to D. They share one path, though split they could use two.
    stubs = [link(stub, "A", capacity_mbps=100) for stub in "XYZ"]
    problem = make_problem(topology(*diamond()["links"], *stubs), [demand(stub, "D", 10) for stub in "XYZ"])
    assert search(problem, time_limit_s=20)["lower_bound"] == pytest.approx(0.3)


def nobel(**options):
    network, traffic = sndlib("nobel-germany")
    return WeightsProblem(network, (traffic,), **options)


def test_each_preference_wins_by_its_own_measure(monkeypatch):
    monkeypatch.setattr(refinement, "_PATIENCE", 40)
    measures = {
        "few_changes": lambda result: len(result["changes"]),
        "balance": lambda result: sum(row["utilization"] ** 4 for row in result["loads"]),
        "low_delay": lambda result: result["impact"]["mean_delay_ms"],
        "small_weights": lambda result: weights_of(result).max(),
    }
    found = {name: search(nobel(prefer=name, target_utilization=5.5), time_limit_s=60) for name in measures}
    assert all(result["objective"] <= 5.5 + 1e-9 for result in found.values())
    for name, measure in measures.items():
        assert measure(found[name]) == min(map(measure, found.values()))
        assert name == "few_changes" or measure(found[name]) < measure(found["few_changes"])


@pytest.mark.parametrize("options", [{}, {"forwarding": "ecmp", "symmetric": True}, {"survive": "links"}])
def test_undoing_any_change_makes_something_worse(options):
    target = 7.5 if "survive" in options else 5
    problem = nobel(target_utilization=target, **options)
    result = search(problem, time_limit_s=60)
    weights, today = weights_of(result), problem.network.weight
    changed = np.flatnonzero(weights != today)
    assert result["objective"] <= target + 1e-9 and result["each_change_needed"] and 0 < len(changed) <= 12
    for arc in changed:
        undone = np.isin(np.arange(len(weights)), [arc, problem.limits.twin[arc]])
        assert (plain_objective(problem, np.where(undone, today, weights)) or np.inf) > target


@pytest.mark.parametrize("options", [{}, {"forwarding": "ecmp"}, {"survive": "links"}])
def test_no_change_could_be_smaller_by_one(options):
    problem = nobel(target_utilization=7.5 if "survive" in options else 5, **options)
    result = search(problem, time_limit_s=60)
    weights, today = weights_of(result), problem.network.weight
    assert result["changes"]
    for arc in np.flatnonzero(weights != today):
        smaller = weights.copy()
        smaller[arc] -= np.sign(weights[arc] - today[arc])
        assert (plain_objective(problem, smaller) or np.inf) > result["objective"] + 1e-9


def tempered(weights, today, capacity, volume):
    links = [link("A", "B", id=f"L{i}", capacity_mbps=capacity, weight=w, one_way=True) for i, w in enumerate(today)]
    problem = make_problem(topology(*links), [demand("A", "B", volume)], forwarding="ecmp")
    refiner = Refiner(problem, pack_demands(problem.network, problem.matrices, False), np.zeros((len(today), 2)), 0)
    return refiner.temper(np.array(weights), Deadline(60)).tolist()


def test_huge_weights_that_must_tie_come_down_together():
    assert tempered([5000, 5000, 5000], today=[10, 20, 30], capacity=10, volume=30) == [30, 30, 30]


def test_a_change_is_not_made_smaller_at_the_cost_of_utilization():
    assert tempered([20, 20], today=[10, 20], capacity=100, volume=30) == [20, 20]


def test_says_when_time_ran_out_before_the_changes_were_tried(monkeypatch):
    lower = order.Peak.lower
    monkeypatch.setattr(order.Peak, "lower", lambda peak, *rest: (lower(peak, *rest), peak._run.deadline.stop()))
    result = search(make_problem(diamond(), TWO), time_limit_s=20)
    assert (result["objective"], result["each_change_needed"]) == (0.6, False)
    assert "longer time_limit_s" in result["warnings"][-1]


@pytest.mark.parametrize(
    ("thin", "tolerance", "changes"), [(2, None, 0), (2, 0, 2), (1, None, 1)], ids=["saves two", "off", "saves one"]
)
def test_a_gain_within_the_tolerance_is_worth_one_change_but_not_two(thin, tolerance, changes):
    # Each small demand can leave the busy link only by a change of its own, for a gain of 0.01%.
    links = [link("A", "B", capacity_mbps=10_000, weight=1, locked=True)]
    for side in "XY"[:thin]:
        links += [link(side, "A", capacity_mbps=5, weight=1, locked=True), link(side, "B", capacity_mbps=5, weight=9)]
    demands = [demand("A", "B", 9000, pinned_links=["A-B"]), *(demand(side, "B", 1) for side in "XY"[:thin])]
    problem = make_problem(topology(*links), demands, forwarding="ecmp", utilization_tolerance=tolerance)
    assert len(search(problem, time_limit_s=20)["changes"]) == changes


@pytest.mark.parametrize(
    ("document", "options", "words"),
    [
        (diamond(delay_ms=None), {"max_stretch": 2}, "delay_ms, which is unknown"),
        (diamond(delay_ms=None), {"prefer": "low_delay"}, "delay_ms, which is unknown"),
        (diamond(), {"max_stretch": 0.5}, "at least 1"),
        (diamond(), {"prefer": "balance", "utilization_tolerance": 0.1}, "go with prefer few_changes"),
    ],
)
def test_refuses_an_option_that_it_cannot_honour(document, options, words):
    with pytest.raises(InputError, match=words):
        make_problem(document, TWO, **options)


@pytest.mark.parametrize(("tolerance", "gap"), [(0.01, 0.0025), (0, 0)])
def test_short_of_time_the_first_goal_ends_near_its_bound(tolerance, gap):
    network, traffic = sndlib("germany50")
    problem, gaps = WeightsProblem(network, (traffic,), "ecmp", utilization_tolerance=tolerance), set()

    def method(_, run):
        gaps.add(run.options.gap)
        deadline.stop()

    deadline = Deadline(60)
    order.in_order(method, problem, Run(Options(), deadline, partial(check_weights, problem)))
    assert gaps == {gap}
