"""The `search` method."""

from engine.arrays import Integers
from engine.solver import Run
from engine.weights.bounds import raise_bounds
from engine.weights.problem import WeightsProblem
from engine.weights.reasons import find_infeasibility
from engine.weights.search.driver import Search


def solve_by_search(problem: WeightsProblem, run: Run[Integers]) -> None:
    """Local search, with bounds to say how good its answer is."""
    if reason := find_infeasibility(problem):
        run.prove_infeasible(reason)
        return
    with run.deadline.within(run.deadline.remaining_s / 4) as phase:
        raise_bounds(problem, run, phase)
    Search(problem, run).improve(run.deadline, run.options.threads)
