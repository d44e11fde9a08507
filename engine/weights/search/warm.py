"""Load every kernel of the search, the bounds and the checker."""

from engine.deadline import Deadline
from engine.demands import Demand, Traffic
from engine.network import Network
from engine.prices import approach_multiflow, group_commodities
from engine.solver import Options, Run
from engine.topology import Link, Node, Topology
from engine.weights.bounds import widest_path_bound
from engine.weights.check import check_weights
from engine.weights.problem import WeightsProblem
from engine.weights.search.driver import Search


def warm_search() -> None:
    link = Link(id="ab", source="a", target="b", capacity_mbps=1.0)
    network = Network(Topology(nodes=[Node(id="a"), Node(id="b")], links=[link]))
    traffic = Traffic(network, [Demand(id="d", source="a", target="b", volume_mbps=1.0)])
    problem, deadline = WeightsProblem(network, (traffic,)), Deadline(3600)
    commodities = group_commodities(network.graph, network.capacity, traffic.source, traffic.target, traffic.volume)
    next(approach_multiflow(commodities, deadline))
    run = Run(Options(), deadline, lambda weights: check_weights(problem, weights))
    run.raise_bound(widest_path_bound(network, traffic))
    Search(problem, run).improve(deadline)
