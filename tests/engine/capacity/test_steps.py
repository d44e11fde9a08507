"""What each step of the capacity methods is for."""

import itertools
import random

import numpy as np
import pytest

from engine.capacity.auto.dynamic import DynamicSearch
from engine.capacity.auto.rerouting import Rerouting
from engine.capacity.checks.design import check_design
from engine.capacity.common.master import Target, branch
from engine.capacity.common.metrics import Metrics
from engine.capacity.common.model import Model
from engine.capacity.common.pool import Rows, no_rows
from engine.capacity.common.routings import cheapest_splits, size_routing
from engine.capacity.common.trees import hub_tree_design, spanning_tree_design
from engine.capacity.paper import branch_and_cut
from engine.capacity.paper.separations import RandomCuts, RoundedMetrics
from engine.capacity.problem import CapacityProblem
from engine.capacity.proofs import prover
from engine.capacity.proofs.prover import Prover
from engine.capacity.solver import SOLVER
from engine.run.deadline import Deadline
from engine.run.solver import Options, Run
from engine.uncertainty.stated import StatedMatrices
from tests.support.backbones import sndlib
from tests.support.designs import build, corners, least_cost, solve
from tests.support.networks import link, random_topology, topology

FOREVER = Deadline(1e9)
SQUARE = topology(*(link(a, b) for a, b in itertools.pairwise("ABCDA")))
TRIANGLE = topology(*(link(a, b) for a, b in itertools.pairwise("ABCA")))
BIPARTITE = topology(*(link(hub, leaf) for hub in "AB" for leaf in "xyz"))
# For each separation: a set, and a point that only it can cut off once those before it have found nothing.
CASES = {
    # Two links must hold the 2 that cross the middle.
    "cuts": (SQUARE, dict.fromkeys([("A", "C"), ("B", "D")], 1), [2, 0, 1, 0]),
    # Every cut holds at half a module a link, but parting all three nodes needs ⌈1.5⌉.
    "sep_rm": (TRIANGLE, dict.fromkeys(itertools.combinations("ABC", 2), 0.5), [0.5] * 3),
    # Four pairs two hops apart need 8.
    "sep_m": (BIPARTITE, dict.fromkeys([("A", "B"), *itertools.combinations("xyz", 2)], 1), [1] * 6),
}


def tree_of(problem):
    model, run = Model(problem), Run(Options(), FOREVER, lambda design: check_design(problem, design))
    run.offer(size_routing(model, cheapest_splits(model), FOREVER, np.full(model.link_count, 9)))
    return branch_and_cut.Tree(model, run), run


@pytest.mark.parametrize("name", CASES)
def test_each_of_the_papers_separations_finds_a_valid_inequality_that_the_others_miss(name, monkeypatch):
    document, matrix, point = CASES[name]
    problem, point = build(document, "matrices", matrix), np.array(point, np.float64)
    monkeypatch.setattr(branch_and_cut, "_SLICE_S", 600)
    monkeypatch.setattr(Metrics, "separate", lambda self, *_: no_rows(self._model))
    if name == "cuts":
        monkeypatch.setattr(RoundedMetrics, "separate", lambda self, *_: no_rows(self._model))
        monkeypatch.setattr(branch_and_cut, "any_metric", lambda model, *_: no_rows(model))
        monkeypatch.setattr(Prover, "prove", lambda *_: None)
    else:
        assert not RandomCuts(Model(problem), np.random.default_rng(0)).separate(point, 200)
    tree, _ = tree_of(problem)
    found = tree.at_fraction(point) if name == "sep_rm" else tree.at_integer(point)
    assert found and (found.matrix @ point < found.least).all()
    for counts in itertools.product(range(3), repeat=len(point)):
        if (found.matrix @ counts < found.least - 1e-9).any() and sum(counts) in (point.sum() // 1, point.sum() + 1):
            assert least_cost(problem, [matrix], dict(enumerate(counts))) is None


def test_the_rounding_heuristic_offers_a_point_rounded_up():
    tree, run = tree_of(build(TRIANGLE, "matrices", CASES["sep_rm"][1]))
    assert not tree.at_fraction(np.full(3, 0.9)) and run.objective == 3


def test_the_search_by_turns_finds_the_metric_of_the_bipartite_design():
    model = Model(build(BIPARTITE, "polyhedron", *(({pair: 1}, 1) for pair in CASES["sep_m"][1])))
    found = Metrics(model, np.random.default_rng(0)).separate(np.ones(6), 4, FOREVER)
    assert (found.matrix[0].tolist(), found.least[0]) == ([1] * 6, 8)


def test_a_candidate_once_accepted_is_never_objected_to():
    model, asked = Model(build(topology(link("A", "B")), "hose", {"A": 3, "B": 3})), []

    def fickle(modules):
        asked.append(modules[0])
        return no_rows(model) if asked.count(modules[0]) == 1 else Rows(np.ones((1, 1)), modules + 1)

    assert branch(Target(model, 9, 0), Rows(np.ones((1, 1)), np.full(1, 3.0)), FOREVER, fickle).counts == [3]


def test_a_tree_with_a_fractional_price_is_solved_before_any_cut():
    document = topology(link("A", "B"), link("A", "C", module_cost=0.1), link("A", "D"), link("D", "E"))
    result = solve(build(document, "polyhedron", ({("E", "D"): 1, ("A", "D"): 1}, 36)), "branch_and_cut")
    assert (result["status"], result["objective"]) == ("optimal", 72)


@pytest.mark.parametrize("seed", range(12))
def test_branch_and_cut_matches_brute_force_on_fractional_prices(seed):
    rng, document = random.Random(seed), random_topology(seed, 5, seed % 4)
    for one in document["links"]:
        one["module_cost"] = rng.choice([0.1, 1, 1, 0.35, 2 / 3, 0])
    pairs = rng.sample(list(itertools.permutations([f"v{i}" for i in range(5)], 2)), 3)
    rows = [(dict.fromkeys(pairs[:2], 1), rng.randint(5, 40)), (dict.fromkeys(pairs[1:], 1), rng.uniform(1, 9))]
    problem = build(document, "polyhedron", *rows)
    result, best = solve(problem, "branch_and_cut"), least_cost(problem, corners("polyhedron", *rows))
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(best))


def complete(**fields):
    rng = random.Random(0)
    links = [link(a, b, module_cost=rng.randint(10, 14)) for a, b in itertools.combinations("ABCDE", 2)]
    return build(topology(*links), "hose", dict.fromkeys("ABCDE", 4), **fields)


def test_auto_begins_with_the_best_tree_around_a_hub():
    problem, seen, deadline = complete(), [], Deadline(600)
    SOLVER.solve(problem, Options(), lambda news: (seen.append(news.objective), deadline.stop()), deadline)
    assert seen[0] < check_design(problem, spanning_tree_design(Model(problem), FOREVER))


def search_from_the_spanning_tree(problem):
    model, run = Model(problem), Run(Options(), Deadline(600), lambda design: check_design(problem, design))
    run.offer(spanning_tree_design(model, FOREVER))
    search = DynamicSearch(model, run)
    search.tighten(FOREVER)
    return search, run


def test_cutting_planes_bound_a_design_with_no_branching():
    _, run = search_from_the_spanning_tree(complete())
    assert run.lower_bound >= 0.95 * solve(complete())["objective"]


@pytest.mark.parametrize(("link_model", "step"), [("shared", "_round_to_planar"), ("duplex", "_thin_out")])
def test_a_sparser_network_gives_a_design_where_no_proof_reaches_the_best(link_model, step, monkeypatch):
    monkeypatch.setattr(prover, "_EFFORTS", [(400 if link_model == "duplex" else 4, 4)] * 2)
    for other in {"_round_to_planar", "_thin_out"} - {step}:
        monkeypatch.setattr(DynamicSearch, other, lambda *_: None)
    # The tree meets no candidate with a proof on its way, so any gain is the step's.
    monkeypatch.setattr(DynamicSearch, "_judge", lambda self, modules, _: self._cuts.separate(modules))
    search, run = search_from_the_spanning_tree(complete(link_model=link_model))
    before = run.objective
    search.solve()
    assert run.lower_bound < run.objective < before


def one_matrix(name, module, copies=1, **fields):
    network, traffic = sndlib(name)
    return CapacityProblem(network, StatedMatrices([traffic] * copies), module, **fields)


@pytest.mark.parametrize("fields", [{}, {"link_model": "duplex", "copies": 2}, {"keep_installed": True}])
def test_rerouting_beats_cheapest_paths_rounded_up(fields):
    problem = one_matrix("nobel-germany", 10, **fields)
    model = Model(problem)
    obvious = check_design(problem, size_routing(model, cheapest_splits(model), FOREVER))
    assert check_design(problem, Rerouting(model, cheapest_splits(model), 0).cool(40, FOREVER)) < 0.99 * obvious


@pytest.mark.parametrize(("method", "share"), [("auto", 0.97), ("branch_and_cut", 1)])
def test_no_exact_method_loses_to_the_obvious_plan(method, share):
    problem, deadline = one_matrix("germany50", 10), Deadline(600)
    model = Model(problem)
    obvious = model.cost @ size_routing(model, cheapest_splits(model), FOREVER).counts
    assert (
        model.cost
        @ min((tree(model, FOREVER).counts for tree in (hub_tree_design, spanning_tree_design)), key=model.cost.dot)
        > obvious
    )
    # Stopped at its first bound, a method has only what it starts with.
    result = SOLVER.solve(problem, Options(method), lambda news: news.lower_bound and deadline.stop(), deadline)
    assert result.objective <= share * obvious


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("routing", ["dynamic", "static"])
def test_a_large_matrix_ends_once_it_is_within_the_gap(threads, routing):
    result = solve(one_matrix("cost266", 2500, routing=routing), gap=0.03, threads=threads, time_limit_s=600)
    assert result["gap"] <= 0.03
