"""Small problems for the tests of the weights search and of what-if, and their answers by brute force."""

import itertools
import math
import random

import numpy as np

from engine.run.solver import Options
from engine.weights.problem import WeightsProblem
from engine.weights.solver import SOLVER
from tests.support.networks import compile_network, compile_traffic, demand, random_topology, simple_paths
from tests.support.plain_forwarding import forward_plainly


def make_problem(document, *matrices, **options):
    network = compile_network(document)
    return WeightsProblem(network, tuple(compile_traffic(network, demands) for demands in matrices), **options)


def search(problem, **options):
    """The result as the API writes it. A search that cannot close its gap takes the whole of its time."""
    SOLVER.warm_up()
    chosen = Options(**{"method": "search", "time_limit_s": 0.5, **options})
    return SOLVER.report(problem, chosen, SOLVER.solve(problem, chosen))


def weights_of(result):
    return np.array([row["weight"] for row in result["weights"]])


def rough_topology(seed, node_count=7, extra_links=5):
    """A random topology with shared risks and, for every third seed, a link of capacity 0."""
    document, rng = random_topology(seed, node_count, extra_links), random.Random(seed)
    for one in document["links"]:
        one["srlgs"] = rng.sample(["duct", "bridge", "card", "pole"], rng.randint(0, 2))
    document["links"][0]["srlgs"] = ["duct"]
    if seed % 3 == 0:
        document["links"][-1]["capacity_mbps"] = 0
    return document


def random_demands(document, seed, count, bounded=False, pinned=False):
    rng, network = random.Random(seed), compile_network(document)
    demands = []
    for _ in range(count):
        source, target = rng.sample(range(network.node_count), 2)
        one = demand(network.node_ids[source], network.node_ids[target], rng.choice([0, 12.5, 20, 30, 47, 80]))
        paths = simple_paths(network, source, target)
        if bounded and rng.random() < 0.5:
            one["max_delay_ms"] = 1.6 * min(float(network.delay[list(path)].sum()) for path in paths)
        if bounded and rng.random() < 0.3:
            one["max_hops"] = 1 + min(map(len, paths))
        if pinned and not demands:
            one["pinned_links"] = [network.link_ids[network.link[arc]] for arc in rng.choice(paths)]
        demands.append(one)
    return demands


def plain_objective(problem, weights):
    """The objective of some weights by networkx, or None if they break a rule."""
    network, highest = problem.network, 0.0
    if problem.max_changes is not None and (weights != network.weight).sum() > problem.max_changes:
        return None
    if problem.symmetric and any(twin >= 0 and weights[arc] != weights[twin] for arc, twin in enumerate(network.twin)):
        return None
    for traffic in problem.matrices:
        intact = forward_plainly(network, traffic, weights)
        if not all(_keeps_rules(problem, traffic, weights, intact, number) for number in range(len(traffic))):
            return None
        failed = [forward_plainly(network, traffic, weights, set(one.arcs.tolist())) for one in problem.failures]
        highest = max(highest, *(peak(network, case.load) for case in [intact, *failed]))
    return highest if math.isfinite(highest) else None


def peak(network, loads):
    used = [load / room if room else math.inf for load, room in zip(loads, network.capacity, strict=True) if load]
    return max(used, default=0.0)


def _keeps_rules(problem, traffic, weights, forwarded, number):
    if number in traffic.pins:
        paths = simple_paths(problem.network, traffic.source[number], traffic.target[number])
        if (
            forwarded.paths[number] > 1
            or min(paths, key=lambda path: weights[list(path)].sum()) != traffic.pins[number]
        ):
            return False
    return (
        (forwarded.paths[number] == 1 or not problem.single_path)
        and not forwarded.delay[number] > traffic.max_delay[number] + 1e-9
        and forwarded.hops[number] <= traffic.max_hops[number]
    )


def brute_force(problem):
    """The optimum over all weights up to `max_weight`, or None."""
    choices = itertools.product(range(1, problem.max_weight + 1), repeat=problem.network.arc_count)
    objectives = (plain_objective(problem, np.array(weights)) for weights in choices)
    return min((objective for objective in objectives if objective is not None), default=None)
