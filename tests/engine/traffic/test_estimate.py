"""Estimates explain their counters, name the bad ones, and get better with more."""

import random
from dataclasses import replace

import numpy as np
import pytest

from engine.errors import CheckFailed, InputError
from engine.forwarding.evaluate import evaluate
from engine.model.counters import counter_name
from engine.run.deadline import Deadline
from engine.run.solver import Options
from engine.traffic.estimate.solver import SOLVER
from engine.traffic.problem import EstimateProblem
from tests.support.backbones import sndlib
from tests.support.measuring import counted, measure
from tests.support.networks import compile_network, compile_traffic, demand, diamond, link, random_topology, topology


def estimated(network, *measurements, **fields):
    problem = EstimateProblem(network, measurements, **fields)
    return SOLVER.report(problem, Options(), SOLVER.solve(problem, Options(time_limit_s=600)))


def volumes(result):
    return {(row["source"], row["target"]): row["volume_mbps"] for row in result["demands"]}


def suspects(result):
    return {counter_name(row) for row in result["residuals"] if row["suspect"]}


def uneven_demands(network, seed):
    rng, names = random.Random(seed), network.node_ids
    return [demand(a, b, rng.lognormvariate(0, 1)) for a in names for b in names if a != b]


def test_a_gravity_matrix_is_recovered_from_its_links_alone():
    network = compile_network(random_topology(1, 8, 5))
    truth = {
        (a, b): (1 + i) * (9 - j)
        for i, a in enumerate(network.node_ids)
        for j, b in enumerate(network.node_ids)
        if a != b
    }
    traffic = compile_traffic(network, [demand(*pair, mbps) for pair, mbps in truth.items()])
    result = estimated(network, measure(network, {"links": counted(network, traffic)["links"]}))
    assert volumes(result) == pytest.approx(truth, rel=0.03)
    assert any("own total" in warning for warning in result["warnings"])


@pytest.mark.parametrize("seed", range(5))
def test_the_matrix_and_each_hedge_explain_noisy_counters_with_gaps(seed):
    network, traffic = sndlib("geant")
    counters = counted(network, traffic, seed, noise=0.02, kept=0.9)
    result = estimated(network, measure(network, counters))
    assert not suspects(result)
    assert len(result["hedges"]) == 7
    assert all(hedge["distance"] > 0.05 for hedge in result["hedges"])
    for listed in (volumes(result).values(), result["hedges"][-1]["volumes_mbps"]):
        matrix = compile_traffic(
            network, [demand(*pair, mbps) for pair, mbps in zip(volumes(result), listed, strict=True)]
        )
        loads = {
            (row["link"], row["source"]): row["load_mbps"] for row in evaluate(network, matrix, network.weight)["loads"]
        }
        off = sum(abs(loads[row["link"], row["source"]] - row["load_mbps"]) for row in counters["links"])
        assert off < 0.02 * sum(row["load_mbps"] for row in counters["links"])


@pytest.mark.parametrize("factor", [0, 1 / 8, 8])
def test_a_counter_that_contradicts_the_rest_is_named_and_does_no_harm(factor):
    network, traffic = sndlib("polska")
    counters = counted(network, traffic, noise=0.02)
    spoilt = max(counters["links"], key=lambda row: row["load_mbps"])
    truth, spoilt["load_mbps"] = spoilt["load_mbps"], spoilt["load_mbps"] * factor
    result = estimated(network, measure(network, counters))
    assert counter_name(spoilt) in suspects(result)
    assert {row["link"] for row in result["residuals"] if row["suspect"]} == {spoilt["link"]}
    (row,) = (one for one in result["residuals"] if counter_name(one) == counter_name(spoilt))
    assert row["fitted_mbps"] == pytest.approx(truth, rel=0.25)


def test_traffic_on_a_link_that_no_route_uses_is_suspect():
    network = compile_network(topology(link("A", "B", weight=1), link("A", "B", id="spare", weight=9)))
    rows = [{"link": "A-B", "source": "A", "load_mbps": 5}, {"link": "spare", "source": "A", "load_mbps": 7}]
    result = estimated(network, measure(network, {"links": rows}))
    assert suspects(result) == {"spare from A"}
    assert volumes(result)["A", "B"] == pytest.approx(5, rel=0.01)
    assert any("1 pairs cross no counter" in warning for warning in result["warnings"])


def test_counters_from_before_and_after_a_change_pin_the_matrix_down():
    document, rng = random_topology(3, 7, 6), random.Random(0)
    networks = []
    for _ in range(4):
        document = document | {"links": [one | {"weight": rng.randint(1, 15)} for one in document["links"]]}
        networks.append(compile_network(document))
    truth = uneven_demands(networks[0], 1)
    measured = [measure(one, counted(one, compile_traffic(one, truth))) for one in networks]

    def error(*measurements):
        found = volumes(estimated(networks[-1], *measurements, noise=0.001, hedges=0))
        return sum(abs(found.get((one["source"], one["target"]), 0) - one["volume_mbps"]) for one in truth)

    assert error(*measured) < 0.5 * error(measured[-1])


def test_a_lan_splits_by_router_and_sends_nothing_itself():
    document = topology(
        *(link(router, "lan", weight=1) for router in "ABC"),
        link("A", "X", weight=1),
        *(link(r, "Z", weight=1) for r in "BCX"),
    )
    next(node for node in document["nodes"] if node["id"] == "lan")["lan"] = True
    network = compile_network(document | {"links": [one | {"capacity_mbps": 100} for one in document["links"]]})
    result = estimated(network, measure(network, counted(network, compile_traffic(network, [demand("A", "Z", 90)]))))
    assert volumes(result) == {("A", "Z"): pytest.approx(90, rel=0.01)}
    assert not suspects(result)


def test_an_idle_network_has_no_demands():
    network = compile_network(diamond())
    result = estimated(network, measure(network, counted(network, compile_traffic(network, [demand("A", "D", 0)]))))
    assert (result["status"], result["demands"]) == ("feasible", [])


def test_counters_of_other_routers_are_refused():
    then, now = compile_network(diamond()), compile_network(topology(link("A", "B"), link("B", "D")))
    with pytest.raises(InputError, match="routers C came or went"):
        EstimateProblem(now, [measure(then, {"nodes": [{"node": "A", "sent_mbps": 1}]})])


def test_a_stopped_job_says_so_and_the_checker_notices_a_spoilt_answer():
    network, traffic = sndlib("polska")
    problem = EstimateProblem(network, [measure(network, counted(network, traffic, noise=0.02))])
    assert SOLVER.solve(problem, Options(), deadline=Deadline(0)).reason.code == "limit_reached"
    answer = SOLVER.solve(problem, Options(time_limit_s=600)).answer
    for spoilt, complaint in (
        (replace(answer, matrix=replace(answer.matrix, volume=np.roll(answer.matrix.volume, 1))), "read otherwise"),
        (replace(answer, hedges=[2 * answer.matrix.volume]), "a hedge"),
    ):
        with pytest.raises(CheckFailed, match=complaint):
            SOLVER.check(problem, spoilt)
