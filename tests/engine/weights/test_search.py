import itertools
import random
import threading
from dataclasses import replace

import numpy as np
import pytest

from engine.errors import InputError
from engine.model.demands import Traffic
from engine.model.network import Network
from engine.model.samples import load_sample
from engine.run.deadline import Deadline
from engine.run.solver import Options, Run
from engine.weights.check import check_weights
from engine.weights.problem import WeightsProblem
from engine.weights.search.driver import Search
from engine.weights.search.method import solve_by_search
from engine.weights.solver import SOLVER
from tests.support.networks import demand, diamond, link, topology
from tests.support.weights_cases import (
    brute_force,
    make_problem,
    plain_objective,
    random_demands,
    rough_topology,
    search,
    weights_of,
)

# Today both cross B-D, for 1.2. With the first through C, no arc carries more than 60 of 100.
TWO = [demand("A", "D", 60, id="first"), demand("B", "D", 60, id="second")]


def sample_problem(name, **options):
    sample = load_sample(name)
    network = Network(sample.topology)
    return WeightsProblem(network, (Traffic(network, sample.demands),), **options)


def first_goal(problem, gap=0.0):
    """The method alone, for as long as it takes to close the gap."""
    SOLVER.warm_up()
    alone, options = replace(SOLVER, methods={"search": solve_by_search}), Options("search", 600, gap, threads=2)
    return alone.report(problem, options, alone.solve(problem, options))


def route_of(result, name):
    return next(route["nodes"] for route in result["routes"] if route["demand"] == name)


def test_diverts_a_demand_and_stops_at_its_bound():
    result = search(make_problem(diamond(), TWO), time_limit_s=3600)
    assert (result["status"], result["objective"]) == ("optimal", 0.6)
    assert result["baseline"] == {"max_utilization": 1.2, "mean_delay_ms": 1.5, "overloaded_arcs": 1}
    route = {"demand": "first", "source": "A", "target": "D", "nodes": ["A", "C", "D"], "links": ["A-C", "C-D"]}
    assert result["routes"][0] == {**route, "delay_ms": 2.0}
    assert {row["link"]: row["load_mbps"] for row in result["loads"] if row["load_mbps"]} == dict.fromkeys(
        ["A-C", "C-D", "B-D"], 60
    )


def test_ecmp_splits_what_one_path_cannot():
    demands = [demand("A", "D", 100)]
    assert search(make_problem(diamond(), demands))["objective"] == 1.0
    result = search(make_problem(diamond(), demands, forwarding="ecmp"))
    assert (result["status"], result["objective"], result["routes"]) == ("optimal", 0.5, None)


@pytest.mark.parametrize("rule", [{"max_delay_ms": 2.5}, {"max_hops": 2}, {"pinned_links": ["A-B", "B-D"]}])
@pytest.mark.parametrize("forwarding", ["single_path", "ecmp"])
def test_rules_on_paths_outrank_utilization(rule, forwarding):
    # The wide way round has three hops and takes 3 ms, so none of the traffic may use it.
    sides = [("A", "B", 100), ("B", "D", 100), ("A", "C", 900), ("C", "E", 900), ("E", "D", 900)]
    document = topology(*(link(a, b, capacity_mbps=size, delay_ms=1) for a, b, size in sides))
    result = search(make_problem(document, [demand("A", "D", 90, **rule)], forwarding=forwarding), time_limit_s=0.2)
    assert result["objective"] == 0.9


def test_a_delay_bound_may_be_met_exactly():
    document = topology(link("A", "B", capacity_mbps=1, delay_ms=0.1), link("B", "C", capacity_mbps=1, delay_ms=0.2))
    assert search(make_problem(document, [demand("A", "C", max_delay_ms=0.3)]))["status"] == "optimal"


@pytest.mark.parametrize("scale", [1e-11, 1e-4, 1, 1e7, 1e13])
def test_parallel_links_at_any_scale(scale):
    document = topology(*(link("A", "B", id=f"L{size}", capacity_mbps=size * scale, weight=size) for size in (10, 100)))
    result = search(make_problem(document, [demand("A", "B", 50 * scale)]))
    assert (result["status"], result["routes"][0]["links"]) == ("optimal", ["L100"])
    assert result["objective"] == pytest.approx(0.5)


def test_only_a_demand_of_volume_zero_crosses_capacity_zero():
    document = diamond()
    document["links"][0]["capacity_mbps"] = 0
    document["links"].append(link("D", "E", capacity_mbps=0))
    document["nodes"].append({"id": "E"})
    result = search(make_problem(document, [demand("A", "D", 50, id="real"), demand("A", "E", 0, id="probe")]))
    assert (result["objective"], result["baseline"]["max_utilization"]) == (0.5, None)
    assert (route_of(result, "real"), route_of(result, "probe")) == (["A", "C", "D"], ["A", "C", "D", "E"])


def test_a_demand_of_volume_zero_gets_one_path_too():
    problem = make_problem(diamond(weight=1), [demand("A", "D", 0)])
    result = search(problem)
    assert (result["status"], plain_objective(problem, weights_of(result))) == ("optimal", 0.0)


@pytest.mark.parametrize("document", [diamond(), {"nodes": [{"id": "A"}], "links": []}, {"nodes": [], "links": []}])
@pytest.mark.parametrize("survive", [None, "links", "nodes"])
def test_no_demands_change_nothing(document, survive):
    result = search(make_problem(document, [], survive=survive), threads=2)
    assert (result["status"], result["objective"], result["routes"], result["changes"]) == ("optimal", 0.0, [], [])


def test_one_set_of_weights_serves_several_matrices():
    # By day the first demand should go through C, for 0.6. But at night C-D is busy: 1.3 against 1.2 through B.
    night = [demand("A", "D", 60, id="first"), demand("C", "D", 70, id="backup")]
    document = diamond(one_way=True)
    result = search(make_problem(document, TWO, night, matrix_names=("day", "night")), time_limit_s=0.2)
    assert result["demand_sets"] == [
        {"demand_set": "day", "max_utilization": 1.2},
        {"demand_set": "night", "max_utilization": 0.7},
    ]
    assert [route["demand"] for route in result["routes"]] == ["first", "second", "backup"]


def test_changes_that_gain_nothing_are_taken_back():
    result = search(make_problem(diamond(), TWO, max_changes=6))
    assert result["objective"] == 0.6
    problem, weights = make_problem(diamond(), TWO), weights_of(result)
    changed = np.flatnonzero(weights != problem.network.weight)
    assert len(changed) == len(result["changes"]) > 0
    for arc in changed:
        undone = np.where(np.arange(len(weights)) == arc, problem.network.weight, weights)
        assert plain_objective(problem, undone) != 0.6


def test_no_changes_leave_todays_weights_optimal():
    result = search(make_problem(diamond(), TWO, max_changes=0), time_limit_s=3600)
    assert (result["status"], result["objective"], result["changes"]) == ("optimal", 1.2, [])


def test_traffic_that_a_failure_cuts_off_is_reported_not_counted():
    # E hangs from D by one real link, and by one of capacity 0 that cannot stand in for it.
    document = diamond()
    document["nodes"].append({"id": "E"})
    document["links"] += [link("D", "E", capacity_mbps=100), link("A", "E", capacity_mbps=0)]
    result = search(make_problem(document, [demand("A", "E", 40)], survive="links"))
    lost = {one["failed"]: one["lost_mbps"] for one in result["survival"]["scenarios"] if one["lost_mbps"]}
    assert (result["objective"], lost) == (0.4, {"D-E": 40})


def mixed_options(rng):
    return {
        "forwarding": rng.choice(["single_path", "ecmp"]),
        "symmetric": rng.random() < 0.3,
        "survive": rng.choice([None, None, "links", "nodes", "srlgs"]),
    }


@pytest.mark.parametrize("seed", range(16))
def test_finds_the_optimum_of_tiny_problems_under_any_options(seed):
    rng, document = random.Random(seed), rough_topology(seed, node_count=3, extra_links=1)
    for one in document["links"]:
        one["weight"] = rng.randint(1, 2)
    matrices = [random_demands(document, seed + 50 * i, 4, seed % 2, seed % 5 == 0) for i in range(rng.randint(1, 2))]
    problem = make_problem(document, *matrices, max_weight=2, max_changes=rng.choice([None, 2]), **mixed_options(rng))
    best, result = brute_force(problem), search(problem, time_limit_s=0.3)
    if best is None:
        assert result["status"] in ("infeasible", "unknown")
    else:
        assert result["objective"] == pytest.approx(best)
        assert result["lower_bound"] <= best * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_answers_hold_under_any_options_together(seed):
    rng, document = random.Random(seed), rough_topology(seed, node_count=8, extra_links=6)
    matrices = [random_demands(document, seed + 50 * i, 12, seed % 4 == 1, seed % 4 == 2) for i in range(1 + seed % 2)]
    # A few changes may be too few for a long pinned path.
    changes = rng.choice([None, None, None if seed % 4 == 2 else 8])
    limits = {"max_weight": rng.choice([15, 63, 65534, 16777214]), "max_changes": changes}
    problem = make_problem(document, *matrices, **limits, **mixed_options(rng))
    result = search(problem, time_limit_s=0.3, threads=1 + seed % 2, seed=seed)
    assert result["objective"] == pytest.approx(plain_objective(problem, weights_of(result)))
    assert result["objective"] <= (plain_objective(problem, problem.network.weight) or np.inf) * (1 + 1e-9)


@pytest.mark.parametrize("options", [{}, {"forwarding": "ecmp"}, {"symmetric": True}, {"max_weight": 63}])
def test_comes_close_to_the_bound_on_a_real_backbone(options):
    result = first_goal(sample_problem("nobel-eu", **options), gap=0.05)
    assert result["gap"] <= 0.05
    assert result["objective"] < 0.8 * result["baseline"]["max_utilization"]


def test_repairs_the_ties_of_a_grid():
    cells = list(itertools.product(range(6), repeat=2))
    sides = [(a, b) for a, b in itertools.combinations(cells, 2) if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1]
    document = topology(*(link(str(a), str(b), capacity_mbps=100, weight=1) for a, b in sides))
    problem = make_problem(
        document, [demand(str(a), str(b)) for a, b in itertools.permutations(cells, 2)], max_weight=63
    )
    result = first_goal(problem, gap=0.5)
    assert plain_objective(problem, weights_of(result)) == pytest.approx(result["objective"])


def test_keeps_hundreds_of_pins():
    sample, free = load_sample("germany50"), sample_problem("germany50")
    network, weights = free.network, np.random.default_rng(1).integers(1, 60_000, free.network.arc_count)
    routes = SOLVER.describe(free, weights)["routes"]
    pinned = [replace(one, pinned_links=route["links"]) for one, route in zip(sample.demands, routes, strict=True)]
    result = first_goal(WeightsProblem(network, (Traffic(network, pinned),)))
    assert (result["status"], result["routes"]) == ("optimal", routes)


def test_says_what_it_could_not_mend():
    # Three equal ways need two changes to leave one shortest, unless a weight could fall, and 1 cannot.
    document = topology(*(link("A", "B", id=name, capacity_mbps=1, weight=1) for name in "xyz"))
    result = search(make_problem(document, [demand("A", "B", id="voice")], max_changes=1), time_limit_s=0.2)
    assert (result["status"], result["reason"]["code"]) == ("unknown", "limit_reached")
    assert "demand voice has more than one shortest path" in result["reason"]["detail"]


def test_stopping_keeps_the_best_answer():
    SOLVER.warm_up()
    problem, deadline, heard = sample_problem("france"), Deadline(3600), threading.Event()

    def listen(result):
        if result.objective is not None:
            heard.set()

    stopper = threading.Thread(target=lambda: (heard.wait(60), deadline.stop()))
    stopper.start()
    result = SOLVER.solve(problem, Options("search", threads=2), listen, deadline)
    stopper.join()
    assert result.objective == pytest.approx(plain_objective(problem, result.answer))


def test_runs_as_a_phase_and_takes_a_start():
    problem, deadline = sample_problem("polska"), Deadline(3600)
    run = Run(Options(), deadline, lambda weights: check_weights(problem, weights))
    phases = Search(problem, run)
    phases.improve(deadline, until_answer=True)
    first = run.objective
    run.raise_bound(0.0)
    for _ in range(100):
        with deadline.within(0.1) as phase:
            phases.improve(phase, start=np.ones(problem.network.arc_count, np.int64))
        if run.objective < first:
            break
    assert run.objective < first


@pytest.mark.parametrize(
    ("document", "demands", "options", "words"),
    [
        (diamond(capacity_mbps=None), TWO, {}, "capacity_mbps, which is unknown on links A-B"),
        (diamond(delay_ms=None), [demand("A", "D", max_delay_ms=9)], {}, "delay_ms, which is unknown"),
        (diamond(), TWO, {"survive": "srlgs"}, "no link of this topology is in a shared-risk group"),
        (diamond(), TWO, {"max_weight": 0}, "max_weight must be from 1"),
        (diamond(), TWO, {"forwarding": "mpls"}, "forwarding must be one of"),
    ],
)
def test_refuses_what_it_cannot_use(document, demands, options, words):
    with pytest.raises(InputError, match=words):
        make_problem(document, demands, **options)


def test_refuses_more_trees_than_fit_in_memory():
    document = topology(*(link(str(i), str(i + 1), capacity_mbps=1) for i in range(6000)))
    with pytest.raises(InputError, match="fit in memory"):
        make_problem(document, [demand("0", str(i)) for i in range(1, 6000)])
