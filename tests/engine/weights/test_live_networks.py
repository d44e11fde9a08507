"""Drains, locks, LANs, routers without transit and links of no capacity; and what the result warns of."""

import random

import numpy as np
import pytest

from engine.errors import CheckFailed, InputError
from engine.run.solver import Options
from engine.weights.check import check_changes, check_weights
from engine.weights.inverse.problem import InverseProblem, follow_paths
from engine.weights.inverse.solver import SOLVER as INVERSE
from tests.support.networks import compile_network, compile_traffic, demand, diamond, link, live_topology, topology
from tests.support.plain_forwarding import forward_plainly
from tests.support.weights_cases import make_problem, plain_objective, search, weights_of

EXACT = ["two_phase", "milp", "iterative", "tree_dp"]


def sides(*rows, **fields):
    return topology(*(link(a, b, capacity_mbps=10, delay_ms=1, weight=weight, **fields) for a, b, weight in rows))


# M is drained. Sending A's 5 through it would lower the peak from 0.9 to 0.5.
DRAINED = sides(("A", "M", 10), ("M", "D", 65535), ("A", "C", 10), ("C", "D", 10))
PAST_THE_DRAIN = [demand("A", "D", 5), demand("A", "C", 4)]


@pytest.mark.parametrize("method", ["auto", "search", *EXACT])
@pytest.mark.parametrize("max_weight", [12, 65534])
def test_traffic_does_not_return_to_a_drained_link(method, max_weight):
    result = search(make_problem(DRAINED, PAST_THE_DRAIN, max_weight=max_weight), method=method, time_limit_s=20)
    assert (result["status"], result["objective"], result["changes"]) == ("optimal", 0.9, [])


def test_a_drained_link_is_still_a_last_resort():
    result = search(make_problem(DRAINED, PAST_THE_DRAIN, survive="links"))
    assert result["changes"] == [] and not any(one["lost_mbps"] for one in result["survival"]["scenarios"])


def test_a_drained_router_that_sends_traffic_of_its_own_gets_no_transit():
    document = sides(("A", "M", 10), ("M", "D", 65535), ("A", "C", 10), ("C", "D", 10))
    document["links"][0]["reverse"] = {"weight": 65535}
    result = search(make_problem(document, [*PAST_THE_DRAIN, demand("M", "D", 1)]), method="auto")
    assert (result["objective"], result["changes"]) == (0.9, [])


@pytest.mark.parametrize(
    ("changes", "options", "complaint"),
    [
        ({2: 7}, {}, "locked weight"),
        ({4: 60_000, 6: 60_000}, {}, "returns to a drained arc"),
        ({4: 40_000, 6: 40_000}, {"max_stretch": 1.5}, "over max_stretch"),
    ],
)
def test_the_checker_refuses(changes, options, complaint):
    document = {**DRAINED, "links": [{**DRAINED["links"][0], "delay_ms": 3}, *DRAINED["links"][1:]]}
    problem = make_problem(document, PAST_THE_DRAIN, **options)
    weights = problem.network.weight.copy()
    weights[list(changes)] = list(changes.values())
    with pytest.raises(CheckFailed, match=complaint):
        check_weights(problem, weights)


@pytest.mark.parametrize("rows", [[], [(10, 12)], [(9, 11)], [(10, 11), (10, 11)]])
def test_the_checker_refuses_a_wrong_list_of_changes(rows):
    network = compile_network(DRAINED)
    weights = network.weight + (np.arange(8) == 0)
    check_changes(network, weights, [{"link": "A-M", "source": "A", "old": 10, "new": 11}])
    with pytest.raises(CheckFailed):
        check_changes(network, weights, [{"link": "A-M", "source": "A", "old": old, "new": new} for old, new in rows])


@pytest.mark.parametrize(("locked", "other"), [(7, 7), (65535, 3), (50, 3)])
def test_a_lock_outranks_symmetric_and_max_weight(locked, other):
    document = topology(link("A", "B", capacity_mbps=1, weight=3, reverse={"weight": locked, "locked": True}))
    result = search(make_problem(document, [demand("A", "B")], symmetric=True, max_weight=20))
    assert weights_of(result).tolist() == [other, locked]


def test_a_way_of_no_capacity_is_not_taken_to_be_down_under_a_failure():
    # Today, with the main link down, routers would take A-X-B, of weight 2, and not the backup.
    links = [link("A", "B", id=name, capacity_mbps=10, weight=weight) for name, weight in (("main", 1), ("backup", 3))]
    links += [link(*ends, capacity_mbps=0, weight=1) for ends in ("AX", "XB")]
    problem = make_problem(topology(*links), [demand("A", "B", 5)], survive="links")
    result = search(problem, time_limit_s=20)
    assert (result["status"], result["objective"], result["baseline"]["max_utilization"]) == ("optimal", 0.5, None)
    assert len(result["changes"]) == 1 and plain_objective(problem, weights_of(result)) == 0.5


def test_single_paths_use_one_of_parallel_links_and_say_that_it_is_worse():
    document = topology(*(link("A", "B", id=name, capacity_mbps=10, weight=10) for name in "xy"))
    result = search(make_problem(document, [demand("A", "B", 12)]), time_limit_s=20)
    assert (result["status"], result["objective"], result["baseline"]["max_utilization"]) == ("optimal", 1.2, 0.6)
    assert "worse than today's 60.0%" in result["warnings"][0] and "forwarding ecmp" in result["warnings"][0]


def test_warns_of_delay_and_max_stretch_limits_it():
    document = diamond()
    document["links"][3]["delay_ms"] = 9
    demands = [demand("A", "D", 60), demand("B", "D", 60)]
    free = search(make_problem(document, demands), time_limit_s=20)
    assert free["impact"] == {"mean_delay_ms": 5.5, "worst_stretch": 5, "overloaded_arcs": 0, "moved_mbps": 60}
    assert ["max_stretch" in warning for warning in free["warnings"]] == [True, True]
    bounded = search(make_problem(document, demands, max_stretch=4), method="auto", time_limit_s=20)
    assert (bounded["status"], bounded["objective"], bounded["changes"]) == ("optimal", 1.2, [])


@pytest.mark.parametrize("budget", [2, 3])
def test_a_budget_goes_to_todays_ties_first(budget):
    links = [link(a, b, id=f"{a}{i}", capacity_mbps=9, weight=5) for a, b in ("AB", "BC", "CD") for i in range(2)]
    result = search(make_problem(topology(*links), [demand("A", "D")], max_changes=budget), time_limit_s=1)
    if budget == 3:
        assert len(result["changes"]) == 3
    else:
        assert "repair of today's ties" in result["reason"]["detail"] and "1 more" in result["reason"]["detail"]


def live_case(seed):
    """A network with LANs, and demands between the routers that can reach each other."""
    document, rng = live_topology(seed), random.Random(seed)
    network = compile_network(document)
    demands = [demand(*rng.sample(network.node_ids[:7], 2), rng.randint(1, 60)) for _ in range(10)]
    routed = forward_plainly(network, compile_traffic(network, demands), network.weight).paths
    return document, [demands[number] for number in routed]


def every_weight(network, result):
    weights = np.zeros(network.arc_count, np.int64)
    weights[network.has_metric] = weights_of(result)
    return weights


@pytest.mark.parametrize("seed", range(12))
def test_the_search_honours_lans_transit_and_the_unusable_weight(seed):
    options = {"forwarding": ["ecmp", "single_path"][seed // 6], "survive": [None, None, "links", "nodes"][seed % 4]}
    problem = make_problem(*live_case(seed), symmetric=seed % 5 == 0, **options)
    result = search(problem, method="auto", time_limit_s=0.4)
    assert result["objective"] == pytest.approx(plain_objective(problem, every_weight(problem.network, result)))
    assert problem.single_path or result["objective"] <= result["baseline"]["max_utilization"] * (1 + 1e-9)


def test_a_lan_between_two_blocks_joins_them():
    # A reaches the LAN directly or through R, and counts the direct way once for each way out. Only with both ways
    # out in use does it take 2/3 of the 90, which its capacity of 60 beside R's 30 asks for.
    rows = [("A", "lan", 60, 2), ("A", "R", 30, 1), ("R", "lan", 999, 1), ("X", "lan", 999, 1), ("Y", "lan", 999, 1)]
    rows += [("X", "D", 999, 1), ("Y", "D", 999, 5)]
    document = topology(*(link(a, b, capacity_mbps=size, weight=weight) for a, b, size, weight in rows))
    next(node for node in document["nodes"] if node["id"] == "lan")["lan"] = True
    result = search(make_problem(document, [demand("A", "D", 90)], forwarding="ecmp"), time_limit_s=20)
    assert (result["objective"], len(result["changes"])) == (pytest.approx(1), 1)


@pytest.mark.parametrize("method", EXACT)
def test_exact_methods_refuse_what_they_do_not_model(method):
    with pytest.raises(InputError, match=r"neither LANs nor routers without transit \(lan, switch\)"):
        search(make_problem(*live_case(0)), method=method)


def test_a_router_without_transit_leaves_no_route():
    document = sides(("A", "X", 1), ("X", "B", 1), ("A", "B", 16777215))
    next(node for node in document["nodes"] if node["id"] == "X")["transit"] = False
    assert search(make_problem(document, [demand("A", "B")]))["reason"]["code"] == "disconnected"
    network = compile_network(document)
    for links in (["A-X", "X-B"], ["A-B"]):
        result = INVERSE.solve(InverseProblem(network, ("p",), follow_paths(network, [("p", "A", links)])), Options())
        assert (result.reason.code, result.notes["conflict"]) == ("disconnected", ["p"])


@pytest.mark.parametrize("seed", range(6))
def test_inverse_weights_give_back_the_routes_of_a_live_network(seed):
    document, demands = live_case(seed)
    document["links"][0]["locked"] = True
    problem = make_problem(document, demands, symmetric=seed % 2 == 0)
    network, routes = problem.network, search(problem, time_limit_s=0.3)["routes"]
    paths = follow_paths(network, [(route["demand"], route["source"], route["links"]) for route in routes])
    inverse = InverseProblem(network, tuple(route["demand"] for route in routes), paths, symmetric=problem.symmetric)
    weights = INVERSE.solve(inverse, Options(time_limit_s=60)).answer
    assert (weights == network.weight)[network.locked].all()
    forwarded, load = forward_plainly(network, problem.matrices[0], weights), np.zeros(network.arc_count)
    for path, volume in zip(paths, problem.matrices[0].volume, strict=True):
        load[list(path)] += volume
    assert forwarded.load == pytest.approx(load)
