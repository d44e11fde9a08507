"""Loading every kernel of the solver, in two parts that can be compiled side by side."""

import numpy as np

from engine.flows.prices import approach_multiflow, group_commodities
from engine.forwarding.evaluate import evaluate, smallest_case
from engine.forwarding.impact import warm_impact
from engine.forwarding.state import pack_demands
from engine.kernels.arrays import Integers
from engine.run.deadline import Deadline
from engine.run.solver import Options, Run
from engine.weights.bounds import widest_path_bound
from engine.weights.check import check_weights
from engine.weights.exact.pairs import Pairs
from engine.weights.exact.path_bound import path_rules, price_paths
from engine.weights.goals.refine import Spell
from engine.weights.goals.refiner import Refiner
from engine.weights.problem import WeightsProblem
from engine.weights.search.driver import Search


def warm_up() -> None:
    warm_the_rest()
    warm_walks()


def warm_walks() -> None:
    """The two slowest to compile. They share most of their steps, which one process compiles only once."""
    network, traffic = smallest_case()
    problem, deadline = WeightsProblem(network, (traffic,), survive="links"), Deadline(3600)
    demands, tariff = pack_demands(network, [traffic], unique=True), np.zeros((network.arc_count, 2))
    Refiner(WeightsProblem(network, (traffic,)), demands, tariff, 0).prune(network.weight, Spell(0), deadline)
    run: Run[Integers] = Run(Options(), deadline, lambda weights: check_weights(problem, weights))
    run.raise_bound(widest_path_bound(network, traffic))
    Search(problem, run).improve(deadline)


def warm_the_rest() -> None:
    """The bounds, the checker, the report and the exact methods."""
    network, traffic = smallest_case()
    problem = WeightsProblem(network, (traffic,))
    commodities = group_commodities(network.graph, network.capacity, traffic.source, traffic.target, traffic.volume)
    next(approach_multiflow(commodities, Deadline(3600)))
    widest_path_bound(network, traffic)
    evaluate(network, traffic, network.weight)
    check_weights(problem, network.weight)
    warm_impact()
    pairs = Pairs(problem)
    price_paths(pairs, path_rules(pairs), 1 / network.capacity)
