"""The `weights` solver."""

from functools import partial

from engine.kernels.arrays import Integers
from engine.run.solver import Solver
from engine.weights.auto import solve_auto
from engine.weights.check import check_weights
from engine.weights.describe import describe_weights
from engine.weights.exact.iterative import solve_iterative
from engine.weights.exact.milp import solve_milp
from engine.weights.exact.tree_dp import solve_tree_dp
from engine.weights.exact.two_phase import solve_two_phase
from engine.weights.goals.order import in_order
from engine.weights.problem import WeightsProblem
from engine.weights.search.method import solve_by_search
from engine.weights.warm import warm_up

#: Each lowers the highest utilization of one part of a network.
_METHODS = {
    "auto": solve_auto,
    "search": solve_by_search,
    "two_phase": solve_two_phase,
    "milp": solve_milp,
    "iterative": solve_iterative,
    "tree_dp": solve_tree_dp,
}

SOLVER: Solver[WeightsProblem, Integers] = Solver(
    methods={name: partial(in_order, method) for name, method in _METHODS.items()},
    check=check_weights,
    describe=describe_weights,
    warm_up=warm_up,
)
