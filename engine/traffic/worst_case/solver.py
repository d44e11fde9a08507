"""The `worst-case` solver."""

from engine.forwarding.evaluate import smallest_case
from engine.run.solver import Options, Solver
from engine.traffic.check import check_worst_case
from engine.traffic.describe import describe_worst_case
from engine.traffic.problem import WorstCase, WorstCaseProblem
from engine.traffic.worst_case.method import find_worst_case
from engine.uncertainty.stated import StatedMatrices


def warm_up() -> None:
    network, traffic = smallest_case()
    SOLVER.solve(WorstCaseProblem(network, network.weight, StatedMatrices([traffic])), Options(time_limit_s=3600))


SOLVER: Solver[WorstCaseProblem, WorstCase] = Solver(
    methods={"auto": find_worst_case}, check=check_worst_case, describe=describe_worst_case, warm_up=warm_up
)
