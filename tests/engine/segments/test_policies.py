"""The `segments` solver against brute force, its reasons, and its checker."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from engine.errors import CheckFailed, InputError
from engine.model.demands import Traffic
from engine.model.network import Network
from engine.run.solver import Options
from engine.segments import method
from engine.segments.problem import END, Policies, SegmentsProblem
from engine.segments.solver import SOLVER
from tests.support.backbones import sndlib, sndlib_documents
from tests.support.networks import compile_network, compile_traffic, demand, diamond, link, topology
from tests.support.segment_cases import OUTSIDE_IGP, shares, shortest_paths, tangled_topology

# Small problems end by themselves, long before this.
OPTIONS = Options(time_limit_s=600)


def pose(document, demands, **fields):
    network = compile_network(document)
    return SegmentsProblem(network, compile_traffic(network, demands), network.weight, **fields)


def report(problem, options=OPTIONS):
    return SOLVER.report(problem, options, SOLVER.solve(problem, options))


def ways_of(problem, number):
    """Each load that a demand can put on the arcs within the rules, and whether that takes a policy."""
    network, traffic, ways = problem.network, problem.traffic, {}
    source, target = int(traffic.source[number]), int(traffic.target[number])

    def go_on(at, left, load, delay, hops):
        if delay > traffic.max_delay[number] or hops > traffic.max_hops[number] or load[network.capacity == 0].any():
            return
        if at == target:
            ways.setdefault(tuple(load.round(9)), 1)
        elif left and (left == problem.max_segments or network.transit[at]):
            for end, paths, carried in steps(at):
                more = np.array([carried[arc] for arc in range(network.arc_count)]) * traffic.volume[number]
                slowest, longest = (
                    max(use[list(path)].sum() for path in paths) for use in (network.delay, network.hops)
                )
                go_on(end, left - 1, load + more, delay + slowest, hops + longest)
                if at == source and end == target and paths == shortest_paths(network, at, end):
                    ways.update({key: 0 for key in ways.keys() & {tuple(more.round(9))} if within(slowest, longest)})

    def within(delay, hops):
        return delay <= traffic.max_delay[number] and hops <= traffic.max_hops[number]

    def steps(at):
        for end in range(network.node_count):
            if end != at and not network.lan[[at, end]].any() and (paths := shortest_paths(network, at, end)):
                yield end, paths, shares(network, at, end)
        for arc in np.flatnonzero((network.graph.tail == at) & (network.weight != OUTSIDE_IGP)).tolist():
            yield int(network.graph.head[arc]), [(arc,)], Counter([arc])

    go_on(source, problem.max_segments, np.zeros(network.arc_count), 0, 0)
    return ways


def every_answer(problem):
    """The highest utilization and the number of policies of each."""
    arcs, capacity = problem.network.arc_count, problem.network.capacity
    load, count = np.zeros((1, arcs)), np.zeros(1, int)
    for ways in (ways_of(problem, number) for number in range(len(problem.traffic))):
        load = (load[:, None] + np.array(list(ways)).reshape(-1, arcs)).reshape(-1, arcs)
        count = np.add.outer(count, list(ways.values())).ravel()
    allowed = count <= (np.inf if problem.max_policies is None else problem.max_policies)
    return (load / np.where(capacity > 0, capacity, 1)).max(axis=1)[allowed], count[allowed]


def random_problem(seed):
    rng, document = random.Random(seed), tangled_topology(seed, 5, 2)
    if rng.random() < 0.3:
        rng.choice(document["links"])["capacity_mbps"] = 0
    demands = []
    for _ in range(3):
        bounds = {"max_delay_ms": rng.randint(4, 14), "max_hops": rng.randint(2, 4)}
        given = {name: value for name, value in bounds.items() if rng.random() < 0.3}
        demands.append(demand(*rng.sample([f"v{i}" for i in range(5)], 2), rng.randint(10, 60), **given))
    return pose(
        document, demands, max_segments=rng.choice([1, 2, 2, 3]), max_policies=rng.choice([None, None, 0, 1, 2])
    )


def test_answers_and_bounds_agree_with_brute_force():
    seen = Counter()
    for seed in range(60):
        problem = random_problem(seed)
        (peaks, counts), result = every_answer(problem), SOLVER.solve(problem, replace(OPTIONS, seed=seed))
        seen[result.status] += 1
        if not len(peaks):
            assert result.status == "infeasible", seed
            continue
        fewest = counts[peaks <= result.objective + 1e-9].min()
        assert result.lower_bound <= peaks.min() + 1e-9 and result.answer.floor <= fewest, seed
        seen["missed"] += (result.objective, len(result.answer.demands)) != (pytest.approx(peaks.min()), fewest)
        seen["steered"] += fewest > 0
    assert min(seen[kind] for kind in ("optimal", "feasible", "infeasible", "steered")) >= 4, seen
    assert seen["missed"] <= 3, "the search is a heuristic, but seldom misses on problems this small"


def crowded_diamond(**fields):
    """Today B-D carries 110 of 100. Sending the first demand through C leaves 60."""
    return pose(diamond(), [demand("A", "D", 60, id="first", **fields), demand("B", "D", 50, id="second")])


def test_a_result_shows_the_policy_and_what_it_costs():
    result = report(crowded_diamond())
    [policy] = result["policies"]
    assert (policy["demand"], policy["segments"], policy["labels"]) == ("first", [{"node": "C"}, {"node": "D"}], None)
    assert (result["objective"], result["least_policies"], result["baseline"]["max_utilization"]) == (0.6, 1, 1.1)
    assert result["lower_bound"] == pytest.approx(0.55, rel=1e-4)
    assert (result["impact"]["moved_mbps"], result["impact"]["overloaded_arcs"]) == (60, 0)
    assert result["warnings"] == ["some policies have no labels: node C has no node_sid; node D has no node_sid"]


def test_on_other_weights_the_baseline_is_still_todays():
    problem = crowded_diamond()
    weights = np.where(problem.network.link == 0, 20, problem.weights)
    result = report(replace(problem, weights=weights))
    assert (result["objective"], result["policies"], result["baseline"]["max_utilization"]) == (0.6, [], 1.1)
    assert result["impact"]["moved_mbps"] == 60 and "deploy those first" in result["warnings"][0]


def test_a_pinned_demand_keeps_its_path_with_a_policy_only_if_it_needs_one():
    stays = report(crowded_diamond(pinned_links=["A-B", "B-D"]))
    assert (stays["objective"], [one["demand"] for one in stays["policies"]]) == (0.6, ["second"])
    leaves = report(crowded_diamond(pinned_links=["A-C", "C-D"]))
    assert (leaves["objective"], [one["demand"] for one in leaves["policies"]]) == (0.6, ["first"])


def test_known_sids_only_keeps_to_segments_with_labels():
    document = diamond()
    document["links"][2]["adjacency_sid"], document["nodes"][2]["node_sid"] = 24002, 16004
    demands = [demand("A", "D", 60), demand("B", "D", 50)]
    assert report(pose(document, demands, known_sids_only=True))["policies"][0]["labels"] == [24002, 16004]
    with pytest.raises(InputError, match="no node_sid or adjacency_sid"):
        pose(diamond(), demands, known_sids_only=True)


@pytest.mark.parametrize(("locked", "utilization"), [(None, 1.2), (False, 0.6)])
def test_no_traffic_is_steered_onto_a_drained_link_unless_it_is_unlocked(locked, utilization):
    document = topology(
        link("A", "B", weight=1, capacity_mbps=100), link("A", "B", weight=65535, capacity_mbps=100, locked=locked)
    )
    assert report(pose(document, [demand("A", "B", 60)] * 2))["objective"] == utilization


@pytest.mark.parametrize(
    ("changes", "wanted", "fields", "code"),
    [
        ({1: {"up": False}, 3: {"up": False}}, {}, {}, "disconnected"),
        ({1: {"capacity_mbps": 0}, 3: {"capacity_mbps": 0}}, {}, {}, "no_capacity"),
        ({}, {"max_delay_ms": 1.5}, {}, "delay_bound"),
        ({}, {"max_hops": 1}, {}, "hop_bound"),
        ({1: {"delay_ms": 9}}, {"max_delay_ms": 2}, {"max_segments": 1}, "segment_bound"),
        ({1: {"delay_ms": 9}}, {"max_delay_ms": 2}, {"max_policies": 0}, "policy_bound"),
        ({}, {"pinned_links": ["A-C", "C-D"]}, {"max_segments": 1}, "segment_bound"),
        ({2: {"up": False}}, {"pinned_links": ["A-C", "C-D"]}, {}, "disconnected"),
    ],
)
def test_a_problem_without_an_answer_names_the_demand(changes, wanted, fields, code):
    document = diamond()
    for number, change in changes.items():
        document["links"][number] |= change
    result = SOLVER.solve(pose(document, [demand("A", "D", id="voice", **wanted)], **fields), OPTIONS)
    assert (result.status, result.reason.code) == ("infeasible", code) and "voice" in result.reason.detail


@pytest.mark.parametrize("demands", [[], [demand("A", "D", 0)]])
def test_no_traffic_needs_no_policy(demands):
    result = report(pose(diamond(), demands))
    assert (result["status"], result["objective"], result["policies"]) == ("optimal", 0, [])


def test_on_a_backbone_a_target_and_a_budget_trade_utilization_for_policies():
    document, demands = sndlib_documents("nobel-germany")
    network = Network(document)
    problem, options = SegmentsProblem(network, Traffic(network, demands), network.weight), replace(OPTIONS, threads=2)
    lowest = report(problem, replace(options, gap=0.02))
    assert lowest["gap"] <= 0.02 and lowest["objective"] < 0.8 * lowest["baseline"]["max_utilization"]
    target = 1.2 * lowest["objective"]
    enough = report(replace(problem, target_utilization=target), options)
    assert enough["objective"] <= target
    assert enough["policy_count"] - 2 <= enough["least_policies"] <= enough["policy_count"] < lowest["policy_count"]
    few = report(replace(problem, max_policies=2), options)
    assert few["policy_count"] == 2 and few["lower_bound"] > lowest["objective"] and few["gap"] < 0.05


@pytest.mark.parametrize(
    ("step", "field", "sign"),
    [("_thin", "policy_count", -1), ("_polish", "objective", -1), ("_bound_policies", "least_policies", 1)],
)
def test_each_late_step_gains_what_it_is_for(monkeypatch, step, field, sign):
    network, traffic = sndlib("polska")
    problem = SegmentsProblem(network, traffic, network.weight)

    def gain(options):
        with monkeypatch.context() as patch:
            patch.setattr(method._Search, step, lambda *_: None)
            without = report(problem, options)[field]
        return sign * (report(problem, options)[field] - without)

    assert any(gain(replace(OPTIONS, seed=seed)) > 1e-9 for seed in range(8))


@pytest.mark.parametrize(
    ("segments", "wanted", "fields", "complaint"),
    [
        ("C", {}, {}, "does not end at its demand's target"),
        ("CD", {}, {"max_segments": 1}, "over max_segments"),
        ("CD", {}, {"max_policies": 0}, "more than max_policies"),
        ("BCD", {"max_delay_ms": 3}, {}, "over its max_delay_ms"),
        ("BCD", {"max_hops": 3}, {}, "over its max_hops"),
        ("CD", {"pinned_links": ["A-B", "B-D"]}, {}, "leaves its pinned path"),
        ([("C-D", "C")], {}, {}, "does not leave the node"),
    ],
)
def test_the_checker_refuses_policies_that_break_a_rule(segments, wanted, fields, complaint):
    problem = replace(crowded_diamond(**wanted), **fields)
    network = problem.network
    codes = [network.node_index[one] if isinstance(one, str) else ~network.arc_index[one] for one in segments]
    with pytest.raises(CheckFailed, match=complaint):
        SOLVER.check(problem, Policies(np.array([0]), np.array([[*codes, END]])))


def test_of_the_detours_with_room_a_policy_takes_the_quickest():
    # The slow detour is the roomier, and so the search's favourite.
    ways = {"B": (1, 1, 100), "slow": (5, 30, 10_000), "quick": (5, 2, 100)}
    sides = [(end, via, *way) for via, way in ways.items() for end in "AD"]
    links = [link(a, b, weight=weight, delay_ms=delay, capacity_mbps=mbps) for a, b, weight, delay, mbps in sides]
    problem = pose(topology(*links), [demand("A", "D", 60)] * 2, max_policies=1)
    assert [policy["delay_ms"] for policy in report(problem)["policies"]] == [4]
