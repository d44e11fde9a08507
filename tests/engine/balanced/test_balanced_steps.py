"""What the steps of `auto` are for, which the exact search would otherwise hide."""

import pytest

from engine.balanced import auto
from engine.balanced.check import check_balanced
from engine.balanced.layout import Layout
from engine.balanced.problem import BalancedProblem
from engine.balanced.solver import SOLVER
from engine.balanced.start import NEGOTIATION_ROUNDS, first_answer, survey
from engine.model.network import Network
from engine.run.deadline import Deadline
from engine.run.solver import Options
from tests.support.backbones import waxman


@pytest.fixture(scope="module")
def crossing_pairs():
    return BalancedProblem(Network(waxman(300, 1200, 1)), (0, 1, 2, 3), (4, 5, 6, 7))


def test_negotiation_answers_where_the_flow_pairs_the_wrong_ends(crossing_pairs):
    layout, deadline = Layout(crossing_pairs), Deadline(600)
    flow = survey(layout, deadline).flow
    assert tuple(map(layout.target_of, flow.paths)) != crossing_pairs.targets
    assert check_balanced(crossing_pairs, first_answer(layout, flow, NEGOTIATION_ROUNDS, deadline)) > 0.05


def test_local_search_levels_the_paths_where_no_list_fits(crossing_pairs, monkeypatch):
    monkeypatch.setattr(auto, "_STAGES", ((2, 0.1, 20),))
    monkeypatch.setattr(auto, "_last_resort", lambda *_: False)
    monkeypatch.setattr("engine.balanced.price._MOST_STEPS", 2)
    assert SOLVER.solve(crossing_pairs, Options("auto", 600)).objective <= 0.002
