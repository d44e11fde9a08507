"""Load every kernel of the search, the bounds and the checker."""

from engine.flows.prices import approach_multiflow, group_commodities
from engine.forwarding.evaluate import smallest_case
from engine.kernels.arrays import Integers
from engine.run.deadline import Deadline
from engine.run.solver import Options, Run
from engine.weights.bounds import widest_path_bound
from engine.weights.check import check_weights
from engine.weights.problem import WeightsProblem
from engine.weights.search.driver import Search


def warm_search() -> None:
    network, traffic = smallest_case()
    problem, deadline = WeightsProblem(network, (traffic,), survive="links"), Deadline(3600)
    commodities = group_commodities(network.graph, network.capacity, traffic.source, traffic.target, traffic.volume)
    next(approach_multiflow(commodities, deadline))
    run: Run[Integers] = Run(Options(), deadline, lambda weights: check_weights(problem, weights))
    run.raise_bound(widest_path_bound(network, traffic))
    Search(problem, run).improve(deadline)
