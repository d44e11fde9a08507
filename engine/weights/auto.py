"""The `auto` method."""

from engine.arrays import Integers
from engine.solver import Run
from engine.weights.problem import WeightsProblem
from engine.weights.search.method import solve_by_search


def solve_auto(problem: WeightsProblem, run: Run[Integers]) -> None:
    solve_by_search(problem, run)
