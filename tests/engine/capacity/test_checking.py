"""The checker works from the request, whatever the methods made of it."""

import random
from dataclasses import replace

import pytest

from engine.capacity.checks.request import read_traffic
from engine.errors import CheckFailed, InputError
from tests.support.designs import build, solve
from tests.support.networks import link, topology

LINE = topology(link("A", "B", capacity_mbps=0))
TEN = {
    "hose": [{"A": 10, "B": 10}],
    "asymmetric_hose": [{"A": 10}, {"B": 10}],
    "matrices": [{("A", "B"): 10}],
    "polyhedron": [({("A", "B"): 1}, 10)],
}


@pytest.mark.parametrize("kind", TEN)
def test_five_modules_do_not_pass_for_ten_when_the_methods_set_is_spoilt(kind):
    problem = build(LINE, kind, *TEN[kind])
    assert solve(problem)["objective"] == 10
    object.__setattr__(problem, "traffic", replace(problem, module_mbps=2).traffic)
    with pytest.raises(CheckFailed, match="a load of 10"):
        solve(problem)


def test_capacity_that_only_the_methods_believe_installed_is_refused():
    problem = build(LINE, "hose", *TEN["hose"], keep_installed=True)
    vars(problem)["installed_mbps"] = problem.installed_mbps + 5
    with pytest.raises(CheckFailed, match="a load of 10"):
        solve(problem)


def test_the_two_readings_of_a_polyhedron_with_both_signs_agree():
    document, rng, compared = topology(link("A", "B"), link("B", "C")), random.Random(0), 0
    pairs = [("A", "B"), ("B", "C"), ("C", "A"), ("A", "C")]
    for _ in range(300):
        rows = [
            ({pair: rng.choice([-2, -1, 0, 0.5, 1, 3]) for pair in rng.sample(pairs, 2)}, rng.choice([0, 0, 7, 40]))
            for _ in range(5)
        ]
        try:
            problem = build(document, "polyhedron", *rows)
        except InputError:
            continue
        read, prepared, compared = read_traffic(problem), problem.traffic, compared + 1
        assert read.pairs == list(zip(prepared.source, prepared.target, strict=True))
        assert read.rows == pytest.approx(prepared.rows) and read.limits == pytest.approx(prepared.limits, rel=1e-5)
        assert (read.ceiling <= prepared.ceiling * (1 + 1e-12)).all()
    assert compared > 50
