"""The `auto` method: search first, prove or improve with the time that is left, and hand back small weights."""

from collections.abc import Callable
from dataclasses import replace

from engine.arrays import Integers
from engine.deadline import Deadline
from engine.results import Result, Status
from engine.solver import Run
from engine.weights.bounds import raise_bounds
from engine.weights.exact.milp import close_by_milp
from engine.weights.exact.pairs import Pairs
from engine.weights.exact.prover import Prover
from engine.weights.exact.shrink import keeps_one_routing, shrink
from engine.weights.exact.sizes import master_fits
from engine.weights.exact.steps import refute_pins
from engine.weights.problem import WeightsProblem
from engine.weights.reasons import find_infeasibility
from engine.weights.search.driver import Search
from engine.weights.search.method import solve_by_search

# The share of the time, and the most seconds, that are kept for shrinking the weights.
_SHRINK_SHARE, _SHRINK_S = 0.04, 1.5
# Under `max_changes` only the compact model proves anything, and only up to this many demands times arcs.
_MOST_FOR_MILP = 1500


def solve_auto(problem: WeightsProblem, run: Run[Integers]) -> None:
    time_s = run.deadline.remaining_s
    kept_s = min(_SHRINK_SHARE * time_s, _SHRINK_S) if keeps_one_routing(problem) else 0.0
    with run.deadline.within(time_s - kept_s) as phase:
        if _provable(problem):
            _search_and_prove(problem, run, phase)
        else:
            _search_only(problem, run, phase)
    with run.deadline.within(_SHRINK_S) as phase:
        shrink(problem, run, phase)


def _provable(problem: WeightsProblem) -> bool:
    if not problem.single_path or problem.survive:
        return False
    if problem.max_changes is None:
        return master_fits(problem)
    return sum(map(len, problem.matrices)) * problem.network.arc_count <= _MOST_FOR_MILP


def _search_only(problem: WeightsProblem, run: Run[Integers], deadline: Deadline) -> None:
    """The `search` method, on every thread, in a run of its own that ends at `deadline`."""

    def pass_bound(result: Result[Integers]) -> None:
        if result.lower_bound is not None:
            run.raise_bound(result.lower_bound)

    inner = Run(replace(run.options, time_limit_s=deadline.remaining_s), deadline, run.offer, pass_bound)
    solve_by_search(problem, inner)
    result = inner.result()
    run.note(**result.notes)
    if result.reason:
        (run.prove_infeasible if result.status is Status.INFEASIBLE else run.explain)(result.reason)


def _search_and_prove(problem: WeightsProblem, run: Run[Integers], deadline: Deadline) -> None:
    if reason := find_infeasibility(problem):
        run.prove_infeasible(reason)
        return
    with deadline.within(deadline.remaining_s / 4) as phase:
        raise_bounds(problem, run, phase)
    team, pairs = _Team(problem, run, deadline), Pairs(problem)
    head_start = _head_start(pairs)
    team.search(min(head_start, 0.1))
    if pairs.pins and run.best is None:
        team.beside_search(deadline.remaining_s / 4, lambda phase: refute_pins(pairs, run, phase))
    if problem.max_changes is not None:
        team.beside_search(deadline.remaining_s, lambda phase: close_by_milp(pairs, run, phase))
        team.search(deadline.remaining_s)
        return
    prover = Prover(pairs, run)
    if problem.bounded or pairs.pins:
        team.beside_search(deadline.remaining_s / 4, prover.phases.raise_bound)
    team.search(head_start - 0.1)
    if not prover.phases.prices:
        team.beside_search(deadline.remaining_s / 4, prover.phases.raise_bound)
    turn_s = max(2.5, head_start)
    while not team.done:
        team.beside_search(turn_s, prover.close)
        team.search(turn_s)
        team.beside_search(turn_s / 2, prover.lift_bound)
        team.beside_search(turn_s / 4, prover.improve)
        turn_s *= 2
    prover.phases.report()


def _head_start(pairs: Pairs) -> float:
    """Seconds for the search alone. The larger the master, the longer an answer takes to be worth proving."""
    return 0.01 + 0.5 * (pairs.usable_arcs.sum() / 10_000) ** 2.5


class _Team:
    """Shares the run's threads between the search and one exact task."""

    def __init__(self, problem: WeightsProblem, run: Run[Integers], deadline: Deadline) -> None:
        self._search, self._run, self._deadline = Search(problem, run), run, deadline

    @property
    def done(self) -> bool:
        return self._run.closed or self._deadline.expired

    def search(self, seconds: float) -> None:
        if seconds > 0 and not self.done:
            with self._deadline.within(seconds) as phase:
                self._search.improve(phase, self._run.options.threads)

    def beside_search(self, seconds: float, task: Callable[[Deadline], object]) -> None:
        """Give the task one thread for at most so long. The search has the others meanwhile."""
        if self.done:
            return
        spare = self._run.options.threads - 1
        with self._deadline.within(seconds if spare else min(seconds, self._deadline.remaining_s / 2 + 0.1)) as phase:

            def lead() -> None:
                task(phase)
                phase.stop()

            self._run.together(lead, lambda: spare and self._search.improve(phase, spare))
