"""Segment-routing policies: utilization and their number, beside the bounds and the peers; and real size."""

import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.harness import Bench, in_fresh_process, timed
from benchmarks.scale import load_repetita
from benchmarks.search import gravity_case
from engine.run.solver import Options
from engine.segments.problem import SegmentsProblem
from engine.segments.solver import SOLVER

# Utilization and policies in one run of 10 s, from another machine: SRLS (Gay, Hartert and Vissicchio) with five node
# segments, and DEFO (Hartert and others) with three.
PEERS = {
    "Geant2012": ("0.907/215", "0.903/82"),
    "Uninett2010": ("0.900/11", "0.900/7"),
    "rf3967": ("0.698/900", "0.725/86"),
    "rf1755": ("0.761/1554", "0.854/151"),
    "rf1221": ("0.859/395", "0.861/133"),
    "rf6461": ("0.698/3530", "1.108/229"),
    "rf1239": ("0.768/212", "0.768/83"),
}
SEEDS, SECONDS = 5, 3
BUDGET, BUDGET_S = 20, 1
LARGE_S = 30


def _solve(problem: SegmentsProblem, seconds: float, threads: int, seed: int = 0) -> dict[str, Any]:
    options = Options(time_limit_s=seconds, threads=threads, seed=seed)
    return SOLVER.report(problem, options, SOLVER.solve(problem, options))


def _figures(results: list[dict[str, Any]]) -> list[str]:
    def pair(utilization: str, policies: str) -> str:
        first, second = (statistics.median(one[field] for one in results) for field in (utilization, policies))
        return f"{first:.4f}/{second:.0f}"

    return [pair("objective", "policy_count"), pair("lower_bound", "least_policies")]


def _quality_rows(bench: Bench, folder: Path) -> Iterator[list[object]]:
    for name, peers in list(PEERS.items())[: 1 if bench.quick else None]:
        network, traffic = load_repetita(folder, name)
        free, few = (
            [
                _solve(SegmentsProblem(network, traffic, network.weight, 3, most), seconds, bench.threads, seed)
                for seed in range(1 if bench.quick else SEEDS)
            ]
            for most, seconds in ((None, SECONDS), (BUDGET, BUDGET_S))
        )
        yield [name, *_figures(free), *peers, "/".join(pair.partition("/")[0] for pair in _figures(few))]


def _solve_alone(case: Path | tuple[int, int], seconds: float, threads: int) -> list[object]:
    SOLVER.warm_up()
    network, traffic = load_repetita(case, "rf1239") if isinstance(case, Path) else gravity_case(*case)
    result, elapsed = timed(lambda: _solve(SegmentsProblem(network, traffic, network.weight), seconds, threads))
    return [network.node_count, len(traffic), *_figures([result]), round(elapsed, 1)]


def _size_rows(bench: Bench, folder: Path | None) -> Iterator[list[object]]:
    cases = [((100, 5000), 1)] if bench.quick else [*[(folder, 10)] * bool(folder), ((1000, 200_000), LARGE_S)]
    for case, seconds in cases:
        figures, memory_mb = in_fresh_process(_solve_alone, case, seconds, bench.threads)
        yield [*figures, round(memory_mb)]


def _quality(bench: Bench, folder: Path) -> None:
    bench.text(
        f"Utilization/policies on REPETITA: three segments, {bench.threads} threads, {SECONDS} s, medians of {SEEDS} "
        f"seeds. SRLS and DEFO are from another run, of 10 s. The last column is utilization/bound after {BUDGET_S} s."
    )
    columns = ["Network", "Pathsmith", "Bounds", "SRLS", "DEFO", f"{BUDGET} policies"]
    bench.table(columns, _quality_rows(bench, folder))


def _size(bench: Bench, folder: Path | None) -> None:
    bench.text(f"One run each: rf1239 given 10 s, and a random network given {LARGE_S} s.")
    bench.table(["Nodes", "Demands", "Pathsmith", "Bounds", "Seconds", "MB"], _size_rows(bench, folder))


def run(bench: Bench) -> None:
    folder = bench.repetita
    if folder:
        SOLVER.warm_up()
        _quality(bench, folder)
    _size(bench, folder)
