"""Capacity plans: `auto` against the paper's branch and cut, its two larger networks, and one known matrix."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.harness import Bench, in_warm_processes, median_and_worst, peak_mb
from engine.capacity.common.model import Model
from engine.capacity.common.routings import cheapest_splits, size_routing
from engine.capacity.problem import CapacityProblem
from engine.capacity.solver import SOLVER
from engine.run.deadline import Deadline
from engine.run.solver import Options
from engine.uncertainty.stated import StatedAsymmetricHose, StatedHose, StatedMatrices
from tests.support.backbones import sndlib

MODULE_MBPS = 100
LIMIT_S, LARGE_GAP, MATRIX_LIMIT_S = 10, 0.05, 3
# The sites of the paper's Table 1: its symmetric cases have sites × (sites - 1) demands. The first two have up to 8.
SPARSE = {"atlanta": 8, "nobel-us": 8, "pdh": 7, "polska": 8}
DENSE = {"dfn-bwin": 6, "dfn-gwin": 7, "di-yuan": 7}
LARGE = {"nobel-germany": 10, "norway": 16}
MATRIX_MODULES_MBPS = {"germany50": 10, "cost266": 2500, "pioro40": 1000}


class Trial(NamedTuple):
    network: str
    #: `symmetric` or `asymmetric` for a hose drawn from the options' seed, or `matrix` for the network's own.
    traffic: str
    options: Options


class Outcome(NamedTuple):
    proved: bool
    cost: float
    gap: float
    seconds: float
    peak_mb: float


def build(name: str, kind: str, seed: int) -> CapacityProblem:
    network, matrix = sndlib(name)
    if kind == "matrix":
        return CapacityProblem(network, StatedMatrices([matrix]), MATRIX_MODULES_MBPS[name])
    count = (SPARSE | DENSE | LARGE)[name]
    rng = np.random.default_rng([seed, count, kind == "asymmetric"])
    sites = rng.choice(network.node_ids, count, replace=False).tolist()
    first, second = ({site: float(MODULE_MBPS * rng.integers(2, 13)) for site in sites} for _ in range(2))
    hose = StatedAsymmetricHose(first, second) if kind == "asymmetric" else StatedHose(first)
    return CapacityProblem(network, hose, MODULE_MBPS)


def measure(trial: Trial) -> Outcome:
    result = SOLVER.solve(build(trial.network, trial.traffic, trial.options.seed), trial.options)
    gap = 1.0 if result.gap is None else result.gap
    return Outcome(result.status == "optimal", result.objective or 0.0, gap, result.solve_time_s, peak_mb())


def _warm_up() -> None:
    SOLVER.warm_up()


def solve_all(
    bench: Bench, names: Sequence[str], kinds: Sequence[str], method: str, limit_s: float, gap: float = 0.0
) -> dict[str, list[Outcome]]:
    names, seeds = (names[-1:], 1) if bench.quick else (names, 5)
    options = [Options(method, limit_s, gap, seed) for seed in range(seeds)]
    trials = [Trial(name, kind, one) for name in names for kind in kinds for one in options]
    outcomes = iter(in_warm_processes(measure, trials, _warm_up, bench.threads))
    return {name: [next(outcomes) for _ in range(seeds * len(kinds))] for name in names}


def run(bench: Bench) -> None:
    hoses = ("symmetric", "asymmetric")
    ours = solve_all(bench, [*DENSE, *SPARSE], hoses, "auto", LIMIT_S)
    _hoses(bench, ours, solve_all(bench, list(SPARSE), hoses, "branch_and_cut", LIMIT_S))
    _large(bench, solve_all(bench, list(LARGE), hoses, "auto", LIMIT_S, LARGE_GAP))
    _one_matrix(bench, solve_all(bench, list(MATRIX_MODULES_MBPS), ["matrix"], "auto", MATRIX_LIMIT_S))


def _summary(runs: list[Outcome] | None) -> list[object]:
    if not runs:
        return [None] * 3
    seconds = median_and_worst((one.seconds for one in runs), ".1f")
    return [sum(one.proved for one in runs), seconds, f"{max(one.gap for one in runs):.2%}"]


def _hoses(bench: Bench, ours: dict[str, list[Outcome]], theirs: dict[str, list[Outcome]]) -> None:
    bench.text(
        f"Every run has one thread, and {bench.threads} run at once. Each SNDlib network gets five symmetric and five "
        "asymmetric hoses, on the paper's 6 to 8 random sites with bounds of 2 to 12 modules, for dynamic routing on "
        f"shared links. Seconds are median/worst, with a limit of {LIMIT_S}."
    )
    columns = ["Network", "`auto` proved", "Seconds", "Worst gap", "`branch_and_cut` proved", "Seconds", "Worst gap"]
    bench.table(columns, ([name, *_summary(runs), *_summary(theirs.get(name))] for name, runs in ours.items()))
    pairs = [pair for name in theirs for pair in zip(ours[name], theirs[name], strict=True)]
    ratios = [paper.seconds / auto.seconds for auto, paper in pairs if auto.proved and paper.proved]
    peak = max(one.peak_mb for runs in (*ours.values(), *theirs.values()) for one in runs)
    bench.text(
        f"On the {len(ratios)} that both proved, `branch_and_cut` took {statistics.median(ratios):.1f} times as long "
        f"as `auto` in the median. No job took over {peak:.0f} MB."
    )


def _large(bench: Bench, runs: dict[str, list[Outcome]]) -> None:
    parts = (
        f"{name} ({LARGE[name]} sites) takes {median_and_worst((one.seconds for one in group), '.1f')} s and ends at "
        f"{median_and_worst((one.gap for one in group), '.1%')}"
        for name, group in runs.items()
    )
    bench.text(
        f"With the same limit and a `gap` of {LARGE_GAP:.0%}, `auto` on such hoses of {', and of '.join(parts)}. "
        "On her own instances of these, Mattia reports gaps of up to 11% after 90 minutes."
    )


def _one_matrix(bench: Bench, runs: dict[str, list[Outcome]]) -> None:
    bench.text(f"SNDlib's own matrix, by `auto` for {MATRIX_LIMIT_S} s, as the median/worst of five seeds:")
    rows = []
    for name, group in runs.items():
        model = Model(build(name, "matrix", 0))
        obvious = float(model.cost @ size_routing(model, cheapest_splits(model), Deadline(np.inf)).counts)
        costs = median_and_worst((one.cost for one in group), ",.0f")
        rows.append([name, MATRIX_MODULES_MBPS[name], obvious, costs, median_and_worst((o.gap for o in group), ".1%")])
    bench.table(["Network", "Module, Mbit/s", "Cheapest paths, rounded up", "Cost", "Gap"], rows)
