"""The `estimate` solver."""

from engine.forwarding.evaluate import smallest_case
from engine.model.counters import Counters, LinkCounter, Measurement
from engine.run.solver import Options, Solver
from engine.traffic.check import check_estimate
from engine.traffic.describe import describe_estimate
from engine.traffic.estimate.method import estimate
from engine.traffic.problem import Estimate, EstimateProblem


def warm_up() -> None:
    network, _ = smallest_case()
    measured = Measurement(network, Counters(links=[LinkCounter(link="ab", source="a", load_mbps=1.0)]))
    SOLVER.solve(EstimateProblem(network, [measured], hedges=0), Options(time_limit_s=3600))


SOLVER: Solver[EstimateProblem, Estimate] = Solver(
    methods={"auto": estimate}, check=check_estimate, describe=describe_estimate, warm_up=warm_up
)
