"""The `flows` solver."""

import numpy as np

from engine.flows.check import check_flows
from engine.flows.describe import describe_flows
from engine.flows.method import solve_flows
from engine.flows.paths import warm_paths
from engine.flows.prices import approach_multiflow, group_commodities
from engine.flows.problem import FlowsProblem, PathSplits
from engine.kernels.arrays import build_graph
from engine.run.deadline import Deadline
from engine.run.solver import Solver


def warm_up() -> None:
    warm_paths()
    graph = build_graph(2, [0], [1])
    next(approach_multiflow(group_commodities(graph, np.ones(1), graph.tail, graph.head, np.ones(1)), Deadline(np.inf)))


SOLVER: Solver[FlowsProblem, PathSplits] = Solver({"auto": solve_flows}, check_flows, describe_flows, warm_up)
