"""The weights search on SNDlib's networks: time to a good answer, its options, and the gain from incremental repair."""

import math
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.harness import Bench, median_and_worst, verdict
from engine.forwarding.build import rebuild
from engine.forwarding.state import allocate, pack_demands
from engine.kernels.arrays import Integers
from engine.kernels.shortest import shortest_tree
from engine.model.demands import Demand, Traffic
from engine.model.network import Network
from engine.run.deadline import Deadline
from engine.run.results import Result
from engine.run.solver import Options
from engine.weights.problem import WeightsProblem
from engine.weights.search.anneal import anneal
from engine.weights.search.starts import fresh_start
from engine.weights.search.walk import MOST_IN_MOVE, Stint, start_walk
from engine.weights.solver import SOLVER
from tests.support.backbones import sndlib, sndlib_documents, waxman

# The networks of Benhamiche and Chopin's Table II, with their proved optima without delay bounds.
OPTIMA = {
    "pdh": 12.8, "di-yuan": 5.0, "polska": 6.870967742, "nobel-us": 24.7, "dfn-bwin": 0.69895, "abilene": 60.412903226,
    "dfn-gwin": 0.75483871, "atlanta": 3.589, "nobel-germany": 4.4,
}  # fmt: skip
# The best that a plain annealer found in long runs, without delay bounds and with them.
BEST_KNOWN = {
    "france": 2.9112, "nobel-eu": 10.7, "norway": 0.276, "geant": 9.43865, "germany50": 3.25, "janos-us": 74.375,
    "cost266": 5.051322751, "india35": 0.213333333,
}  # fmt: skip
BEST_KNOWN_BOUNDED = {
    "polska": 7.35483871,
    "nobel-us": 32.7,
    "nobel-germany": 4.8,
    "nobel-eu": 10.7,
    "germany50": 4.075,
}
STRETCH = 1.5
OPTION_CASES: list[dict[str, Any]] = [
    {"forwarding": "ecmp"},
    {"symmetric": True},
    {"max_weight": 63},
    {"forwarding": "ecmp", "max_changes": 5},
    {"max_changes": 10, "symmetric": True},
    {"forwarding": "ecmp", "survive": "links"},
    {"survive": "nodes"},
]


class Watched:
    """A solve by `search`, with the time of each better answer. It is stopped early on reaching `enough`."""

    def __init__(self, problem: WeightsProblem, seconds: float, threads: int, enough: float = 0.0) -> None:
        self.answers: list[tuple[float, float]] = []
        deadline = Deadline(seconds)

        def listen(result: Result[Integers]) -> None:
            if result.objective is not None:
                self.answers.append((result.solve_time_s, result.objective))
                if result.objective <= enough:
                    # A moment more, for the bounds to finish.
                    threading.Timer(0.5, deadline.stop).start()

        self.options = Options("search", seconds, threads=threads)
        self.result = SOLVER.solve(problem, self.options, listen, deadline)
        self.objective = math.inf if self.result.objective is None else self.result.objective

    def reached(self, objective: float = math.inf) -> float | None:
        """When an answer this good first came."""
        return next((seconds for seconds, value in self.answers if value <= objective), None)


def gravity_case(node_count: int, demand_count: int, seed: int = 1) -> tuple[Network, Traffic]:
    """A Waxman network of degree 6 with traffic in proportion to the capacity at both ends, and random beside."""
    network, rng = Network(waxman(node_count, 6 * node_count, seed)), np.random.default_rng(seed)
    size = np.bincount(network.graph.tail, network.capacity, node_count)
    pairs = rng.choice(node_count * (node_count - 1), demand_count, replace=False)
    sources, targets = np.divmod(pairs, node_count - 1)
    targets += targets >= sources
    volumes = size[sources] * size[targets] * rng.exponential(size=demand_count)
    volumes *= size.sum() / 40 / volumes.sum()
    names = network.node_ids
    demands = [
        Demand(id=f"d{i}", source=names[source], target=names[target], volume_mbps=volume)
        for i, (source, target, volume) in enumerate(zip(sources, targets, volumes.tolist(), strict=True))
    ]
    return network, Traffic(network, demands)


def _with_delay_bounds(name: str) -> tuple[Network, Traffic]:
    """Delays follow the weights, and each demand may take `STRETCH` times its least delay."""
    topology, demands = sndlib_documents(name)
    links = [replace(link, delay_ms=(link.weight or 1) / 20) for link in topology.links]
    network = Network(topology.model_copy(update={"links": links}))
    index = network.node_index
    least = {node: shortest_tree(network.graph, network.delay, index[node], -1)[0] for node in index}
    bounded = [replace(d, max_delay_ms=STRETCH * float(least[d.source][index[d.target]]) + 5e-4) for d in demands]
    return network, Traffic(network, bounded)


def _quality(bench: Bench) -> str:
    cases = [(name, best, 1e-6, sndlib) for name, best in OPTIMA.items()]
    cases += [(name, best, 0.01, sndlib) for name, best in BEST_KNOWN.items()]
    cases += [(name, best, 0.01, _with_delay_bounds) for name, best in BEST_KNOWN_BOUNDED.items()]
    first_ms, on_target_s, missed = [], [], []
    for name, best, margin, load in cases[::10] if bench.quick else cases:
        network, traffic = load(name)
        problem = WeightsProblem(network, (traffic,))
        solve = Watched(problem, 1 if bench.quick else 10, bench.threads, best * (1 + margin))
        first_ms.append(1000 * (solve.reached() or math.inf))
        on_target_s.append(solve.reached(best * (1 + margin)) or math.inf)
        missed += [name] * (on_target_s[-1] == math.inf)
    return (
        f"`search` with `single_path` and {bench.threads} threads, on {len(first_ms)} SNDlib cases of 10 to 50 nodes, "
        f"{len(BEST_KNOWN_BOUNDED)} with delay bounds. The target, in 10 s, is the proved optimum on Benhamiche and "
        "Chopin's nine networks, and elsewhere within 1% of a plain annealer's best in long runs. "
        f"Missed on: {', '.join(missed) or 'none'}. As median/worst, the first answer takes "
        f"{median_and_worst(first_ms, '.0f')} ms, and the target {median_and_worst(on_target_s)} s."
    )


def _options(bench: Bench) -> Iterator[list[object]]:
    network, traffic = sndlib("nobel-eu")
    for options in OPTION_CASES[:2] if bench.quick else OPTION_CASES:
        problem = WeightsProblem(network, (traffic,), **options)
        solve = Watched(problem, 0.5 if bench.quick else 2, bench.threads)
        report = SOLVER.report(problem, solve.options, solve.result)
        title = ", ".join(f"`{field}: {str(value).lower()}`" for field, value in options.items())
        today, changes = report.get("baseline", {}).get("max_utilization"), len(report.get("changes", ()))
        yield [title, today, solve.objective, report["lower_bound"], changes]


def _move_rates(forwarding: str, moves: int) -> list[object]:
    network, traffic = gravity_case(100, 9900)
    problem = WeightsProblem(network, (traffic,), forwarding)
    state = allocate(network, pack_demands(network, problem.matrices, problem.single_path), 1, MOST_IN_MOVE)
    state.weight[0] = fresh_start(problem, np.random.default_rng(1))
    rebuild(state)
    walk, stint, never = (
        start_walk(problem, state, 1),
        Stint(moves, 3e-4, pressure=0.3, draws=16),
        np.zeros(1, np.uint8),
    )
    anneal(state, walk, stint._replace(moves=moves // 4), never)
    started = time.thread_time()
    anneal(state, walk, stint, never)
    repair_s, started = (time.thread_time() - started) / moves, time.thread_time()
    for _ in range(moves // 50):
        rebuild(state)
    rebuild_s = (time.thread_time() - started) / (moves // 50)
    return [forwarding, 1e6 * repair_s, 1e6 * rebuild_s, rebuild_s / repair_s, verdict(rebuild_s >= 10 * repair_s)]


def run(bench: Bench) -> None:
    SOLVER.warm_up()
    bench.text(_quality(bench))
    bench.heading("Options")
    bench.text("nobel-eu in 2 s. With `survive`, today's utilization is that of the worst failure too.")
    bench.table(["Options", "Today", "Utilization", "Lower bound", "Changes"], _options(bench))
    bench.heading("Repair against recomputation")
    bench.text(
        "100 nodes, 600 arcs and 9,900 demands, on one thread. A move's time includes choosing it and taking it back. "
        "Target: 10 times as fast as the same compiled code recomputing every tree."
    )
    rates = (_move_rates(forwarding, 4000 if bench.quick else 40_000) for forwarding in ("single_path", "ecmp"))
    bench.table(["Forwarding", "A move, µs", "Every tree, µs", "Ratio", "Target"], rates)
