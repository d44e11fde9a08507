"""The `capacity` solver."""

import numpy as np

from engine.capacity.auto.method import solve_auto
from engine.capacity.auto.rerouting import warm_rerouting
from engine.capacity.checks.design import check_design
from engine.capacity.checks.metrics import derive_rays
from engine.capacity.describe import describe_design
from engine.capacity.design import Design
from engine.capacity.paper.branch_and_cut import solve_by_branch_and_cut
from engine.capacity.paper.heuristics import solve_by_dominating_matrix, solve_by_spanning_tree, solve_by_static_lp
from engine.capacity.problem import CapacityProblem
from engine.capacity.proofs.rays import extreme_metrics
from engine.flows.paths import warm_paths
from engine.run.deadline import Deadline
from engine.run.solver import Solver


def warm_up() -> None:
    warm_paths()
    warm_rerouting()
    two_parallel_links = [np.eye(2, dtype=np.int64)]
    extreme_metrics(two_parallel_links, 10, Deadline(np.inf))
    derive_rays(two_parallel_links)


SOLVER: Solver[CapacityProblem, Design] = Solver(
    methods={
        "auto": solve_auto,
        "branch_and_cut": solve_by_branch_and_cut,
        "spanning_tree": solve_by_spanning_tree,
        "dominating_matrix": solve_by_dominating_matrix,
        "static_lp": solve_by_static_lp,
    },
    check=check_design,
    describe=describe_design,
    warm_up=warm_up,
)
