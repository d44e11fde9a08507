"""The checker of `inverse-weights`, on the forwarding that checks the `weights` job."""

import numpy as np

from engine.checking.replay import replay_paths
from engine.errors import require
from engine.kernels.arrays import Integers
from engine.weights.check import check_values
from engine.weights.inverse.problem import InverseProblem


def check_inverse(problem: InverseProblem, weights: Integers) -> float:
    """The largest unlocked weight. Raises `CheckFailed` unless each path is the one shortest between its ends."""
    network = problem.network
    graph = network.graph
    check_values(network, weights, problem.max_weight, problem.symmetric)
    paths = [list(path) for path in problem.paths if path]
    require(len(paths) == len(problem.paths), "a path uses a link that is down")
    destinations, rows = np.unique(graph.head[[path[-1] for path in paths]], return_inverse=True)
    out = replay_paths(network, destinations, weights)
    for name, path, row in zip(problem.ids, paths, rows, strict=True):
        require(out.paths[row, graph.tail[path[0]]] == 1, f"path {name} has a rival of the same length")
        require(out.next_arc[row, graph.tail[path]].tolist() == path, f"path {name} is not the shortest")
    return float(weights[~network.locked].max(initial=1))
