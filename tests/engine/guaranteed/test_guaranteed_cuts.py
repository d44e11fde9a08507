"""Each Benders cut against a dense scan of the function that it must stay under."""

from unittest import mock

import numpy as np
import pytest

from engine.guaranteed.admission import admit, widest_rate
from engine.guaranteed.benders import method, multiplier
from engine.guaranteed.benders.cuts import Cut, chord_cut, left_cut, right_cut
from engine.guaranteed.benders.method import Piece
from engine.guaranteed.benders.multiplier import Dual, InnerLoop
from engine.guaranteed.check import check_path
from engine.guaranteed.lagrange import relax
from engine.guaranteed.model import build_model
from engine.guaranteed.solver import SOLVER
from engine.run.deadline import Deadline
from engine.run.solver import Options, Run
from tests.support.guaranteed_oracle import problem_of, random_problem
from tests.support.networks import link, topology


def lagrangian(model, price, rate):
    _, cost, delay, _, _ = relax(model, model.graph, price, rate)
    return cost + price * (delay + model.burst / rate - model.deadline)


@pytest.mark.parametrize("seed", range(30))
def test_cuts_stay_under_the_dual_and_its_price_is_the_best(seed):
    problem = random_problem(seed)
    model, run = build_model(problem), Run(Options(), Deadline(600), lambda path: check_path(problem, path))
    inner = InnerLoop(model, run, admit(problem.flow, model, run).path)
    low, high = model.rate, widest_rate(model)
    scan = np.union1d(np.geomspace(low, high, 150), model.room[model.room <= high]).clip(low, high)
    for visited in np.geomspace(low, high, 6)[[3, 1, 4, 2]].tolist():
        dual = inner.maximize(visited)
        slack = 1e-7 * (abs(dual.value) + dual.price * model.deadline) + 1e-9
        left = left_cut(model, dual, low), chord_cut(model, dual, low, visited)
        right = right_cut(model, dual), chord_cut(model, dual, visited, high)
        for rate in scan[scan > low].tolist():
            highest = max(cut.at(rate) for cut in (left if rate <= visited else right))
            assert highest <= lagrangian(model, dual.price, rate) + slack
        if dual.value <= 2 * inner.cost:
            prices = np.geomspace(1e-3, 1e5, 50).tolist()
            assert max(lagrangian(model, price, visited) for price in prices) <= dual.value + slack


def pieces_after_one_visit(seed):
    """The bounds left and right of a visited rate, as shares of the dual's value there."""
    problem = random_problem(seed)
    model, run = build_model(problem), Run(Options(), Deadline(600), lambda path: check_path(problem, path))
    admitted = admit(problem.flow, model, run)
    low, high = admitted.floor, min(widest_rate(model), 1.2 * admitted.floor)
    if not (low < high and model.burst):
        return 0.0, 0.0
    dual, whole = InnerLoop(model, run, admitted.path).maximize((low + high) / 2), Piece(low, high, [Cut(low, 0, 0)])
    return [piece.bound / (dual.value or 1) for piece in method._split(model, [whole], whole, dual)]


def test_the_thesiss_cuts_alone_bound_both_sides_of_a_visit(monkeypatch):
    # Before the visit the only cut is 0, which (142) on the left and (141) on the right must cut off.
    monkeypatch.setattr(method, "chord_cut", lambda *_: Cut(0.0, 0.0, 0.0))
    left, right = np.array([pieces_after_one_visit(seed) for seed in range(30)]).T
    assert (left > 0.5).sum() >= 8 and (right > 0.5).sum() >= 8


def test_chord_cuts_tighten_the_thesiss(monkeypatch):
    with_chords = np.array([pieces_after_one_visit(seed) for seed in range(30)])
    monkeypatch.setattr(method, "chord_cut", lambda *_: Cut(0.0, 0.0, 0.0))
    assert (with_chords > np.array([pieces_after_one_visit(seed) for seed in range(30)]) + 1e-3).sum() >= 8


def test_earlier_supports_save_shortest_paths(monkeypatch):
    def searches():
        with mock.patch.object(multiplier, "relax", wraps=relax) as spy:
            for seed in range(30):
                SOLVER.solve(random_problem(seed), Options("benders", 600))
        return spy.call_count

    reusing = searches()
    monkeypatch.setattr(InnerLoop, "_reusable", lambda *_: (None, None))
    assert reusing < 0.85 * searches()


def test_equation_149_gives_the_rate_at_which_the_cheapest_path_is_just_in_time():
    # A burst and a packet of 12 ms × Mbit/s each, and 2 ms left by the link: 24 / 2.
    problem = problem_of(topology(link("A", "B", capacity_mbps=120, delay_ms=0.9)), rate_mbps=1, max_delay_ms=3)
    model = build_model(problem)
    assert method._end_of_descent(model, Dual(50, 0.0, 50, np.array([0]), np.zeros(2))) == pytest.approx(12)


@pytest.mark.parametrize("seed", range(10))
def test_a_piece_finds_the_lowest_point_of_its_highest_cut(seed):
    cuts = [Cut(*row) for row in np.random.default_rng(seed).normal((2, 0, 0), 1, (seed + 1, 3)).tolist()]
    piece = Piece(1.0, 3.0, [])
    piece.add(*cuts)
    scanned = min(max(cut.at(rate) for cut in cuts) for rate in np.linspace(1, 3, 2001))
    assert scanned - 0.005 <= piece.bound <= scanned + 1e-12
