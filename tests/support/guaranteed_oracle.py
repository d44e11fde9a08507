"""Flows for tests, networks that are hard for them, and their optimum by brute force."""

import math
import random

import numpy as np

from engine.guaranteed.problem import Flow, GuaranteedProblem
from tests.support.guaranteed_cases import tightened
from tests.support.networks import compile_network, link, random_topology, simple_paths, topology


def flow(source="A", target="B", rate_mbps=10, burst_bytes=1500, max_delay_ms=50):
    return {
        "source": source,
        "target": target,
        "rate_mbps": rate_mbps,
        "burst_bytes": burst_bytes,
        "max_delay_ms": max_delay_ms,
    }


def problem_of(network, **fields):
    network = compile_network(network) if isinstance(network, dict) else network
    return GuaranteedProblem(network, Flow(**flow(**fields)), network.reservable)


def binding(network, share, **fields):
    return tightened(network, Flow(**flow(**fields)), share)


def random_problem(seed):
    """Eight nodes with parallel, one-way, narrow and free links."""
    rng, document = random.Random(seed), random_topology(seed, 8, 8)
    for one in document["links"]:
        one["delay_ms"] *= rng.choice([0.05, 1])
        one["reservable_mbps"] = rng.choice([None, None, 45, rng.uniform(20, 50)])
        one["cost_per_mbps"] *= rng.random() > 0.1
    fields = {"rate_mbps": rng.choice([1, 5, 20]), "burst_bytes": rng.choice([0, 100, 4500, 50_000])}
    return binding(compile_network(document), rng.random(), source="v0", target="v1", **fields)


def grid(side, fields):
    """A square from `0.0` to the far corner. `fields()` gives each link's."""
    pairs = [((x, y), (x + 1, y)) for x in range(side - 1) for y in range(side)]
    pairs += [(a[::-1], b[::-1]) for a, b in pairs]
    return topology(*(link("{}.{}".format(*a), "{}.{}".format(*b), **fields()) for a, b in pairs))


def brute_force(problem):
    """The least cost over every path. Each is priced by a search over its least rate, in which its cost is convex."""
    costs = [math.inf]
    for path in simple_paths(problem.network, problem.source, problem.target):
        arcs = list(path)
        low, high = problem.flow.rate_mbps, problem.reservable[arcs].min()
        if low > high or _cost_at(problem, arcs, np.array([high]))[0] == math.inf:
            continue
        if low * problem.network.cost[arcs].sum() > min(costs):
            continue
        for _ in range(7):
            floors = np.linspace(low, high, 65)
            found = _cost_at(problem, arcs, floors)
            best = int(found.argmin())
            low, high = floors[max(best - 1, 0)], floors[min(best + 1, 64)]
        costs.append(found[best])
    return min(costs)


def _cost_at(problem, arcs, floors):
    network, wanted = problem.network, problem.flow
    cost, room, packet = network.cost[arcs], problem.reservable[arcs], network.topology.mtu_bytes / 125
    spare = wanted.max_delay_ms - wanted.burst_bytes / 125 / floors
    spare -= (network.delay[arcs] + packet / network.capacity[arcs]).sum()

    def rates(exponent):
        return np.clip(np.exp(exponent)[:, None] / np.sqrt(cost + 1e-40), floors[:, None], room)

    low, high = np.full(len(floors), -20.0), np.full(len(floors), 20.0)
    for _ in range(40):
        middle = (low + high) / 2
        in_time = (packet / rates(middle)).sum(1) <= spare
        low, high = np.where(in_time, low, middle), np.where(in_time, middle, high)
    return np.where((packet / room).sum() <= spare + 1e-14, rates(high) @ cost, math.inf)
