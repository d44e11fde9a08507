"""The checker of balanced paths. It shares no logic with the methods."""

from fractions import Fraction
from itertools import combinations

from engine.balanced.problem import BalancedProblem, Paths
from engine.errors import require
from engine.paths.check import nodes_of, path_cost

# A `max_cost` of 1.001 is a hair less in floats.
_ROUNDING = 1e-6


def check_balanced(problem: BalancedProblem, paths: Paths) -> float:
    """The largest cost less the smallest, if the paths answer the problem."""
    network = problem.network
    visits = [nodes_of(network, path) for path in paths]
    require([nodes[0] for nodes in visits] == list(problem.sources), "the paths do not start at the sources")
    arrange = sorted if problem.pairing == "any" else list
    require(arrange([nodes[-1] for nodes in visits]) == arrange(problem.targets), "the paths do not end at the targets")

    links = [network.link[arc] for path in paths for arc in path]
    require(len(set(links)) == len(links), "two paths share a link")
    if problem.disjoint == "node":
        for one, other in combinations(visits, 2):
            require(set(one[1:-1]).isdisjoint(other) and set(other[1:-1]).isdisjoint(one), "two paths share a node")

    costs = [_cost(problem, path) for path in paths]
    require(problem.max_cost is None or max(costs) <= problem.max_cost + _ROUNDING, "a path costs more than max_cost")
    return float(max(costs) - min(costs))


def _cost(problem: BalancedProblem, path: tuple[int, ...]) -> Fraction:
    """From the network, not from the methods' table of costs. Each arc's delay counts in whole microseconds."""
    network = problem.network
    if problem.metric == "delay":
        return Fraction(sum(round(1000 * network.delay.item(arc)) for arc in path), 1000)
    return Fraction(path_cost(network, path, problem.metric))
