"""Smaller weights that give the same routes."""

import numpy as np

from engine.kernels.arrays import Integers
from engine.run.deadline import Deadline
from engine.weights.exact.pairs import Pairs
from engine.weights.inverse.fit import WeightFit
from engine.weights.problem import WeightsProblem

# Past this many destinations times arcs, the linear program takes seconds.
_MOST_FOR_PROGRAM = 20_000


def shrink(problem: WeightsProblem, weights: Integers, deadline: Deadline) -> Integers | None:
    """From a linear program, where each demand's one path is all that the weights must keep."""
    if not problem.single_path or problem.survive or problem.limits_changes or len(problem.special_nodes):
        return None
    if len(problem.destinations) * len(weights) > _MOST_FOR_PROGRAM:
        return None
    pairs = Pairs(problem)
    fitted = WeightFit(pairs.network, pairs.limits, pairs.routing(weights), deadline).solve()
    return fitted if isinstance(fitted, np.ndarray) else None
