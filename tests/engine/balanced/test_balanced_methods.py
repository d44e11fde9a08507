"""Each method against brute force, and the reasons that they give."""

import itertools
import math
import random
import subprocess
import sys

import numpy as np
import pytest

from engine.balanced import auto, color_coding, price
from engine.balanced.check import check_balanced
from engine.balanced.layout import Layout
from engine.balanced.listing import EVERY, empty_shelf, list_paths
from engine.balanced.problem import BalancedProblem
from engine.balanced.solver import SOLVER
from engine.errors import CheckFailed, InputError
from engine.model.network import Network
from engine.run.deadline import Deadline
from engine.run.solver import Options
from tests.support.backbones import sndlib_documents, waxman
from tests.support.manual import ROOT
from tests.support.networks import (
    compile_network,
    diamond,
    link,
    live_topology,
    random_topology,
    simple_paths,
    topology,
)


def problem_on(document, sources, targets, **fields):
    network = compile_network(document)
    ends = (tuple(network.node_index[name] for name in side) for side in (sources, targets))
    return BalancedProblem(network, *ends, **{"metric": "weight", **fields})


def links(text, **fields):
    return topology(*(link(*ends, **fields) for ends in text.split()))


def solve(problem, method="auto", **options):
    options = Options(method, **{"time_limit_s": 600, **options})
    return SOLVER.report(problem, options, SOLVER.solve(problem, options))


def random_problem(seed, **fields):
    """Ends may repeat, and be both source and target. Some links have no delay, and some networks have LANs."""
    rng = random.Random(seed)
    document = random_topology(seed, 8, rng.randint(3, 7)) if seed % 4 else live_topology(seed // 4, 8, 0)
    for one in rng.sample(document["links"], 3):
        one["delay_ms"] = 0
    while True:
        count, nodes = rng.choice([2, 2, 3]), rng.sample(range(8), 8)
        sources, targets = rng.choice([
            (nodes[:count], nodes[-count:]),
            (nodes[:1] * count, nodes[-1:] * count),
            (rng.choices(nodes[:3], k=count), rng.choices(nodes[1:5], k=count)),
        ])  # fmt: skip
        choices = {"pairing": ["fixed", "any"], "disjoint": ["node", "link"], "metric": ["weight", "delay", "hops"]}
        chosen = {name: rng.choice(values) for name, values in choices.items()}
        chosen["max_cost"] = rng.choice([None, None, {"weight": 22, "delay": 7.5, "hops": 3}[chosen["metric"]]])
        try:
            return BalancedProblem(compile_network(document), tuple(sources), tuple(targets), **chosen, **fields)
        except InputError:
            continue


def every_answer(problem):
    """The spread and the longest cost of each answer."""
    network = problem.network

    def fit(one, other):
        (a, inner_a), (b, inner_b) = one[:2], other[:2]
        clash = inner_a & other[2] or inner_b & one[2]
        return not a & b and not (problem.disjoint == "node" and clash)

    def ways(source, target):
        for path in filter(None, simple_paths(network, source, target)):
            heads, cost = network.graph.head[list(path)].tolist(), problem.cost[list(path)].sum() / problem.scale
            if problem.metric == "weight" and 16_777_215 in network.weight[list(path)]:
                continue
            if network.transit[heads[:-1]].all() and (problem.max_cost is None or cost <= problem.max_cost):
                yield set(network.link[list(path)].tolist()), set(heads[:-1]), {source, *heads}, cost

    for order in set(itertools.permutations(problem.targets)) if problem.pairing == "any" else [problem.targets]:
        sets = [()]
        for ends in zip(problem.sources, order, strict=True):
            options = list(ways(*ends))
            sets = [(*chosen, way) for chosen in sets for way in options if all(fit(way, one) for one in chosen)]
        for chosen in sets:
            costs = [way[3] for way in chosen]
            yield round(max(costs) - min(costs), 6), max(costs)


@pytest.fixture(scope="module")
def cases():
    return [(problem, list(every_answer(problem))) for problem in map(random_problem, range(150))]


@pytest.mark.parametrize("method", ["auto", "milp", "color_coding"])
def test_exact_methods_agree_with_brute_force(cases, method):
    assert 30 < sum(bool(answers) for _, answers in cases) < 130
    for problem, answers in cases:
        result = solve(problem, method)
        assert result["status"] == ("optimal" if answers else "infeasible")
        if answers:
            assert result["objective"] == min(answers)[0]
            assert result["least_longest_cost"] == min(longest for _, longest in answers)
            assert result["least_longest_proved"]
            assert method != "auto" or (result["longest_cost"], result["tie_break_proved"]) == (min(answers)[1], True)


def test_auto_stays_exact_when_no_list_fits(cases, monkeypatch):
    monkeypatch.setattr(auto, "_STAGES", ((2, 0.1, 2),))
    monkeypatch.setattr(price, "_MOST_STEPS", 2)
    for problem, answers in cases[:80]:
        result = solve(problem)
        assert result["status"] == ("optimal" if answers else "infeasible")
        if answers:
            assert (result["objective"], result["longest_cost"], result["tie_break_proved"]) == (*min(answers), True)
            assert result["least_longest_cost"] <= min(longest for _, longest in answers)


def test_color_coding_stays_exact_when_its_table_is_tiny(cases, monkeypatch):
    monkeypatch.setattr(color_coding, "TABLE_BYTES", 200)
    for problem, answers in cases[:60]:
        assert solve(problem, "color_coding")["objective"] == min(answers, default=[None])[0]


@pytest.mark.parametrize("variant", [{"epsilon": 2}, {"colors": 4}, {"colors": 5, "epsilon": 1, "stall_s": 60}])
def test_heuristics_claim_only_what_they_proved(cases, variant):
    hits = 0
    for seed, (_, answers) in enumerate(cases[:80]):
        result = solve(random_problem(seed, **variant), "color_coding")
        if result["objective"] is None:
            assert result["status"] == "unknown" or not answers
        else:
            assert result["lower_bound"] <= min(answers)[0] <= result["objective"]
            hits += result["objective"] == min(answers)[0]
    assert hits > 20


def sndlib_problem(name, count, seed, **fields):
    network = Network(sndlib_documents(name)[0])
    ends = random.Random(seed).sample(range(network.node_count), 2 * count)
    return BalancedProblem(network, tuple(ends[:count]), tuple(ends[count:]), "any", metric="weight", **fields)


@pytest.mark.parametrize("seed", range(5))
def test_auto_and_color_coding_agree_on_a_backbone(seed):
    problem = sndlib_problem("janos-us", 3, seed)
    first, second = solve(problem), solve(problem, "color_coding")
    assert (first["status"], first["objective"]) == (second["status"], second["objective"])


def test_the_stall_rule_ends_a_search_that_would_not():
    result = solve(sndlib_problem("giul39", 6, 0, stall_s=0.01, disjoint="link"), "color_coding")
    assert result["status"] in ("feasible", "optimal")
    assert result["lower_bound"] <= result["objective"]


def test_one_color_allows_one_inner_node():
    # The flow gives A-D and A-B-D, spread 9. A-B-D and A-C-D would tie, but need two colors.
    document = diamond(weight=5)
    document["links"][2]["weight"] = 6
    document["links"].append(link("A", "D", weight=1))
    spreads = [solve(problem_on(document, "AA", "DD", colors=n), "color_coding")["objective"] for n in (1, 2)]
    assert spreads == [9, 1]


def test_costs_are_scaled_as_in_the_paper():
    # n / ε = 2, so weights 1 and 5 become ⌈2/5⌉ and 2.
    problem = problem_on(diamond(), "AA", "DD", epsilon=2)
    assert color_coding.scaled_costs(problem, problem.cost).tolist() == [1] * 4 + [2] * 4


def test_scaling_trades_the_last_of_the_spread_for_a_smaller_search():
    # Of three ways that cost 10, 90 and 100, the two cheapest come first. Scaled by n / ε = 1, all cost the same.
    ways = topology(*(link("A", "B", weight=weight) for weight in (10, 90, 100)))
    results = [solve(problem_on(ways, "AA", "BB", epsilon=epsilon), "color_coding") for epsilon in (None, 0.2, 2)]
    assert [one["objective"] for one in results] == [10, 10, 80]
    assert [one["status"] for one in results] == ["optimal", "feasible", "feasible"]


@pytest.mark.parametrize("method", ["auto", "milp", "color_coding"])
def test_a_detached_cycle_does_not_pad_the_short_path(method):
    document = diamond()
    document["nodes"] += [{"id": "X"}, {"id": "Y"}]
    document["links"] += [link("X", "Y", weight=4), link("Y", "X", weight=4), link("B", "X", weight=1)]
    assert solve(problem_on(document, "AA", "DD"), method)["objective"] == 8


@pytest.mark.parametrize(
    ("text", "sources", "targets", "fields", "code", "words"),
    [
        ("SA SB AM BM MC MD CT DT", "SS", "TT", {}, "not_disjoint", "node M"),
        ("SA SB AM BM MN NC ND CT DT", "SS", "TT", {"disjoint": "link"}, "not_disjoint", "link M-N"),
        ("AB CD", "AB", "BD", {}, "disconnected", "from B to D"),
        ("AB BC BD", "AB", "CD", {}, "not_disjoint", "node B"),
        ("AB BC CD DA", "AA", "BB", {"max_cost": 2}, "cost_bound", "max_cost 2"),
        ("AP BQ CR DS PQ QR RS SP", "AB", "CD", {}, "not_disjoint", "no cut"),
    ],
)
def test_no_answer_is_explained(text, sources, targets, fields, code, words):
    result = solve(problem_on(links(text), sources, targets, **fields))
    assert (result["status"], result["reason"]["code"]) == ("infeasible", code)
    assert words in result["reason"]["detail"]


def test_delays_count_to_the_microsecond():
    document = topology(link("A", "B", delay_ms=1.001), link("A", "B", delay_ms=0.9996))
    assert solve(problem_on(document, "AA", "BB", metric="delay", max_cost=1.001))["objective"] == 0.001


def test_a_large_network_is_balanced_and_a_stop_keeps_the_answer():
    problem = BalancedProblem(Network(waxman(300, 1200, 1)), (0, 0), (299, 299))
    deadline = Deadline(600)
    result = SOLVER.solve(problem, Options(), lambda news: news.objective == 0 and deadline.stop(), deadline)
    assert (result.status, check_balanced(problem, result.answer)) == ("optimal", 0)


def test_listing_leaves_a_region_that_the_trail_has_cut_off():
    # Beyond M lies a clique with some 10¹² simple paths, none of which can reach T without passing M again.
    clique = " ".join(map("".join, itertools.combinations("Mabcdefghijklmno", 2)))
    layout = Layout(problem_on(links(f"SM {clique} MT UV"), "SU", "TV"))
    shelf = empty_shelf(5, 50)
    assert list_paths(layout.lanes[0], 0, math.inf, EVERY, 10_000, shelf, Deadline(600)).complete
    assert shelf.filled[0] == 1


@pytest.mark.parametrize(
    ("routes", "fields", "complaint"),
    [
        (["SAM T", "SBMCT"], {}, "join up"),
        (["SAMDT", "SBMCT"], {}, "share a node"),
        (["SAMDT", "SAMCT"], {"disjoint": "link"}, "share a link"),
        (["SAMD", "SBMCT"], {"disjoint": "link"}, "targets"),
        (["AMDT", "SBMCT"], {"disjoint": "link"}, "sources"),
        (["SAMBSAMDT", "SBMCT"], {}, "twice"),
        (["SAMDT", "SBMCT"], {"disjoint": "link", "max_cost": 3}, "max_cost"),
    ],
)
def test_the_checker_refuses(routes, fields, complaint):
    problem = problem_on(links("SA SB AM BM MC MD CT DT"), "SS", "TT", **fields)
    arcs = [problem.network.describe_arc(arc) for arc in np.arange(problem.network.arc_count)]
    number = {(arc["source"], arc["target"]): i for i, arc in enumerate(arcs)} | {(" ", "T"): 12}
    paths = tuple(tuple(number[step] for step in itertools.pairwise(route) if step in number) for route in routes)
    with pytest.raises(CheckFailed, match=complaint):
        check_balanced(problem, paths)


def test_the_checker_does_not_take_the_methods_costs():
    problem = problem_on(diamond(), "AA", "DD", max_cost=9)
    vars(problem)["cost"] = np.ones(problem.network.arc_count)
    with pytest.raises(CheckFailed, match="max_cost"):
        solve(problem)


def test_nothing_compiles_after_the_warm_up():
    script = """
from engine.kernels import shortest
from engine.balanced import colorful, listing, matching
from tests.engine.balanced.test_balanced_methods import SOLVER, random_problem, sndlib_problem, solve
kernels = [listing._search, matching.match, matching.claim_bits, colorful.find_colorful]
kernels += [shortest.shortest_tree, shortest.path_to]
SOLVER.warm_up()
before = [len(one.signatures) for one in kernels]
solve(sndlib_problem("germany50", 3, 1, disjoint="link"), time_limit_s=0.5)
for seed in range(20):
    solve(random_problem(seed))
    solve(random_problem(seed, epsilon=1, colors=4), "color_coding")
assert [len(one.signatures) for one in kernels] == before
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)
