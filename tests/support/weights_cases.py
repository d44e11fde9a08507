"""Small problems for the tests of the weights search and of what-if, and their answers by brute force."""

import copy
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
    used = plain_utilizations(problem, weights)
    return None if used is None else used.max(initial=0.0)


def plain_utilizations(problem, weights):
    """Each arc's highest over matrices and failures, or None if the weights break a rule."""
    network, used = problem.network, np.zeros(problem.network.arc_count)
    if problem.max_changes is not None and (weights != network.weight).sum() > problem.max_changes:
        return None
    if any(weights[arc] != weights[twin] for arc, twin in enumerate(problem.limits.twin) if twin >= 0):
        return None
    drained = network.locked & (network.weight == 65535)
    needs_today = drained.any() or problem.max_stretch
    todays = [forward_plainly(network, one, network.weight) if needs_today else None for one in problem.matrices]
    resting = drained & ~np.any([today.load for today in todays], axis=0) if needs_today else drained
    for traffic, today in zip(problem.matrices, todays, strict=True):
        intact = forward_plainly(network, traffic, weights)
        if not all(_keeps_rules(problem, traffic, weights, intact, number) for number in range(len(traffic))):
            return None
        if problem.max_stretch and any(
            intact.delay[i] > problem.max_stretch * ms + 1e-9 for i, ms in today.delay.items()
        ):
            return None
        if np.array(intact.load)[resting].any():
            return None
        for case in [intact, *(_under(network, traffic, weights, set(one.arcs.tolist())) for one in problem.failures)]:
            used = np.maximum(used, _ratios(network, case.load))
    return used if np.isfinite(used).all() else None


def _under(network, traffic, weights, down):
    """With arcs down, and without the demands that have no way left with capacity."""
    if empty := set(np.flatnonzero(network.capacity == 0).tolist()):
        served, traffic = forward_plainly(network, traffic, weights, down | empty).paths, copy.copy(traffic)
        traffic.volume = traffic.volume * [number in served for number in range(len(traffic))]
    return forward_plainly(network, traffic, weights, down)


def _ratios(network, loads):
    return [load and (load / room if room else math.inf) for load, room in zip(loads, network.capacity, strict=True)]


def peak(network, loads):
    return max(_ratios(network, loads), default=0.0)


def _keeps_rules(problem, traffic, weights, forwarded, number):
    if number not in forwarded.paths:
        return False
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


def every_answer(problem):
    """All weights up to `max_weight` that keep the locks and the rules, each with its arcs' utilizations."""
    network, unlocked = problem.network, range(1, problem.max_weight + 1)
    ranges = ([weight] if locked else unlocked for weight, locked in zip(network.weight, network.locked, strict=True))
    for weights in map(np.array, itertools.product(*ranges)):
        if (used := plain_utilizations(problem, weights)) is not None:
            yield weights, used


def brute_force(problem):
    """The optimum, or None."""
    return min((used.max(initial=0.0) for _, used in every_answer(problem)), default=None)
