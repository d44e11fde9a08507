"""The exact method alone, for the process that books reservations and must not load OR-Tools."""

from engine.guaranteed.auto.method import solve_auto
from engine.guaranteed.check import check_path
from engine.guaranteed.describe import describe_path
from engine.guaranteed.problem import Flow, GuaranteedProblem, RatedPath
from engine.model.network import Network
from engine.model.topology import Link, Node, Topology
from engine.run.solver import Options, Solver


def warm_up() -> None:
    link = Link(id="A-B", source="A", target="B", capacity_mbps=100.0, delay_ms=1.0)
    network = Network(Topology(nodes=[Node(id="A"), Node(id="B")], links=[link]))
    for rate in (1, 200):
        flow = Flow(source="A", target="B", rate_mbps=rate, burst_bytes=1500, max_delay_ms=2)
        # No time limit, which compiling would use up.
        EXACT.solve(GuaranteedProblem(network, flow, network.reservable), Options(time_limit_s=1e6))


EXACT: Solver[GuaranteedProblem, RatedPath] = Solver({"auto": solve_auto}, check_path, describe_path, warm_up)
