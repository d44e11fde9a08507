"""The `search` method."""

from engine.kernels.arrays import Integers
from engine.run.solver import Run
from engine.weights.bounds import raise_bounds
from engine.weights.problem import WeightsProblem
from engine.weights.search.driver import Search

# The bounds get at most this share of one thread's time.
_BOUNDS_SHARE = 0.4


def solve_by_search(problem: WeightsProblem, run: Run[Integers]) -> None:
    """Local search, with bounds to say how good its answer is and when to stop. The problem must have passed
    `find_infeasibility`."""
    search, deadline, threads = Search(problem, run), run.deadline, run.options.threads

    def bound_then_search() -> None:
        with deadline.within(deadline.remaining_s * _BOUNDS_SHARE) as phase:
            raise_bounds(problem, run, phase)
        search.improve(deadline)

    if threads > 1:
        run.together(lambda: search.improve(deadline, threads - 1), bound_then_search)
        return
    with deadline.within(deadline.remaining_s / 2) as phase:
        search.improve(phase, until_answer=True)
    bound_then_search()
