import threading

import pytest

from engine.errors import CheckFailed, require
from engine.run.deadline import Deadline
from engine.run.programs import SCIP, Program, solve_program
from engine.run.results import Reason
from engine.run.solver import Options, Solver


def check(_problem, answer):
    require(answer >= 0, "negative")
    return answer


def solve(method, listener=None, **options):
    solver = Solver({"auto": lambda _problem, run: method(run)}, check, lambda _problem, answer: {})
    return solver.solve(None, Options(**options), listener)


@pytest.mark.parametrize(
    ("answer", "bound", "status"),
    [
        (10, 10, "optimal"),
        (10, 9.999995, "optimal"),
        (10, 9.9999, "feasible"),
        (10, None, "feasible"),
        (0, 0, "optimal"),
        (None, 3, "unknown"),
    ],
)
def test_the_status_follows_from_what_was_proved(answer, bound, status):
    def method(run):
        if answer is not None:
            run.offer(answer)
        if bound is not None:
            run.raise_bound(bound)

    assert solve(method).status == status


def test_a_requested_gap_ends_the_run_but_is_not_called_optimal():
    def method(run):
        run.offer(10)
        assert not run.done
        run.raise_bound(9.5)
        assert run.done

    assert solve(method, gap=0.1).status == "feasible"


def test_only_better_answers_are_kept_and_announced():
    heard = []
    result = solve(lambda run: [run.offer(answer) for answer in (5, 7, 3)], heard.append)
    assert result.answer == 3
    assert [one.objective for one in heard] == [5, 3]


@pytest.mark.parametrize(
    "method",
    [
        lambda run: run.offer(-1),
        lambda run: (run.offer(1), run.raise_bound(2)),
        lambda run: (run.raise_bound(2), run.offer(1)),
        lambda run: (run.offer(1), run.prove_infeasible(Reason("code", "detail"))),
    ],
)
def test_a_claim_that_does_not_hold_is_never_returned(method):
    with pytest.raises(CheckFailed):
        solve(method)


def test_a_failing_task_stops_its_siblings():
    def method(run):
        stopped = threading.Event()
        with run.deadline.on_stop(stopped.set):
            run.together(stopped.wait, lambda: 1 / 0)

    with pytest.raises(ZeroDivisionError):
        solve(method, time_limit_s=3600)


def test_a_phase_ends_with_its_parent_but_not_the_other_way_round():
    with Deadline(3600) as whole:
        with whole.within(3600) as phase:
            phase.stop()
        assert not whole.expired
        with whole.within(3600) as phase:
            whole.stop()
            assert phase.expired and phase.flag[0]


def test_programs_give_duals_and_honour_integers():
    # min x + 2y with x + y >= 1.5: one more unit of the row costs 1.
    with Deadline(60) as deadline:
        relaxed = solve_program(Program([1, 2], [[1, 1]], row_low=1.5), deadline)
        whole = solve_program(Program([1, 2], [[1, 1]], row_low=1.5, integer=True), deadline, SCIP)
    assert (relaxed.objective, relaxed.duals[0], whole.objective) == pytest.approx((1.5, 1, 2))
