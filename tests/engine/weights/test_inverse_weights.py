import itertools
import random

import numpy as np
import pytest

from engine.errors import CheckFailed
from engine.run.solver import Options
from engine.weights.exact.pairs import Pairs
from engine.weights.inverse.check import check_inverse
from engine.weights.inverse.problem import InverseProblem, follow_paths
from engine.weights.inverse.solver import SOLVER
from engine.weights.problem import WeightsProblem
from tests.support.backbones import sndlib
from tests.support.networks import compile_network, diamond, random_topology, simple_paths
from tests.support.weights_oracle import KNOT, KNOT_PATHS, least_largest_weight, meet_twice


def solve(problem):
    return SOLVER.solve(problem, Options(time_limit_s=120))


def problem_of(document, paths, **options):
    network = compile_network(document)
    arcs = follow_paths(network, [(path["id"], path["source"], path["links"]) for path in paths])
    return InverseProblem(network, tuple(path["id"] for path in paths), arcs, **options)


@pytest.mark.parametrize("seed", range(36))
def test_the_least_largest_weight_or_a_minimal_conflict(seed):
    rng, network = random.Random(seed), compile_network(random_topology(seed))
    paths = [rng.choice(sorted(simple_paths(network, *rng.sample(range(6), 2)), key=len)[:4]) for _ in range(4)]
    symmetric, top = seed % 2 == 1, (1000, 1000, 2)[seed % 3]
    result = solve(InverseProblem(network, ("0", "1", "2", "3"), tuple(paths), top, symmetric))
    least = least_largest_weight(network, paths, symmetric)
    if least is not None and least <= top:
        assert (result.status, result.objective) == ("optimal", least)
        return

    def can_be_served(chosen):
        needed = least_largest_weight(network, chosen, symmetric)
        return needed is not None and (needed <= top or result.reason.code == "conflicting_paths")

    conflict = [paths[int(name)] for name in result.notes["conflict"]]
    assert result.status == "infeasible" and result.notes["conflict_is_minimal"]
    assert result.reason.code == ("conflicting_paths" if least is None else "max_weight")
    assert not can_be_served(conflict)
    assert all(map(can_be_served, itertools.combinations(conflict, len(conflict) - 1)))


def test_paths_with_no_pairwise_conflict_may_still_have_no_weights():
    problem = problem_of(KNOT, [{"id": "harmless", "source": "1", "links": ["1-X"]}, *KNOT_PATHS])
    result = solve(problem)
    assert not meet_twice(problem.network, problem.paths)
    assert (result.status, result.reason.code) == ("infeasible", "conflicting_paths")
    assert result.notes["conflict"] == [path["id"] for path in KNOT_PATHS]


def test_the_routes_of_large_weights_get_small_ones():
    network, traffic = sndlib("nobel-germany")
    weights = np.random.default_rng(0).integers(1, 65_000, network.arc_count)
    paths = tuple(Pairs(WeightsProblem(network, (traffic,))).routing(weights).values())
    result = solve(InverseProblem(network, tuple(map(str, range(len(paths)))), paths))
    assert result.status == "optimal" and result.objective < 30


def test_a_path_over_a_link_that_is_down_is_a_conflict_by_itself():
    result = solve(problem_of(diamond(up=False), [{"id": "p", "source": "A", "links": ["A-B"]}]))
    assert (result.status, result.reason.code, result.notes["conflict"]) == ("infeasible", "disconnected", ["p"])


@pytest.mark.parametrize("document", [diamond(), diamond(up=False)])
def test_no_paths_need_weights_of_one(document):
    result = solve(problem_of(document, []))
    assert (result.status, result.objective) == ("optimal", 1)


@pytest.mark.parametrize(("first", "words"), [(1, "same length"), (2, "not the shortest"), (0, "outside")])
def test_the_checker_refuses_wrong_weights(first, words):
    problem = problem_of(diamond(), [{"id": "p", "source": "A", "links": ["A-B", "B-D"]}])
    with pytest.raises(CheckFailed, match=words):
        check_inverse(problem, np.array([first, 1, 1, 1, 1, 1, 1, 1]))
