"""The `weights` solver."""

from engine.kernels.arrays import Integers
from engine.run.solver import Solver
from engine.weights.auto import solve_auto
from engine.weights.check import check_weights
from engine.weights.describe import describe_weights
from engine.weights.exact.iterative import solve_iterative
from engine.weights.exact.milp import solve_milp
from engine.weights.exact.tree_dp import solve_tree_dp
from engine.weights.exact.two_phase import solve_two_phase
from engine.weights.exact.warm import warm_exact
from engine.weights.problem import WeightsProblem
from engine.weights.search.method import solve_by_search
from engine.weights.search.warm import warm_search


def warm_up() -> None:
    warm_search()
    warm_exact()


SOLVER: Solver[WeightsProblem, Integers] = Solver(
    methods={
        "auto": solve_auto,
        "search": solve_by_search,
        "two_phase": solve_two_phase,
        "milp": solve_milp,
        "iterative": solve_iterative,
        "tree_dp": solve_tree_dp,
    },
    check=check_weights,
    describe=describe_weights,
    warm_up=warm_up,
)
