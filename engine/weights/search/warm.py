"""Load every kernel of the search, the bounds and the checker."""

from engine.deadline import Deadline
from engine.demands import Demand, Traffic
from engine.network import Network
from engine.solver import Options, Run
from engine.topology import Link, Node, Topology
from engine.weights.check import check_weights
from engine.weights.problem import WeightsProblem
from engine.weights.search.method import solve_by_search


def warm_search() -> None:
    link = Link(id="ab", source="a", target="b", capacity_mbps=1.0)
    network = Network(Topology(nodes=[Node(id="a"), Node(id="b")], links=[link]))
    problem = WeightsProblem(network, (Traffic(network, [Demand(id="d", source="a", target="b", volume_mbps=1.0)]),))
    solve_by_search(problem, Run(Options(), Deadline(3600), lambda weights: check_weights(problem, weights)))
