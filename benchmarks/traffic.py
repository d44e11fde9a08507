"""Estimates from noisy counters: how well they predict, what optimizing on them gains, and their cost at real size."""

import statistics
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Bench, in_fresh_process, timed
from benchmarks.scale import load_repetita
from engine.forwarding.evaluate import evaluate
from engine.kernels.arrays import Floats, Integers, Mask
from engine.model.demands import Demand, Traffic
from engine.model.network import Network
from engine.run.solver import Options
from engine.traffic.estimate import solver as estimates
from engine.traffic.problem import EstimateProblem, Matrix, WorstCaseProblem
from engine.traffic.worst_case import solver as worst_cases
from engine.uncertainty.stated import StatedAsymmetricHose
from engine.weights import solver as weights
from engine.weights.problem import WeightsProblem
from tests.support.backbones import sndlib
from tests.support.measuring import counted, measure

SEEDS = 5


def _noisy(network: Network, truth: Traffic, seed: int) -> EstimateProblem:
    return EstimateProblem(network, [measure(network, counted(network, truth, seed, noise=0.02, kept=0.9))])


def _traffic(network: Network, matrix: Matrix, volume: Floats) -> Traffic:
    names, rows = network.node_ids, zip(matrix.source, matrix.target, volume.tolist(), strict=True)
    return Traffic(
        network, [Demand(id=f"{a}-{b}", source=names[a], target=names[b], volume_mbps=v) for a, b, v in rows]
    )


def _quality(name: str, seed: int, threads: int) -> tuple[float, float, float]:
    network, truth = sndlib(name)

    def highest(traffic: Traffic, under: Integers = network.weight, down: Mask | None = None) -> float:
        return evaluate(network, traffic, under, down)["max_utilization"]

    def gain(matrices: list[Traffic]) -> float:
        problem = WeightsProblem(network, tuple(matrices), forwarding="ecmp")
        best = weights.SOLVER.solve(problem, Options("auto", 1, 0, seed, threads)).answer
        assert best is not None
        return highest(truth, best) / highest(truth)

    found = estimates.SOLVER.solve(_noisy(network, truth, seed), Options(seed=seed)).answer
    assert found is not None
    fitted = [_traffic(network, found.matrix, volume) for volume in (found.matrix.volume, *found.hedges)]
    failures = [network.link == link for link in range(len(network.link_ids))]
    errors = [abs(highest(fitted[0], down=down) / highest(truth, down=down) - 1) for down in failures]
    return statistics.mean(errors), gain(fitted[:1]), gain(fitted)


def _quality_rows(bench: Bench) -> Iterator[list[object]]:
    weights.SOLVER.warm_up()
    for name in ("polska", "geant", "germany50")[: 1 if bench.quick else None]:
        runs = zip(*(_quality(name, seed, bench.threads) for seed in range(SEEDS)), strict=True)
        yield [name, *(f"{statistics.median(one):.3f} ({max(one):.3f})" for one in runs)]


def _estimate_times(folder: Path) -> list[float]:
    network, truth = load_repetita(folder, "rf1239")
    estimates.warm_up()
    problems = [_noisy(network, truth, seed) for seed in range(SEEDS)]
    return [estimates.SOLVER.solve(problem, Options(time_limit_s=60)).solve_time_s for problem in problems]


def _worst_case_time(folder: Path, threads: int) -> tuple[float, int]:
    network, truth = load_repetita(folder, "rf1239")
    worst_cases.warm_up()
    totals = (np.bincount(end, truth.volume, network.node_count).tolist() for end in (truth.source, truth.target))
    hose = StatedAsymmetricHose(*(dict(zip(network.node_ids, side, strict=True)) for side in totals))
    problem = WorstCaseProblem(network, network.weight, hose)
    result, seconds = timed(lambda: worst_cases.SOLVER.solve(problem, Options(time_limit_s=120, threads=threads)))
    return seconds, int(result.answer.exact.sum()) if result.answer else 0


def run(bench: Bench) -> None:
    bench.text(
        f"Counters have 2% noise and a tenth are missing; median (worst) of {SEEDS} seeds. The last two columns are "
        "the true utilization over today's, after 1 s of `ecmp`."
    )
    columns = ["Network", "Error of the busiest link under link failures", "On the estimate alone", "With its hedges"]
    bench.table(columns, _quality_rows(bench))
    if bench.repetita and not bench.quick:
        times, estimate_mb = in_fresh_process(_estimate_times, bench.repetita)
        (seconds, settled), worst_mb = in_fresh_process(_worst_case_time, bench.repetita, bench.threads)
        bench.text(
            f"On rf1239 an estimate with its hedges takes {statistics.median(times):.1f} s ({max(times):.1f}) and "
            f"{estimate_mb:.0f} MB. The worst case under its routers' totals "
            f"settles {settled:,} arcs in {seconds:.0f} s and {worst_mb:.0f} MB."
        )
