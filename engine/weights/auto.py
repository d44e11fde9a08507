"""The `auto` method: search first, then prove or improve with the time that is left."""

from collections.abc import Callable, Iterator
from functools import partial

from engine.kernels.arrays import Integers
from engine.run.deadline import Deadline
from engine.run.solver import Run
from engine.weights.bounds import raise_bounds
from engine.weights.exact.milp import close_by_milp
from engine.weights.exact.pairs import Pairs
from engine.weights.exact.prover import Prover
from engine.weights.exact.sizes import master_fits
from engine.weights.exact.steps import refute_pins
from engine.weights.problem import WeightsProblem
from engine.weights.search.driver import Search
from engine.weights.search.method import solve_by_search

# Under `max_changes` only the compact model proves anything, and only up to this many demands times arcs.
_MOST_FOR_MILP = 1500
# Most small problems are closed by the search and the plain bounds within this time.
_FIRST_LOOK_S = 0.02

Turn = tuple[float, Callable[[Deadline], object]]


def solve_auto(problem: WeightsProblem, run: Run[Integers]) -> None:
    if _provable(problem):
        with run.deadline.within(run.deadline.remaining_s) as phase:
            _search_and_prove(problem, run, phase)
    else:
        solve_by_search(problem, run)


def _provable(problem: WeightsProblem) -> bool:
    if not problem.single_path or problem.survive or len(problem.special_nodes) or problem.has_open_drain:
        return False
    if problem.max_changes is None:
        return master_fits(problem)
    return sum(map(len, problem.matrices)) * problem.network.arc_count <= _MOST_FOR_MILP


def _search_and_prove(problem: WeightsProblem, run: Run[Integers], deadline: Deadline) -> None:
    """One thread takes turns at searching and proving. The others only search."""
    search, spare = Search(problem, run), run.options.threads - 1

    def lead() -> None:
        for seconds, task in _turns(problem, run, search, deadline):
            if run.closed or deadline.expired:
                break
            with deadline.within(seconds) as phase:
                task(phase)
        deadline.stop()

    run.together(lead, *[partial(search.improve, deadline)] * spare)


def _turns(problem: WeightsProblem, run: Run[Integers], search: Search, deadline: Deadline) -> Iterator[Turn]:
    """The tasks of the thread that proves, each with the most seconds that it may take."""
    yield deadline.remaining_s / 4, partial(raise_bounds, problem, run)
    yield _FIRST_LOOK_S, search.improve
    pairs = Pairs(problem)
    if pairs.pins and run.best is None:
        yield deadline.remaining_s / 4, partial(refute_pins, pairs, run)
    if problem.max_changes is not None:
        yield min(1.0, deadline.remaining_s / 10), search.improve
        yield deadline.remaining_s * 0.7, partial(close_by_milp, pairs, run)
        yield deadline.remaining_s, search.improve
        return
    prover = Prover(pairs, run)
    if problem.bounded or pairs.pins:
        yield deadline.remaining_s / 4, prover.phases.raise_bound
    # The larger the master, the longer the search needs before its answer is worth proving.
    head_start_s = min(60.0, 0.4 * (pairs.usable_arcs.sum() / 10_000) ** 2.5)
    yield head_start_s, search.improve
    if not prover.phases.prices:
        yield deadline.remaining_s / 4, prover.phases.raise_bound
    turn_s = max(2.5, head_start_s / 2)
    # CP-SAT forgets what it has learnt when its turn ends, so a proof that is likely to come gets a long first turn.
    yield max(turn_s, min(10.0, deadline.remaining_s / 2) if head_start_s < 1 else 0.0), prover.close
    while True:
        yield turn_s, prover.lift_bound
        yield turn_s / 4, prover.improve
        yield turn_s / (1 if run.options.threads == 1 else 2), search.improve
        turn_s *= 2
        yield turn_s, prover.close
