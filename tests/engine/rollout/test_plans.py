"""Plans and their checker, against brute force over which routers have converged."""

import dataclasses
import itertools
import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from engine.checking.at_once import at_once_can_loop
from engine.errors import CheckFailed, InputError
from engine.forwarding.next_hops import next_hops
from engine.model.network import UNUSABLE_WEIGHT
from engine.rollout import planner
from engine.rollout.check import check_plan
from engine.rollout.problem import Plan, RolloutProblem, Step
from engine.rollout.solver import SOLVER
from engine.rollout.stages import find_stages
from engine.rollout.trial import UNSAFE, Trial
from engine.rollout.walk import Walk
from engine.run.deadline import Deadline
from engine.run.solver import Options
from tests.support.networks import (
    compile_network,
    compile_traffic,
    demand,
    diamond,
    link,
    live_topology,
    random_topology,
    topology,
)
from tests.support.plain_forwarding import forward_plainly
from tests.support.weights_cases import peak


def problem_on(document, demands, changes, step="arc"):
    network = compile_network(document)
    end = network.weight.copy()
    for key, weight in changes.items():
        end[network.arc_index[key]] = weight
    return RolloutProblem(network, compile_traffic(network, demands), end, step)


def random_problem(seed, count, step="arc", one_router=False):
    """Every other one has LANs, routers without transit, and changes to and from the unusable weight."""
    rng, live = random.Random(seed), seed % 2
    network = compile_network(live_topology(seed // 2, 6, 1) if live else random_topology(seed, 6, 3))
    arcs = np.flatnonzero(network.has_metric).tolist()
    if one_router:
        router = network.graph.tail[rng.choice(arcs)]
        arcs = [arc for arc in arcs if network.graph.tail[arc] == router]
    end = network.weight.copy()
    for arc in rng.sample(arcs, min(count, len(arcs))):
        end[arc] = rng.choice([1, 3, 4, 9, UNUSABLE_WEIGHT]) if live else rng.randint(1, 50)
    demands = [demand(a, b, rng.randint(1, 20)) for a, b in itertools.permutations(network.node_ids, 2)]
    return RolloutProblem(network, compile_traffic(network, demands), end, step)


def tables(network, weights):
    """By destination and router, the next routers."""
    found = {name: {} for name in network.node_ids}
    for row in next_hops(network, weights, range(network.node_count)):
        found[row["destination"]][row["node"]] = frozenset(hop["node"] for hop in row["next_hops"])
    return found


def some_mix_loops(network, *views):
    """Give each router each of the views in turn, in every combination."""
    seen = [tables(network, weights) for weights in views]
    for target in network.node_ids:
        choices = {node: {one[target].get(node, frozenset()) for one in seen} for node in network.node_ids}
        for mix in itertools.product(*choices.values()):
            if not nx.is_directed_acyclic_graph(nx.DiGraph(dict(zip(choices, mix, strict=True)))):
                return True
    return False


def with_heard(problem, announcements):
    arcs = [arc for one in announcements for arc in one]
    return np.where(np.isin(np.arange(problem.network.arc_count), arcs), problem.end, problem.network.weight)


def utilization(problem, weights):
    return peak(problem.network, forward_plainly(problem.network, problem.traffic, weights).load)


def solve(problem, **options):
    options = Options(**{"time_limit_s": 600, **options})
    return SOLVER.report(problem, options, SOLVER.solve(problem, options))


def whole(problem, arcs):
    return Step(arcs, *(tuple(weights[list(arcs)].tolist()) for weights in (problem.network.weight, problem.end)))


def passes(problem, steps):
    try:
        check_plan(problem, Plan(steps, find_stages(problem, steps)))
    except CheckFailed as complaint:
        assert "can loop" in str(complaint)
        return False
    return True


def test_checker_and_planner_see_a_loop_just_when_some_routers_could_make_one():
    verdicts = Counter()
    for seed in range(400):
        problem = random_problem(seed, 1 + seed % 3, "router", one_router=True)
        for arcs in problem.announcements:
            loops, step = some_mix_loops(problem.network, problem.network.weight, problem.end), whole(problem, arcs)
            assert passes(problem, [step]) != loops, seed
            assert (Trial(problem).peak(step) == UNSAFE) == loops, seed
            verdicts[seed % 2, loops] += 1
    assert min(verdicts.values()) > 15 and len(verdicts) == 4


@pytest.mark.parametrize("step", ["arc", "router"])
def test_no_step_of_a_plan_can_loop(step):
    for seed in range(30):
        problem = random_problem(seed, 5, step)
        result, network = solve(problem, seed=seed), problem.network
        weights, peaks = network.weight, [utilization(problem, network.weight)]
        for one in result["steps"]:
            before, weights = weights, weights.copy()
            for change in one["changes"]:
                weights[network.arc_index[change["link"], change["source"]]] = change["new"]
            assert not some_mix_loops(network, before, weights), seed
            peaks.append(utilization(problem, weights))
            assert one["max_utilization"] == pytest.approx(peaks[-1])
        assert (weights == problem.end).all()
        assert result["objective"] == pytest.approx(max(peaks))
        assert (result["status"] == "optimal") == (max(peaks) <= max(peaks[0], peaks[-1]) * (1 + 1e-6))


def test_no_order_of_whole_changes_beats_the_plan():
    compared = 0
    for seed in range(0, 120, 2):
        problem = random_problem(seed, 3)
        plans = [[whole(problem, arcs) for arcs in order] for order in itertools.permutations(problem.announcements)]
        peaks = [max(one.utilization for one in find_stages(problem, plan)) for plan in plans if passes(problem, plan)]
        if peaks:
            result, compared = solve(problem), compared + 1
            assert (result["objective"], len(result["steps"])) <= (min(peaks), len(problem.announcements)), seed
    assert compared > 10


def test_at_once_counts_every_subset_of_the_announcements():
    verdicts = Counter()
    for seed in range(250):
        problem = random_problem(seed, 3, "router" if seed % 3 == 0 else "arc")
        news = problem.announcements
        views = [with_heard(problem, some) for size in range(4) for some in itertools.combinations(news, size)]
        loops = some_mix_loops(problem.network, *views)
        assert at_once_can_loop(problem.network, problem.end, news) == loops, seed
        verdicts[loops, loops and some_mix_loops(problem.network, views[0], views[-1])] += 1
    assert len(verdicts) == 3  # some loop only through a mixed view


def ring():
    """B reaches D directly, and A through B. With B-D dear, B turns to A before A turns to C."""
    sides = [("A", "B", 1), ("B", "D", 1), ("A", "C", 5), ("C", "D", 5)]
    return topology(*(link(a, b, weight=weight, capacity_mbps=100) for a, b, weight in sides))


def test_an_intermediate_weight_turns_the_far_router_first():
    # A turns above 9, and B from 11 on. So 10 is the one weight between.
    result = solve(problem_on(ring(), [demand("A", "D", 10)], {("B-D", "B"): 65535}))
    assert [step["changes"][0]["new"] for step in result["steps"]] == [10, 65535]
    assert (result["at_once_can_loop"], result["least_steps"], result["warnings"]) == (True, 1, [])


def swap():
    """Two flows that must trade two parallel ways, which one alone fills."""
    ends = [("S", "X", 1), ("S", "Y", 2), ("R", "X", 2), ("R", "Y", 1), ("X", "T", 1), ("Y", "T", 1)]
    document = topology(
        *(link(a, b, weight=w, one_way=True, capacity_mbps=100 if b == "T" else 900) for a, b, w in ends)
    )
    return problem_on(document, [demand("S", "T", 80), demand("R", "T", 80)], {("S-X", "S"): 3, ("R-Y", "R"): 3})


def test_a_plan_that_must_pass_the_cap_passes_it_least_and_says_where():
    # Half of one flow joins the other at a tie, for 1.2. A whole change would give 1.6.
    result = solve(swap())
    assert (result["status"], result["objective"], result["lower_bound"]) == ("feasible", 1.2, 0.8)
    assert len(result["steps"]) == 3
    (warning,) = result["warnings"]
    assert f"step 1 reaches 120.00% on link {result['steps'][0]['busiest']['link']} from" in warning


def test_a_link_comes_back_before_its_twin_goes():
    document = topology(
        *(link("A", "B", id=name, weight=w, capacity_mbps=9) for name, w in [("x", 1), ("y", 2**24 - 1)])
    )
    problem = problem_on(document, [demand("A", "B", 5)], {("x", "A"): UNUSABLE_WEIGHT, ("y", "A"): 1})
    for seed in range(4):
        assert [step["changes"][0]["link"] for step in solve(problem, seed=seed)["steps"]] == ["y", "x"]
    steps = [whole(problem, arcs) for arcs in problem.announcements]
    with pytest.raises(CheckFailed, match="cuts a router off"):
        check_plan(problem, Plan(steps, find_stages(problem, steps)))


def test_traffic_that_the_end_loses_is_reported():
    document = topology(link("A", "B", weight=1, capacity_mbps=10))
    result = solve(problem_on(document, [demand("A", "B", 5)], {("A-B", "A"): UNUSABLE_WEIGHT}))
    assert (result["end"]["lost_mbps"], result["objective"]) == (5, 0.5)
    assert result["warnings"] == ["at the end 5 Mbit/s have no route, against 0 today"]


def test_no_step_crosses_an_arc_of_capacity_zero_if_an_order_avoids_it():
    document = diamond(weight=1)
    document["links"][2] |= {"capacity_mbps": 0, "weight": 5}
    problem = problem_on(document, [demand("A", "D", 5)], {("A-B", "A"): 9, ("A-C", "A"): 20})
    for seed in range(4):
        assert [step["max_utilization"] for step in solve(problem, seed=seed)["steps"]] == [0.05, 0.05]


@pytest.mark.parametrize("document", [diamond(), topology(link("A", "B")), {"nodes": [], "links": []}])
def test_nothing_to_change_takes_no_steps(document):
    result = solve(problem_on(document, [], {}))
    assert (result["status"], result["steps"], result["at_once_can_loop"]) == ("optimal", [], False)


def test_the_checker_refuses_a_plan_that_is_wrong_in_any_part():
    problem = swap()
    plan = SOLVER.solve(problem, Options(time_limit_s=600)).answer
    first, last = plan.steps[0], plan.stages[-1]
    wrong = {
        "end at other weights": Plan(plan.steps[:-1], plan.stages[:-1]),
        "starts from other weights": Plan(plan.steps[::-1], plan.stages),
        "out of its range": Plan([first._replace(new=(99,)), *plan.steps[1:]], plan.stages),
        "more than one announcement": Plan([whole(problem, tuple(problem.changed))], [plan.stages[0], last]),
        "the utilization is": Plan(plan.steps, [*plan.stages[:-1], last._replace(utilization=0.7)]),
        "are lost": Plan(plan.steps, [*plan.stages[:-1], last._replace(lost_mbps=1.0)]),
        "have no capacity": Plan(plan.steps, [*plan.stages[:-1], last._replace(overrun=True)]),
        "another arc is busiest": Plan(plan.steps, [*plan.stages[:-1], last._replace(busiest=0)]),
    }
    for words, one in wrong.items():
        with pytest.raises(CheckFailed, match=words):
            check_plan(problem, one)


def test_a_walk_in_a_hurry_stays_free_of_loops_and_needless_steps_are_joined(monkeypatch):
    problem, late = problem_on(ring(), [demand("A", "D", 10)], {("B-D", "B"): 50}), Deadline(0)
    walk = Walk(Trial(problem), problem.end, problem.announcements, 0.0, takes_turns=False)
    assert walk.run(np.inf, np.inf, late, Deadline(600)) and passes(problem, walk.steps)
    arcs = problem.announcements[0]
    dawdling = [Step(arcs, (old,), (new,)) for old, new in itertools.pairwise([1, 2, 5, 10, 11, 50])]
    monkeypatch.setattr(planner._Search, "walk", lambda search, *_: vars(search).update(steps=dawdling, peak=1.0))
    monkeypatch.setattr(planner._Search, "is_done", lambda *_: True)
    assert planner.find_steps(problem, Options(time_limit_s=600), Deadline(600)) == walk.steps


def test_a_stopped_job_claims_nothing():
    deadline = Deadline(600)
    deadline.stop()
    result = SOLVER.solve(swap(), Options(), deadline=deadline)
    assert (result.status, result.reason.code) == ("unknown", "limit_reached")


def test_a_weight_that_no_igp_has_is_refused():
    with pytest.raises(InputError, match="16777216 on link S-X from S"):
        dataclasses.replace(swap(), end=np.array([2**24, 2, 2, 1, 1, 1]))
