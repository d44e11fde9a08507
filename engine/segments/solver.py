"""The `segments` solver."""

from engine.forwarding.impact import warm_impact
from engine.model.demands import Demand, Traffic
from engine.model.network import Network
from engine.model.topology import Link, Node, Topology
from engine.run.solver import Options, Solver
from engine.segments.check import check_policies
from engine.segments.describe import describe_policies
from engine.segments.method import solve_segments
from engine.segments.problem import Policies, SegmentsProblem


def warm_up() -> None:
    """On a triangle where one of three demands must go round, and another is pinned."""
    links = [Link(id=a + b, source=a, target=b, capacity_mbps=1.0) for a, b in ("ab", "bc", "ac")]
    network = Network(Topology(nodes=[Node(id=name) for name in "abc"], links=links))
    pins = {"free": None, "other": None, "pinned": ("ab",)}
    demands = [
        Demand(id=n, source="a", target="b", volume_mbps=1.0, max_hops=2, pinned_links=p) for n, p in pins.items()
    ]
    SOLVER.solve(SegmentsProblem(network, Traffic(network, demands), network.weight), Options(time_limit_s=3600))
    warm_impact()


SOLVER: Solver[SegmentsProblem, Policies] = Solver({"auto": solve_segments}, check_policies, describe_policies, warm_up)
