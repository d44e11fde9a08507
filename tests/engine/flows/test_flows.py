"""The best freely split routing."""

import numpy as np
import pytest

from engine.errors import CheckFailed
from engine.flows import method
from engine.flows.check import check_flows
from engine.flows.problem import FlowsProblem
from engine.flows.solver import SOLVER
from engine.run.solver import Options
from tests.support.backbones import sndlib
from tests.support.networks import compile_network, compile_traffic, demand, diamond, link, topology


def build(document, *demands, **fields):
    network = compile_network(document)
    return FlowsProblem(network, compile_traffic(network, demands), **fields)


def solve(problem, **options):
    options = Options(time_limit_s=120, **options)
    return SOLVER.report(problem, options, SOLVER.solve(problem, options))


def shares(result, number=0):
    return {"".join(path["nodes"]): path["share"] for path in result["splits"][number]["paths"]}


@pytest.mark.parametrize("scale", [1e-9, 1, 1e12])
def test_a_demand_splits_over_both_sides(scale):
    result = solve(build(diamond(), demand("A", "D", 120 * scale)))
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(0.6 * scale))
    assert shares(result) == pytest.approx({"ABD": 0.5, "ACD": 0.5})


@pytest.mark.parametrize(("model", "highest"), [("duplex", 0.6), ("shared", 1.0)])
def test_directions_compete_only_on_shared_links(model, highest):
    result = solve(build(diamond(), demand("A", "D", 120), demand("D", "A", 80), link_model=model))
    assert result["objective"] == pytest.approx(highest)
    assert max(row["utilization"] for row in result["loads"]) == pytest.approx(highest)


def test_small_and_empty_demands_get_short_paths():
    result = solve(build(diamond(), demand("A", "D", 120), demand("B", "A", 1), demand("C", "A", 0)))
    assert (shares(result, 1), shares(result, 2)) == ({"BA": 1}, {"CA": 1})


def test_limits_that_splitting_breaks_are_reported():
    demands = demand("A", "D", 120, pinned_links=["A-B", "B-D"], max_delay_ms=2), demand("B", "C", 0, max_hops=1)
    unmet = solve(build(diamond(), *demands))["unmet_limits"]
    assert unmet == [{"demand": "d1", "limit": "pinned_links"}, {"demand": "d2", "limit": "max_hops"}]


@pytest.mark.parametrize(("fields", "code"), [({"capacity_mbps": 0}, "no_capacity"), ({"up": False}, "disconnected")])
def test_a_demand_without_a_path_is_named(fields, code):
    document = topology(link("A", "B", capacity_mbps=1), link("B", "C", **fields))
    result = solve(build(document, demand("A", "B"), demand("A", "C", id="far")))
    assert (result["status"], result["reason"]["code"]) == ("infeasible", code)
    assert result["reason"]["detail"].endswith("demands far (A to C)")


def test_the_method_for_large_networks_brackets_the_optimum(monkeypatch):
    problem = FlowsProblem(*sndlib("polska"))
    exact = solve(problem)
    monkeypatch.setattr(method, "_QUICK_FLOWS", 0)
    monkeypatch.setattr(method, "_MOST_FLOWS", 0)
    rough = solve(problem, gap=0.05)
    assert exact["status"] == "optimal"
    assert rough["lower_bound"] * (1 - 1e-9) <= exact["objective"] <= rough["objective"] <= exact["objective"] * 1.06
    assert np.allclose([sum(shares(exact, i).values()) for i in range(len(problem.traffic))], 1)


@pytest.mark.parametrize(
    ("split", "complaint"),
    [
        ([((0, 2), 0.5)], "sum to 1"),
        ([((0,), 1)], "ends elsewhere"),
        ([((0, 6), 1)], "broken"),
        ([((0, 1, 0, 2), 1)], "loop"),
    ],
)
def test_the_checker_refuses_a_false_routing(split, complaint):
    with pytest.raises(CheckFailed, match=complaint):
        check_flows(build(diamond(), demand("A", "D")), [split])
