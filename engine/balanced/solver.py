"""The `balanced-paths` solver."""

from collections.abc import Callable
from typing import Any

import numpy as np

from engine.balanced.auto import solve_auto
from engine.balanced.check import check_balanced
from engine.balanced.color_coding import solve_by_color_coding
from engine.balanced.deepening import Deepening
from engine.balanced.incumbent import Incumbent
from engine.balanced.layout import Layout
from engine.balanced.milp import solve_by_milp
from engine.balanced.price import price_balance
from engine.balanced.problem import BalancedProblem, Paths
from engine.balanced.start import Start, survey
from engine.model.doubts import drain_warnings
from engine.model.network import Network
from engine.model.topology import Link, Node, Topology
from engine.paths.flow import OutOfTime
from engine.run.deadline import Deadline
from engine.run.results import Reason
from engine.run.solver import Options, Run, Solver

Method = Callable[[Incumbent, Start, Run[Paths]], None]


def _surveyed(method: Method) -> Callable[[BalancedProblem, Run[Paths]], None]:
    """Every method begins by looking for a plain obstacle, so that each can name the cut."""

    def solve(problem: BalancedProblem, run: Run[Paths]) -> None:
        problem.require_method(run.options.method)
        layout = Layout(problem)
        try:
            start = survey(layout, run.deadline)
        except OutOfTime:
            return
        if isinstance(start, Reason):
            run.prove_infeasible(start)
            return
        best = Incumbent(layout, run)
        best.rule_out_below(np.inf if start.least_longest > layout.cost_ceiling else 0.0)
        if not run.closed:
            method(best, start, run)

    return solve


def _priced(method: Method) -> Method:
    """Work out the price of balance afterwards, so that it lends the method no help."""

    def solve(best: Incumbent, start: Start, run: Run[Paths]) -> None:
        method(best, start, run)
        if best.paths:
            shortest = Incumbent(best.layout)
            shortest.offer(best.paths)
            price_balance(shortest, start.least_longest, run)

    return solve


def describe_balanced(problem: BalancedProblem, paths: Paths) -> dict[str, Any]:
    costs = [float(problem.cost[list(path)].sum()) / problem.scale for path in paths]
    described = [problem.network.describe_path(path) | {"cost": cost} for path, cost in zip(paths, costs, strict=True)]
    return {"paths": described, "longest_cost": max(costs), "warnings": drain_warnings(problem.network, sum(paths, ()))}


def warm_up() -> None:
    links = [Link(id=a + b, source=a, target=b) for a, b in ("ab", "bc", "ac")]
    network = Network(Topology(nodes=[Node(id=name) for name in "abc"], links=links))
    problem = BalancedProblem(network, (0, 0), (1, 1), metric="hops")
    SOLVER.solve(problem, Options("color_coding", time_limit_s=3600))
    Deepening(Incumbent(Layout(problem)), 0.0).advance(Deadline(3600), 10**6)


SOLVER: Solver[BalancedProblem, Paths] = Solver(
    methods={
        "auto": _surveyed(solve_auto),
        "milp": _surveyed(_priced(solve_by_milp)),
        "color_coding": _surveyed(_priced(solve_by_color_coding)),
    },
    check=check_balanced,
    describe=describe_balanced,
    warm_up=warm_up,
)
