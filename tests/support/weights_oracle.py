"""Brute force for unique shortest paths, and the seeded small problems that are held to it."""

import itertools
import random

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from engine.weights.problem import WeightsProblem
from tests.support.networks import (
    compile_network,
    compile_traffic,
    demand,
    link,
    random_topology,
    simple_paths,
    topology,
)

# Sources 1 and 2 reach targets 3 and 4 through X or Y, and no two of the four paths below share two nodes.
# But together they take each link once and so do their rivals, so they cannot all be shorter.
KNOT = topology(
    *(
        link(*ends, one_way=True, capacity_mbps=1)
        for hub in "XY"
        for ends in ("1" + hub, "2" + hub, hub + "3", hub + "4")
    )
)
KNOT_PATHS = [
    {"id": f"via-{s}{hub}{t}", "source": s, "target": t, "links": [f"{s}-{hub}", f"{hub}-{t}"]}
    for s, hub, t in ("1X3", "2X4", "1Y4", "2Y3")
]


def least_largest_weight(network, paths, symmetric=False, whole=True):
    """The least largest weight that makes each path beat every other between its ends; None if no weights do."""
    graph, count = network.graph, network.arc_count
    each, rules = np.eye(count + 1), []
    for path in paths:
        for rival in simple_paths(network, graph.tail[path[0]], graph.head[path[-1]]):
            if rival != tuple(path):
                rules.append(LinearConstraint(each[list(rival)].sum(axis=0) - each[list(path)].sum(axis=0), 1))
    rules.append(LinearConstraint(each[-1] - each[:-1], 0))
    if symmetric:
        rules.append(LinearConstraint((each[:-1] - each[network.twin])[network.twin >= 0], 0, 0))
    found = milp(each[-1], constraints=rules, bounds=Bounds(1, 1000), integrality=int(whole))
    return round(found.fun, 6) if found.success else None


def least_utilization(problem):
    """The optimum, from every combination of admissible paths; None if there is no answer."""
    network = problem.network
    demands = [(matrix, traffic, i) for matrix, traffic in enumerate(problem.matrices) for i in range(len(traffic))]

    def admissible(traffic, i):
        for path in simple_paths(network, traffic.source[i], traffic.target[i]):
            in_time = np.nansum(network.delay[list(path)]) <= traffic.max_delay[i] * (1 + 1e-12)
            if in_time and len(path) <= traffic.max_hops[i] and traffic.pins.get(i, path) == path:
                yield path

    def busiest(paths):
        load = np.zeros((len(problem.matrices), network.arc_count))
        for (matrix, traffic, i), path in zip(demands, paths, strict=True):
            load[matrix, list(path)] += traffic.volume[i]
        return (load / network.capacity).max()

    for paths in sorted(itertools.product(*(admissible(traffic, i) for _, traffic, i in demands)), key=busiest):
        largest = None if meet_twice(network, paths) else least_largest_weight(network, paths, problem.symmetric)
        if largest is not None and largest <= problem.max_weight:
            return busiest(paths)
    return None


def meet_twice(network, paths):
    """Whether two paths join the same two nodes in different ways."""
    graph, seen = network.graph, {}
    for path in paths:
        for i, j in itertools.combinations(range(len(path) + 1), 2):
            if seen.setdefault((graph.tail[path[i]], graph.head[path[j - 1]]), path[i:j]) != path[i:j]:
                return True
    return False


def small_problem(seed, scale=1.0, **options):
    """Four demands among four nodes of six. By the seed, they have bounds, a pin, or two matrices between them."""
    rng = random.Random(seed)
    network = compile_network(random_topology(seed))
    ends = rng.sample(list(itertools.permutations(rng.sample(range(6), 4), 2)), 4)
    demands = []
    for number, (source, target) in enumerate(ends):
        path, rules = rng.choice(sorted(simple_paths(network, source, target), key=len)[:3]), {}
        if seed % 2 and rng.random() < 0.8:
            rules["max_delay_ms"] = float(network.delay[list(path)].sum())
        if seed % 5 == 0 and rng.random() < 0.5:
            rules["max_hops"] = len(path)
        if seed % 3 == 0 and number < 1 + seed % 2:
            rules["pinned_links"] = network.describe_path(path)["links"]
        demands.append(demand(network.node_ids[source], network.node_ids[target], rng.randint(10, 99) * scale, **rules))
    matrices = [demands[:3], demands[2:]] if seed % 4 == 2 else [demands]
    return WeightsProblem(network, tuple(compile_traffic(network, one) for one in matrices), **options)
