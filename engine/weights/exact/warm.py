"""Load the kernels of the exact methods."""

from engine.model.demands import Demand, Traffic
from engine.model.network import Network
from engine.model.topology import Link, Node, Topology
from engine.weights.exact.pairs import Pairs
from engine.weights.exact.path_bound import path_rules, price_paths
from engine.weights.problem import WeightsProblem


def warm_exact() -> None:
    network = Network(
        Topology(nodes=[Node(id="s"), Node(id="t")], links=[Link(id="st", capacity_mbps=1.0, source="s", target="t")])
    )
    pairs = Pairs(
        WeightsProblem(network, (Traffic(network, [Demand(id="st", volume_mbps=1.0, source="s", target="t")]),))
    )
    price_paths(pairs, path_rules(pairs), 1 / network.capacity)
