"""The capacity methods, against brute force and against optima worked out by hand."""

import itertools
import random

import pytest

from engine.capacity.checks.design import check_design
from engine.capacity.proofs import prover
from engine.capacity.solver import SOLVER
from engine.run.deadline import Deadline
from engine.run.solver import Options
from tests.support.designs import build, corners, counts, least_cost, solve
from tests.support.networks import link, random_topology, topology

HEURISTICS = ["spanning_tree", "dominating_matrix", "static_lp"]
METHODS = ["auto", "branch_and_cut", *HEURISTICS]
KINDS = ["hose", "asymmetric_hose", "matrices", "polyhedron"]


def random_case(kind, seed, **fields):
    rng = random.Random(f"{kind}{seed}")
    sites = rng.sample([f"v{i}" for i in range(6)], 3)
    pairs = rng.sample(list(itertools.permutations([f"v{i}" for i in range(6)], 2)), 4)

    def amounts(keys):
        return {key: rng.randint(20, 400) for key in keys}

    given = {
        "hose": [amounts(sites)],
        "asymmetric_hose": [amounts(sites), amounts([*sites[1:], f"v{seed % 6}"])],
        "matrices": [amounts(pairs[:3]), amounts(pairs[1:])],
        "polyhedron": [
            (dict.fromkeys(pairs[:3], 1), rng.randint(100, 500)),
            ({pairs[0]: 2, pairs[1]: 0.5}, rng.randint(100, 300)),
            ({pairs[3]: 1, pairs[2]: -1}, rng.choice([0, 70])),
        ],
    }[kind]
    fields |= {"link_model": "duplex" if seed % 2 else "shared", "keep_installed": seed % 3 == 2}
    return build(random_topology(seed), kind, *given, module=40, **fields), corners(kind, *given)


@pytest.mark.parametrize("routing", ["dynamic", "static"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_auto_matches_brute_force(kind, seed, routing):
    problem, matrices = random_case(kind, seed, routing=routing)
    result = solve(problem, threads=1 + seed % 2)
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(least_cost(problem, matrices)))
    assert least_cost(problem, matrices, counts(result)) is not None
    assert result["static_objective"] >= result["objective"]


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS, 3)))
def test_the_papers_methods_match_or_bracket_brute_force(seed, kind):
    problem, matrices = random_case(kind, seed)
    best = least_cost(problem, matrices)
    exact = solve(problem, "branch_and_cut")
    assert (exact["status"], exact["objective"]) == ("optimal", pytest.approx(best))
    for method in HEURISTICS:
        result = solve(problem, method)
        assert (result["lower_bound"] or 0) <= best + 1e-6 <= result["objective"] + 2e-6
        assert least_cost(problem, matrices, counts(result)) is not None


def bipartite(**fields):
    """K(2,3), with a unit of traffic between its two hubs and between each two of its three leaves."""
    links = [link(hub, leaf, **fields) for hub in "AB" for leaf in "xyz"]
    return topology(*links), dict.fromkeys([("A", "B"), *itertools.combinations("xyz", 2)], 1)


@pytest.mark.parametrize("method", ["auto", "branch_and_cut"])
@pytest.mark.parametrize("kind", ["matrices", "polyhedron"])
def test_every_cut_holds_but_a_metric_inequality_does_not(kind, method):
    document, matrix = bipartite(capacity_mbps=1)
    for size in range(1, 5):
        for side in itertools.combinations("ABxyz", size):
            links = sum((one["source"] in side) != (one["target"] in side) for one in document["links"])
            assert links >= sum((a in side) != (b in side) for a, b in matrix)
    # Yet four pairs two hops apart need 8 units of capacity, and 6 are installed.
    given = [matrix] if kind == "matrices" else [({pair: 1}, 1) for pair in matrix]
    result = solve(build(document, kind, *given, keep_installed=True), method)
    assert (result["status"], result["objective"]) == ("optimal", 2)


def pentagon(bound=2, price=1, **fields):
    ring = topology(*(link(a, b, module_cost=price) for a, b in itertools.pairwise("ABCDEA")))
    return build(ring, "hose", dict.fromkeys("ABCDE", bound), **fields)


@pytest.mark.parametrize("method", ["auto", "branch_and_cut"])
def test_dynamic_routing_is_strictly_cheaper_than_static(method):
    # Two links that part two sites from three must hold 4, so 2 on each link is the least, and on a ring cuts decide.
    # One routing does no better than the tree from a hub: 2 × (1 + 1 + 2 + 2).
    dynamic, static = solve(pentagon(), method), solve(pentagon(routing="static"), method)
    assert (dynamic["status"], dynamic["objective"], dynamic["static_objective"]) == ("optimal", 10, 12)
    assert (static["status"], static["objective"]) == ("optimal", 12)
    assert (dynamic["proof"]["kind"], dynamic["splits"]) == ("blocks", None)


def test_static_splits_cover_both_directions_and_fit_every_corner():
    bounds = {"v0": 170, "v2": 90, "v4": 130}
    result = solve(build(random_topology(0), "hose", bounds, module=40, routing="static"))
    splits = {(one["source"], one["target"]): one["paths"] for one in result["splits"]}
    assert set(splits) == set(itertools.permutations(bounds, 2))
    assert all((path["nodes"][0], path["nodes"][-1]) == pair for pair in splits for path in splits[pair])
    for matrix, row in itertools.product(corners("hose", bounds), result["modules"]):
        load = sum(
            matrix[pair] * path["share"] for pair in matrix for path in splits[pair] if row["link"] in path["links"]
        )
        assert load <= row["capacity_mbps"] + 1e-6


def test_each_heuristic_is_its_own():
    # The star around H is the spanning tree, and needs 3 on each link. The dominating matrix has 5 at each site.
    star = topology(*(link("H", site) for site in "ABC"))
    problem = build(star, "hose", dict.fromkeys("ABC", 2.5))
    assert [solve(problem, method)["objective"] for method in HEURISTICS] == [9, 15, 9]
    # The spanning tree leaves out the direct link, which is cheaper than the way round.
    detour = build(
        topology(link("A", "H", module_cost=2), link("H", "B", module_cost=2), link("A", "B", module_cost=3)),
        "hose",
        {"A": 1, "B": 1},
    )
    assert [solve(detour, method)["objective"] for method in HEURISTICS] == [4, 3, 3]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("bound", "module", "count"),
    [
        (1.1, 0.1, 11),
        (100.001, 100, 2),
        (1e-9, 1e6, 1),
        (1e11 + 1, 1, 10**11 + 1),
        (3e15 / 7, 1e15 / 7, 3),
        (5e-12, 1e-12, 5),
    ],
)
def test_counts_are_exact_at_any_scale(method, bound, module, count):
    line = topology(link("A", "B"), link("B", "C"), link("A", "C", module_cost=3))
    result = solve(build(line, "hose", {"A": bound, "C": 1e15}, module=module), method)
    assert counts(result) == {"A-B": count, "B-C": count, "A-C": 0}


@pytest.mark.parametrize(("volume", "price"), [(1e3, 1), (1e5, 1e-9), (1e10, 1e9)])
def test_the_optimum_scales_with_traffic_and_prices(volume, price):
    result = solve(pentagon(2 * volume, price))
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(10 * volume * price, rel=1e-6))


def test_a_tiny_site_beside_huge_ones_is_connected():
    document = topology(link("A", "B"), link("B", "C"), link("C", "A", module_cost=2))
    assert counts(solve(build(document, "hose", {"A": 1e9, "B": 1e9, "C": 1e-6})))["B-C"] == 1


@pytest.mark.parametrize("method", METHODS)
def test_sites_that_no_links_join_are_named(method):
    document = topology(link("A", "B"), link("B", "C", up=False), link("D", "A", one_way=True))
    result = solve(build(document, "asymmetric_hose", {"A": 1}, {"B": 1, "C": 1, "D": 1}), method)
    assert (result["status"], result["reason"]["code"]) == ("infeasible", "disconnected")
    assert result["reason"]["detail"].endswith("A to C, A to D")


@pytest.mark.parametrize("method", METHODS)
def test_no_traffic_costs_nothing(method):
    result = solve(build(topology(link("A", "B")), "hose", {"A": 5}), method)
    assert (result["status"], counts(result)) == ("optimal", {"A-B": 0})


@pytest.mark.parametrize("method", ["auto", "branch_and_cut"])
def test_a_cancel_keeps_a_proved_design(method):
    problem, matrices = random_case("asymmetric_hose", 0)
    deadline = Deadline(60)
    result = SOLVER.solve(problem, Options(method), lambda _: deadline.stop(), deadline)
    assert (result.status, check_design(problem, result.answer)) == ("feasible", result.objective)
    assert least_cost(problem, matrices, dict(enumerate(result.answer.counts))) is not None


@pytest.mark.parametrize("document", [topology(), topology(link("A", "B", up=False))])
@pytest.mark.parametrize(
    "given", [("hose", {}), ("asymmetric_hose", {}, {}), ("matrices", {}), ("polyhedron",), ("polyhedron", ({}, 1))]
)
def test_empty_sets_need_no_modules(document, given):
    assert solve(build(document, *given, routing="static"))["objective"] == 0


def test_a_pair_that_can_have_no_traffic_needs_no_path():
    document = topology(link("A", "B"), link("B", "C", up=False))
    held_back = ({("A", "C"): 1, ("B", "C"): -1}, 0), ({("B", "C"): 1}, 0), ({("A", "B"): 2}, 7)
    assert counts(solve(build(document, "polyhedron", *held_back))) == {"A-B": 4, "B-C": 0}


def test_an_optimum_that_no_proof_reaches_gives_way_to_a_sparser_design(monkeypatch):
    # With these efforts only trees have a proof, as duplex links rule out the one by cuts.
    monkeypatch.setattr(prover, "_EFFORTS", [(4, 4), (4, 4)])
    result = solve(pentagon(link_model="duplex"))
    assert (result["status"], result["objective"], result["lower_bound"]) == (
        "feasible",
        result["static_objective"],
        10,
    )
