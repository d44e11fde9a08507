import contextlib
import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from engine.errors import CheckFailed, InputError
from engine.model.demands import Traffic
from engine.model.network import Network
from engine.run.deadline import Deadline
from engine.run.solver import Options, Run
from engine.weights.check import check_weights
from engine.weights.exact import tree_dp
from engine.weights.exact.pairs import Pairs
from engine.weights.exact.path_bound import raise_path_bound
from engine.weights.exact.shrink import shrink
from engine.weights.exact.tree.decomposition import eliminate, nice_steps
from engine.weights.exact.tree.tables import TreeProgram
from engine.weights.problem import WeightsProblem
from engine.weights.solver import SOLVER
from tests.support.backbones import sndlib, sndlib_documents
from tests.support.networks import compile_network, demand, diamond, link, random_topology, topology
from tests.support.weights_cases import make_problem
from tests.support.weights_oracle import KNOT, KNOT_PATHS, least_utilization, small_problem

PROVING = ["auto", "two_phase", "milp", "tree_dp"]
VARIANTS = [
    {},
    {"symmetric": True},
    {"max_weight": 2},
    {"scale": 1e-9 / 7},
    {"scale": 1e12 / 3, "max_weight": 16_777_214},
    {"max_weight": 1},
    {"max_weight": 3, "symmetric": True},
]


def solve(problem, method, threads=1):
    return SOLVER.solve(problem, Options(method, time_limit_s=120, threads=threads))


def new_run(problem):
    return Run(Options(), Deadline(120), lambda weights: check_weights(problem, weights))


@cache
def case(seed):
    problem = small_problem(seed, **VARIANTS[seed % len(VARIANTS)])
    return problem, least_utilization(problem)


def assert_proved(result, best):
    if best is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-6, abs=0))


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.parametrize("method", PROVING)
def test_a_method_proves_what_brute_force_finds(method, seed):
    problem, best = case(seed)
    assert_proved(solve(problem, method, threads=1 + seed % 2), best)


@pytest.mark.parametrize("families", [(), ("subpath",), ("precedence",)])
def test_no_family_of_inequalities_changes_the_optimum(families):
    for seed in (1, 7, 9):
        problem, best = case(seed)
        assert_proved(solve(replace(problem, inequalities=families), "milp"), best)


@pytest.mark.parametrize("seed", range(18))
def test_iterative_never_gets_worse_and_claims_no_more_than_holds(seed):
    problem, best = case(seed)
    result = solve(problem, "iterative")
    if best is None:
        assert result.status == "infeasible"
        return
    levels = [one["max_utilization"] for one in result.notes["rounds"]]
    assert levels == sorted(levels, reverse=True) and levels[-1] == pytest.approx(result.objective)
    assert result.lower_bound <= best * (1 + 1e-9) and result.objective >= best * (1 - 1e-9)


def test_iterative_improves_on_its_tree_within_its_limits():
    network, traffic = sndlib("polska")
    result = solve(WeightsProblem(network, (traffic,), iterations=2, max_free_demands=5), "iterative")
    start, *rounds = result.notes["rounds"]
    assert result.notes["start"] == "spanning_tree" and result.objective < start["max_utilization"]
    assert len(rounds) == 2 and all(0 < one["free_demands"] <= 5 for one in rounds)


def test_iterative_starts_from_todays_routing_if_asked():
    # Today's weights send all 30 over the narrow way, which no good tree does.
    ways = topology(link("A", "B", capacity_mbps=100, weight=9), link("A", "B", capacity_mbps=10, weight=1))
    for start, first in (("today", 3.0), ("spanning_tree", 0.3)):
        result = solve(make_problem(ways, [demand("A", "B", 30)], start=start), "iterative")
        assert (result.notes["start"], result.notes["rounds"][0]["max_utilization"]) == (start, first)
        assert result.objective == 0.3


def test_iterative_starts_from_least_delay_where_no_tree_meets_the_bounds():
    sides = ["AB", "BC", "CA"]
    triangle = topology(*(link(a, b, capacity_mbps=10, delay_ms=1) for a, b in sides))
    result = solve(make_problem(triangle, [demand(a, b, max_delay_ms=1) for a, b in sides]), "iterative")
    assert (result.notes["start"], result.objective) == ("least_delay", 0.1)


@pytest.mark.parametrize("method", [*PROVING, "iterative"])
def test_pins_without_a_pairwise_conflict_may_have_no_weights(method):
    pins = [demand(p["source"], p["target"], id=p["id"], pinned_links=p["links"]) for p in KNOT_PATHS]
    result = solve(make_problem(KNOT, pins), method)
    assert (result.status, result.reason.code) == ("infeasible", "conflicting_paths")
    assert all(path["id"] in result.reason.detail for path in KNOT_PATHS)


@pytest.mark.parametrize("method", PROVING)
def test_a_routing_that_agrees_but_has_no_weights_is_not_taken_for_the_optimum(method):
    # The knot's paths load no arc twice. With all but one pinned, the last must share an arc instead.
    *pinned, last = KNOT_PATHS
    demands = [demand(p["source"], p["target"], pinned_links=p["links"]) for p in pinned]
    problem = make_problem(KNOT, [*demands, demand(last["source"], last["target"])])
    assert_proved(solve(problem, method), least_utilization(problem))
    assert least_utilization(problem) == 2


@pytest.mark.parametrize("method", PROVING)
def test_a_range_too_narrow_is_told_from_a_conflict(method):
    result = solve(make_problem(diamond(), [demand("A", "D")], max_weight=1), method)
    assert (result.status, result.reason.code) == ("infeasible", "max_weight")


@pytest.mark.parametrize("method", PROVING)
def test_a_delay_bound_holds_to_the_last_digit(method):
    ways = topology(link("A", "B", capacity_mbps=100, delay_ms=1 + 3e-12), link("A", "B", capacity_mbps=1, delay_ms=1))
    assert_proved(solve(make_problem(ways, [demand("A", "B", max_delay_ms=1)]), method), 1.0)


@pytest.mark.parametrize("method", [*PROVING, "iterative"])
@pytest.mark.parametrize("demands", [[], [demand("A", "D", 0)]])
def test_no_traffic_is_optimal_at_zero(method, demands):
    assert_proved(solve(make_problem(diamond(capacity_mbps=0), demands), method), 0.0)


@pytest.mark.parametrize("method", ["auto", "milp"])
@pytest.mark.parametrize("seed", range(4))
def test_one_change_is_as_good_as_the_best_of_all_single_changes(method, seed):
    problem = small_problem(seed * 4 + 4, max_changes=1, max_weight=15)
    reached = []
    for arc, weight in itertools.product(range(problem.network.arc_count), range(1, 16)):
        weights = problem.network.weight.copy()
        weights[arc] = weight
        with contextlib.suppress(CheckFailed):
            reached.append(check_weights(problem, weights))
    assert_proved(solve(problem, method), min(reached, default=None))


def test_delay_bounds_raise_the_bound_of_split_traffic():
    # Without bounds, 60 + 60 split over two ways for 0.6. Within 2 ms, both must cross B-D.
    document = diamond()
    document["links"][3]["delay_ms"] = 5
    problem = make_problem(document, [demand(source, "D", 60, max_delay_ms=2) for source in "AB"])
    run = new_run(problem)
    raise_path_bound(Pairs(problem), run, run.deadline)
    assert run.lower_bound == pytest.approx(1.2)


def test_auto_proves_polska_with_small_weights():
    network, traffic = sndlib("polska")
    result = solve(WeightsProblem(network, (traffic,), prefer="small_weights"), "auto", threads=2)
    assert_proved(result, 1065 / 155)
    assert result.answer.max() <= 50


def test_shrinking_keeps_every_route():
    network, traffic = sndlib("nobel-us")
    problem = WeightsProblem(network, (traffic,), max_weight=10**7)
    weights = np.random.default_rng(1).integers(1, 10**7, network.arc_count)
    small = shrink(problem, weights, Deadline(3600))
    assert small.max() < 10_000 and Pairs(problem).routing(small) == Pairs(problem).routing(weights)


@pytest.mark.parametrize("seed", range(5))
def test_the_decomposition_is_nice_and_covers_every_link(seed):
    graph = compile_network(random_topology(seed, node_count=14, extra_links=6)).graph
    stack, forgotten, met = [], [], set()
    for kind, vertex in nice_steps(eliminate(graph, 10)):
        if kind == "leaf":
            stack.append(set())
        elif kind == "join":
            assert stack.pop() == stack[-1]
        else:
            assert (vertex in stack[-1]) == (kind == "forget") and vertex not in forgotten
            stack[-1] ^= {vertex}
            forgotten += [vertex] * (kind == "forget")
        met.update(itertools.permutations(stack[-1], 2))
    assert stack == [set()] and sorted(forgotten) == list(range(14))
    assert met >= set(zip(graph.tail.tolist(), graph.head.tolist(), strict=True))


def largest_of(name, count):
    document, demands = sndlib_documents(name)
    network = Network(document)
    return WeightsProblem(network, (Traffic(network, sorted(demands, key=lambda one: -one.volume_mbps)[:count]),))


def test_tree_dp_drops_partial_paths_that_cannot_be_finished():
    # With no ceiling, this pass has a table of over 3,000 entries unless it looks ahead.
    problem = largest_of("abilene", 4)
    program = TreeProgram(Pairs(problem), {}, True, np.inf, Deadline(600))
    congestion, _ = next(program.solve(nice_steps(eliminate(problem.network.graph, 5))))
    assert_proved(solve(problem, "two_phase"), congestion)
    assert max(program.sizes) < 1000


def test_tree_dp_has_a_good_answer_before_its_pass_for_all_pairs(monkeypatch):
    problem = largest_of("abilene", 8)
    best = solve(problem, "two_phase").objective
    assert_proved(solve(problem, "tree_dp"), best)
    monkeypatch.setattr(tree_dp._Passes, "prove", lambda *_, **__: True)
    assert solve(problem, "tree_dp").objective < 1.1 * best


def test_tree_dp_merges_the_routings_of_a_chain_of_diamonds():
    # Each demand has 2^12 paths, and the larger alone sets the optimum.
    links = [
        link(end, f"{side}{i}", capacity_mbps=10) for i in range(12) for side in "ab" for end in (f"n{i}", f"n{i + 1}")
    ]
    result = solve(make_problem(topology(*links), [demand("n0", "n12", 4), demand("n12", "n0", 5)]), "tree_dp")
    assert_proved(result, 0.5)
    assert result.notes["decomposition"]["width"] == 2 and result.notes["decomposition"]["largest_table"] < 200


@pytest.mark.parametrize(
    ("name", "method", "words"),
    [
        ("polska", "tree_dp", "this has 66; use auto or two_phase"),
        ("dfn-bwin", "tree_dp", "limit of width 5"),
        ("germany50", "milp", "coefficients"),
        ("brain", "two_phase", "use auto or search"),
    ],
)
def test_a_model_too_large_is_refused(name, method, words):
    network, traffic = sndlib(name)
    with pytest.raises(InputError, match=words):
        solve(WeightsProblem(network, (traffic,)), method)
