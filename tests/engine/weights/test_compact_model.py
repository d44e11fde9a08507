"""What each part of `milp` is for."""

import contextlib
import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from engine.errors import CheckFailed
from engine.run.deadline import Deadline
from engine.run.solver import Options, Run
from engine.weights.check import check_weights
from engine.weights.exact import milp
from engine.weights.exact.compact import CompactModel
from engine.weights.exact.pairs import Pairs
from engine.weights.exact.root import root_bounds
from engine.weights.problem import WeightsProblem
from engine.weights.solver import SOLVER
from tests.support.backbones import sndlib
from tests.support.networks import demand, diamond, link, random_topology, topology
from tests.support.weights_cases import make_problem, random_demands
from tests.support.weights_oracle import KNOT, KNOT_PATHS


def roots(problem, *families):
    program = CompactModel(Pairs(replace(problem, inequalities=families)), {}).program(None, 1.0)
    return list(root_bounds(program, Deadline(600)))


def test_precedence_inequalities_raise_the_root_bound():
    # Only A-B-D meets the bound of 3 ms, for 1.0. Row (9) alone lets a third go by C, at 5 ms.
    slow = diamond()
    slow["links"][3]["delay_ms"] = 4
    problem = make_problem(slow, [demand("A", "D", 100, max_delay_ms=3)])
    assert [roots(problem)[-1], roots(problem, "precedence")[-1]] == pytest.approx([2 / 3, 1.0])


def forks(forwards):
    """A to B has a quick narrow link and a slow wide one. A to C must pass B too, and can only take the quick one."""
    ways = [link("A", "B", capacity_mbps=10, delay_ms=1), link("A", "B", capacity_mbps=100, delay_ms=5)]
    document = topology(*ways, link("B", "C", capacity_mbps=100, delay_ms=1))
    turn = slice(None, None, 1 if forwards else -1)
    return make_problem(document, [demand(*"AB"[turn], 9), demand(*"AC"[turn], 1, max_delay_ms=2)])


def test_subpath_inequalities_raise_the_root_bound():
    # So all 10 share the narrow link. Without (19), the 9 take the wide one.
    bounds = roots(forks(True), "subpath")
    assert [roots(forks(True))[-1], bounds[-1]] == pytest.approx([0.1, 1.0])
    assert bounds[0] <= 0.1, "the inequalities are separated, not there from the start"


def test_subpath_inequalities_raise_the_root_bound_of_pairs_with_one_target():
    # Rows (10) and (11) imply (20) here once they are separated too, so take those away.
    model = CompactModel(Pairs(forks(False)), {})
    model._trees = list
    assert list(root_bounds(model.program(None, 1.0), Deadline(600)))[-1] == pytest.approx(1.0)


def test_the_rows_on_weights_rule_out_a_routing_that_has_none():
    # The knot's paths agree and load no arc twice. The model itself must refuse them, with no help from a cut.
    *pinned, last = KNOT_PATHS
    demands = [demand(p["source"], p["target"], pinned_links=p["links"]) for p in pinned]
    pairs = Pairs(make_problem(KNOT, [*demands, demand(last["source"], last["target"])]))
    model = CompactModel(pairs, pairs.pins)
    relaxed, whole = (
        milp.solve_by_clauses(model.program(scale, 1.0, (0, 10)), Deadline(600)).objective
        for scale in (None, milp.WeightScale(16, 1000))
    )
    assert (relaxed, whole) == (1, 2)


def test_the_first_answer_is_todays_routing():
    detour = (link(*ends, capacity_mbps=10, weight=1) for ends in ("AC", "CB"))
    ways = topology(link("A", "B", capacity_mbps=1, weight=9), *detour)
    problem = make_problem(ways, [demand("A", "B", 5)])
    run = Run(Options(), Deadline(600), lambda weights: check_weights(problem, weights))
    milp.offer_starts(Pairs(problem), run, run.deadline)
    assert run.objective == 0.5


def test_milp_proves_polska():
    network, traffic = sndlib("polska")
    result = SOLVER.solve(WeightsProblem(network, (traffic,)), Options("milp", 600))
    assert (result.status, result.objective) == ("optimal", pytest.approx(1065 / 155))


@pytest.mark.parametrize("seed", range(8))
def test_the_papers_methods_honour_locks(seed):
    rng, document = random.Random(seed), random_topology(seed, 4, 3)
    for one in document["links"]:
        one["weight"] = rng.randint(1, 3)
    first, second, third = rng.sample(document["links"], 3)
    first |= {"locked": True, "weight": rng.choice([2, 5]), "reverse": {"weight": rng.choice([1, 2])}}
    second |= {"locked": True}
    third |= {"locked": True, "weight": [3, 65535, 16_777_215][seed % 3]}
    fields = {"max_weight": 3, "symmetric": seed % 2 == 1, "max_changes": 2 if seed % 4 == 2 else None}
    problem = make_problem(document, random_demands(document, seed, 4), **fields)
    reached, limits = [], problem.limits
    for weights in itertools.product(*map(range, limits.low.tolist(), (limits.high + 1).tolist())):
        with contextlib.suppress(CheckFailed):
            reached.append(check_weights(problem, np.array(weights)))
    for method in ("milp", "tree_dp", "two_phase", "iterative")[: 1 if fields["max_changes"] else 4]:
        result = SOLVER.solve(problem, Options(method, 60))
        if method == "iterative" and reached:
            assert result.lower_bound <= min(reached) * (1 + 1e-9) and result.objective is not None
        elif reached:
            assert (method, result.status, result.objective) == (method, "optimal", pytest.approx(min(reached)))
        else:
            assert result.status == "infeasible"
