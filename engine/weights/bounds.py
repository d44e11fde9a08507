"""Lower bounds on the highest utilization."""

import numpy as np

from engine.arrays import Integers
from engine.deadline import Deadline
from engine.solver import Run
from engine.weights.problem import WeightsProblem


def raise_bounds(problem: WeightsProblem, run: Run[Integers], deadline: Deadline) -> None:
    """Give `run` ever better bounds, cheapest first, until they are exhausted or `deadline` passes.

    The problem must have passed `find_infeasibility`.
    """
    network = problem.network
    leaving = np.bincount(network.graph.tail, network.capacity, network.node_count)
    run.raise_bound(0.0)
    for traffic in problem.matrices:
        sent = np.bincount(traffic.source, traffic.volume, network.node_count)
        run.raise_bound(float((sent[sent > 0] / leaving[sent > 0]).max(initial=0.0)))
