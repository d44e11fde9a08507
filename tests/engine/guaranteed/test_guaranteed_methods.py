"""The three methods against hand-derived optima, brute force and each other."""

import math
import random
import subprocess
import sys
from dataclasses import replace

import pytest

from engine.errors import CheckFailed, InputError
from engine.guaranteed.problem import RatedPath
from engine.guaranteed.solver import SOLVER
from engine.model.network import Network
from engine.run.deadline import Deadline
from engine.run.solver import Options
from tests.support.backbones import waxman
from tests.support.guaranteed_cases import random_problems
from tests.support.guaranteed_oracle import binding, brute_force, grid, problem_of, random_problem
from tests.support.networks import compile_network, diamond, link, topology

every_method = pytest.mark.parametrize("method", ["auto", "benders", "misocp"])


@pytest.fixture(scope="module", autouse=True)
def compiled():
    SOLVER.warm_up()


def solve(problem, method="auto", **options):
    return SOLVER.solve(problem, Options(method, **{"time_limit_s": 60, **options}))


def line(*costs, **fields):
    """A, B, C and on, each link with a fixed delay of 0.012 + 0.988 = 1 ms."""
    shared = {"capacity_mbps": 1000, "delay_ms": 0.988, **fields}
    return topology(*(link("ABCD"[i], "ABCD"[i + 1], cost_per_mbps=cost, **shared) for i, cost in enumerate(costs)))


@every_method
def test_a_cheap_link_takes_a_higher_rate(method):
    # With no burst, 12/r + 12/s = 1 at least cost r + 9s gives r = 3s, so s = 16 and r = 48.
    result = solve(problem_of(line(1, 9), target="C", rate_mbps=1, burst_bytes=0, max_delay_ms=3), method)
    assert result.answer.rates == pytest.approx((48, 16))
    assert result.lower_bound == pytest.approx(192, rel=1e-5)


@every_method
def test_a_burst_raises_every_rate_alike(method):
    # (120 + 12 + 12) / r = 1.
    result = solve(problem_of(line(1, 2), target="C", burst_bytes=15_000, max_delay_ms=3), method)
    assert result.answer.rates == pytest.approx((144, 144))


def test_a_free_link_takes_only_what_saves_something():
    def rates(bound):
        return solve(problem_of(line(0, 1), target="C", burst_bytes=0, max_delay_ms=bound)).answer.rates

    assert rates(50) == (10, 10)
    assert rates(3.5) == pytest.approx((40, 10))  # 12/40 + 12/10 = 1.5
    assert rates(2.612) == pytest.approx((1000, 20))  # 12/1000 + 12/20 = 0.612


@pytest.mark.parametrize("seed", range(40))
def test_the_methods_agree_with_brute_force(seed):
    problem = random_problem(seed)
    best, exact = brute_force(problem), solve(problem)
    assert exact.status == "optimal"
    assert exact.objective == pytest.approx(best, rel=2e-7)
    assert solve(problem, "benders").lower_bound <= best * (1 + 1e-7)
    if seed < 8:
        conic = solve(problem, "misocp")
        assert (conic.objective, conic.lower_bound) == pytest.approx((best, best), rel=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_ties_between_paths_hide_no_optimum(seed):
    rng = random.Random(seed)
    kinds = [{"delay_ms": 0.1, "cost_per_mbps": 2}, {"delay_ms": 0.3, "cost_per_mbps": 1}]
    square = grid(4, lambda: {"capacity_mbps": 1000, "reservable_mbps": rng.choice([60, 1000]), **rng.choice(kinds)})
    problem = binding(compile_network(square), rng.random(), source="0.0", target="3.3", burst_bytes=seed % 3 * 3000)
    assert solve(problem).objective == pytest.approx(brute_force(problem), rel=2e-7)


def test_a_grid_with_billions_of_tied_paths_is_proved():
    rng = random.Random(1)
    square = grid(20, lambda: {"capacity_mbps": 1000, "reservable_mbps": rng.uniform(300, 1000), "delay_ms": 0.1})
    # Every shortest path has 38 hops of 0.112 ms, and (36 + 38 × 12) / 100 = 4.92.
    bound = 38 * 0.112 + 4.92
    result = solve(problem_of(square, source="0.0", target="19.19", burst_bytes=4500, max_delay_ms=bound))
    assert (result.status, result.objective) == ("optimal", pytest.approx(3800))


def test_benders_brackets_the_optimum_and_mostly_closes():
    pairs = [(solve(one), solve(one, "benders")) for one in random_problems(Network(waxman(100, 414, 5)), 40, 5)]
    for exact, bounds in pairs:
        assert exact.status == "optimal"
        assert bounds.lower_bound <= exact.objective * (1 + 1e-9)
        assert exact.lower_bound <= bounds.objective
    assert sum(bounds.status == "optimal" for _, bounds in pairs) >= 36


def test_benders_admits_a_duality_gap_that_auto_closes():
    # Half of the slow link and half of the fast one would be in time at a cost of 55; only the fast one is.
    slow, fast = ({"capacity_mbps": 10, "delay_ms": d, "cost_per_mbps": c} for d, c in ((10, 1), (0, 10)))
    problem = problem_of(topology(link("A", "B", **slow), link("A", "B", **fast)), burst_bytes=0, max_delay_ms=7.4)
    bounds = solve(problem, "benders")
    assert (bounds.status, bounds.objective, bounds.lower_bound) == ("feasible", 100, pytest.approx(55))
    assert solve(problem).status == "optimal"


@every_method
@pytest.mark.parametrize(
    ("fields", "wanted", "code", "notes"),
    [
        ({"up": False}, {}, "disconnected", {}),
        ({"one_way": True}, {"source": "B", "target": "A"}, "disconnected", {}),
        ({"capacity_mbps": 0}, {}, "no_capacity", {"widest_rate_mbps": 0}),
        ({"reservable_mbps": 7}, {}, "no_capacity", {"widest_rate_mbps": 7}),
        ({"reservable_mbps": 24}, {"max_delay_ms": 1.5}, "delay_bound", {"least_delay_ms": 2}),
    ],
)
def test_a_flow_that_does_not_fit_says_why(method, fields, wanted, code, notes):
    result = solve(problem_of(line(1, **fields), **wanted), method)
    assert (result.status, result.reason.code, result.notes) == ("infeasible", code, pytest.approx(notes))


@pytest.mark.parametrize("seed", range(25))
def test_the_least_delay_can_be_had_and_nothing_less(seed):
    problem = random_problem(seed)

    def bounded(delay):
        return replace(problem, flow=problem.flow.model_copy(update={"max_delay_ms": delay}))

    least = solve(bounded(0.0)).notes["least_delay_ms"]
    assert solve(bounded(least)).status == "optimal"
    assert solve(bounded(least), "benders").answer
    assert solve(bounded(math.nextafter(least, 0))).status == "infeasible"
    assert brute_force(bounded(least * (1 - 1e-9))) == math.inf


def test_a_stopped_search_keeps_its_answer_and_a_true_bound():
    rng = random.Random(1)

    def subset_sum():
        share = rng.random()
        return {"capacity_mbps": 1000, "delay_ms": share, "cost_per_mbps": 2 - share}

    problem = binding(compile_network(grid(30, subset_sum)), 0.8, source="0.0", target="29.29", burst_bytes=0)
    stopped, rough = solve(problem, time_limit_s=0.5), solve(problem, gap=0.2)
    assert stopped.answer
    assert stopped.lower_bound <= rough.objective
    assert rough.lower_bound <= stopped.objective
    assert rough.gap <= 0.2


@every_method
def test_a_run_stopped_at_once_claims_nothing(method):
    deadline = Deadline(60)
    deadline.stop()
    assert SOLVER.solve(problem_of(line(1)), Options(method), deadline=deadline).status == "unknown"


def test_misocp_declines_numbers_that_scip_cannot_bear():
    problem = problem_of(line(1, capacity_mbps=1e15))
    assert solve(problem, "misocp").reason.code == "numerical_trouble"
    assert solve(problem).objective == 10


@pytest.mark.parametrize(
    ("arcs", "rates", "complaint"),
    [
        ((0, 2), (50,), "one rate"),
        ((0, 6), (50, 50), "no path"),
        ((0,), (50,), "does not end"),
        ((0, 1, 0, 2), (50,) * 4, "twice"),
        ((0, 2), (50, 9), "below"),
        ((0, 2), (50, 100.00000001), "above"),
        ((0, 2), (10, 10), "over the bound"),
    ],
)
def test_the_checker_refuses_what_does_not_hold(arcs, rates, complaint):
    problem = problem_of(diamond(), target="D", max_delay_ms=5)
    assert SOLVER.check(problem, RatedPath((0, 2), (50, 50))) == 100
    with pytest.raises(CheckFailed, match=complaint):
        SOLVER.check(problem, RatedPath(arcs, rates))


@pytest.mark.parametrize(
    ("fields", "wanted", "words"),
    [
        ({}, {"target": "Oslo"}, "unknown node Oslo"),
        ({}, {"target": "A"}, "starts and ends at A"),
        ({"capacity_mbps": None}, {}, "capacity_mbps, which is unknown on links A-B"),
        ({"delay_ms": None}, {}, "delay_ms, which is unknown on links A-B"),
    ],
)
def test_bad_input_is_named(fields, wanted, words):
    with pytest.raises(InputError, match=words):
        problem_of(line(1, **fields), **wanted)


def test_booking_loads_no_or_tools():
    code = "import sys, db.booking; sys.exit('ortools' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
