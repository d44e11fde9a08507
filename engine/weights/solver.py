"""The `weights` solver."""

from engine.arrays import Integers
from engine.solver import Solver
from engine.weights.auto import solve_auto
from engine.weights.check import check_weights
from engine.weights.describe import describe_weights
from engine.weights.problem import WeightsProblem
from engine.weights.search.method import solve_by_search
from engine.weights.search.warm import warm_search


def warm_up() -> None:
    warm_search()


SOLVER: Solver[WeightsProblem, Integers] = Solver(
    methods={
        "auto": solve_auto,
        "search": solve_by_search,
    },
    check=check_weights,
    describe=describe_weights,
    warm_up=warm_up,
)
