"""What the weights job changes and what that costs, beside today's weights and inverse-capacity weights."""

import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Bench, verdict
from benchmarks.scale import load_repetita
from engine.forwarding.impact import carry, describe_baseline
from engine.kernels.arrays import Integers
from engine.model.demands import Traffic
from engine.model.network import OSPF_MAX_WEIGHT, Network
from engine.run.deadline import Deadline
from engine.run.results import Result
from engine.run.solver import Options
from engine.weights.problem import WeightsProblem
from engine.weights.solver import SOLVER
from tests.support.backbones import sndlib

#: The utilization and the changes that each network should keep to in 30 s.
ROCKETFUEL = {"rf1755": (0.7645, 55), "rf1221": (0.863, 16), "rf6461": (0.7017, 55), "rf1239": (0.7718, 2)}
ROCKETFUEL_S, OTHERS_S = 30, 2
SEEDS = 5


def _report(network: Network, traffic: Traffic, options: Options, **fields: Any) -> dict[str, Any]:
    problem = WeightsProblem(network, (traffic,), **fields)
    return SOLVER.report(problem, options, SOLVER.solve(problem, options))


def _pair(utilization: float, delay: float) -> str:
    return f"{utilization:.4f}, {delay:.3g}"


def _under(network: Network, traffic: Traffic, weights: Integers) -> str:
    figures = describe_baseline(network, [traffic], carry(network, [traffic], weights))
    return _pair(figures["max_utilization"], figures["mean_delay_ms"])


def _row(title: str, network: Network, traffic: Traffic, reports: list[dict[str, Any]]) -> list[object]:
    inverse = np.minimum(np.rint(network.capacity.max() / network.capacity), OSPF_MAX_WEIGHT).astype(np.int64)
    changes = [len(report["changes"]) for report in reports]
    utilization = statistics.median(report["objective"] for report in reports)
    delay = statistics.median(report["impact"]["mean_delay_ms"] for report in reports)
    worst = f" ({max(changes)})" if len(changes) > 1 else ""
    others = [_under(network, traffic, weights) for weights in (network.weight, inverse)]
    return [title, *others, _pair(utilization, delay), f"{statistics.median_low(changes)}{worst}/{network.arc_count}"]


def _rows(bench: Bench, folder: Path | None) -> Iterator[list[object]]:
    network, traffic = sndlib("germany50")
    seeds, seconds = (range(1), 0.5) if bench.quick else (range(SEEDS), OTHERS_S)
    for prefer in ("few_changes", "low_delay"):
        each = (Options(time_limit_s=seconds, seed=seed, threads=bench.threads) for seed in seeds)
        reports = [_report(network, traffic, options, forwarding="ecmp", prefer=prefer) for options in each]
        yield [*_row(f"germany50, `{prefer}`", network, traffic, reports), None]
    for name, (utilization, most) in ROCKETFUEL.items() if folder and not bench.quick else ():
        assert folder
        network, traffic = load_repetita(folder, name)
        report = _report(network, traffic, Options(time_limit_s=ROCKETFUEL_S, threads=bench.threads), forwarding="ecmp")
        met = report["objective"] <= utilization and len(report["changes"]) <= most
        yield [*_row(name, network, traffic, [report]), f"{utilization}, {most}: {verdict(met)}"]


def _time_to_prove(network: Network, traffic: Traffic, threads: int) -> float | None:
    """When `single_path` first comes within 1% of its bound, if it does in 10 s."""
    deadline, times = Deadline(10), []

    def listen(result: Result[Integers]) -> None:
        if result.gap is not None and result.gap <= 0.01:
            times.append(result.solve_time_s)
            deadline.stop()

    SOLVER.solve(WeightsProblem(network, (traffic,)), Options(threads=threads), listen, deadline)
    return times[0] if times else None


def _zoo(bench: Bench, folder: Path) -> str:
    names = sorted(path.stem for path in folder.glob("*.graph"))[: 1 if bench.quick else None]
    cases = [load_repetita(folder, name) for name in names]
    times = [seconds for case in cases if (seconds := _time_to_prove(*case, bench.threads)) is not None]
    reports = [
        _report(*case, Options(time_limit_s=OTHERS_S, threads=bench.threads), forwarding="ecmp") for case in cases
    ]
    changes = [len(report["changes"]) for report in reports]
    return (
        f"Topology Zoo: `single_path` comes within 1% of its bound on {len(times)} of {len(names)} networks, within "
        f"{max(times, default=0):.1f} s (target: nine in ten in 10 s, {verdict(len(times) >= 0.9 * len(names))}). In "
        f"{OTHERS_S} s, `ecmp` makes a median of {statistics.median_low(changes)} changes, and at most {max(changes)}."
    )


def run(bench: Bench) -> None:
    SOLVER.warm_up()
    folder = bench.repetita
    bench.text(
        f"`auto` with `ecmp`, {bench.threads} threads; cells give utilization and mean delay in ms. germany50: "
        f"{OTHERS_S} s, the median (worst) of {SEEDS} seeds. Rocketfuel: one run of {ROCKETFUEL_S} s."
    )
    bench.table(["Network", "Today", "Inverse capacity", "Answer", "Changes", "Target"], _rows(bench, folder))
    if folder and (folder / "zoo").is_dir():
        bench.text(_zoo(bench, folder / "zoo"))
