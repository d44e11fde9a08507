"""The exact weights methods beside Benhamiche and Chopin's Tables I and II and their iterative experiment."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np

from benchmarks.harness import Bench, in_warm_processes, peak_mb
from engine.kernels.arrays import Integers
from engine.kernels.shortest import shortest_tree
from engine.model.demands import Traffic
from engine.model.network import Network
from engine.run.deadline import Deadline
from engine.run.results import Result, Status
from engine.run.solver import Options
from engine.weights.problem import INEQUALITIES, WeightsProblem
from engine.weights.solver import SOLVER
from tests.support.backbones import sndlib_documents

MEMORY_TARGET_MB = 2048
_PROOF_TARGET_S, _FAMILY_LIMIT_S = 20, 8

# The paper's CPLEX seconds: Table I (no family, subpath, precedence) and Table II (both). 18,000 is its limit.
_PAPER_SECONDS = {
    "pdh": (0.80, 0.41, 0.34, 0.50),
    "di-yuan": (773.41, 1.24, 0.45, 0.30),
    "polska": (17302.36, 34.66, 6780.74, 60.97),
    "nobel-us": (18000.0, 439.08, 18000.0, 263.86),
    "dfn-bwin": (0.45, 18000.0, 1.91, 18000.0),
    "abilene": (19.49, 8.59, 17.77, 10.17),
    "dfn-gwin": (862.72, 18000.0, 707.97, 18000.0),
    "atlanta": (187.22, 20.58, 6280.28, 29.64),
    "nobel-germany": (18000.0, 811.39, 18000.0, 458.0),
}
# Table II's best answers.
_PAPER_BEST = {
    "pdh": 12.8, "di-yuan": 5.0, "polska": 6.9, "nobel-us": 24.7, "dfn-bwin": 0.69, "abilene": 60.4,
    "dfn-gwin": 1.05, "atlanta": 3.58, "nobel-germany": 4.4,
}  # fmt: skip
_RACED, _STARTS = ("auto", "two_phase", "milp"), ("spanning_tree", "today")
_OPEN = ("france", "nobel-eu", "norway")
_FAMILIES = {"no family": (), "subpath": ("subpath",), "precedence": ("precedence",), "both": INEQUALITIES}


@dataclass(frozen=True)
class Trial:
    """One solve of an SNDlib network."""

    network: str
    options: Options
    problem: dict[str, Any] = field(default_factory=dict)
    #: Bounds each demand's delay at this many times its least.
    stretch: float | None = None
    #: Keeps only this many demands, the largest.
    largest: int | None = None


@dataclass(frozen=True)
class Outcome:
    result: Result[Integers]
    #: Of the process that ran the trial, its earlier trials included.
    peak_mb: float


def solve_trial(trial: Trial) -> Outcome:
    topology, demands = sndlib_documents(trial.network)
    network = Network(topology)
    if trial.largest:
        demands = sorted(demands, key=lambda demand: -demand.volume_mbps)[: trial.largest]
    if trial.stretch:
        delay, index = np.where(network.capacity > 0, network.delay, np.inf), network.node_index
        least = {name: shortest_tree(network.graph, delay, node, -1)[0] for name, node in index.items()}
        demands = [replace(d, max_delay_ms=trial.stretch * float(least[d.source][index[d.target]])) for d in demands]
    problem = WeightsProblem(network, (Traffic(network, demands),), **trial.problem)
    deadline, proofs = Deadline(trial.options.time_limit_s), list[float]()

    def stop_at_the_proof(news: Result[Integers]) -> None:
        """The job would go on to its later goals, which are no part of the paper's problem."""
        if news.status is Status.OPTIMAL:
            proofs.append(news.solve_time_s)
            deadline.stop()

    result = SOLVER.solve(problem, trial.options, stop_at_the_proof, deadline)
    return Outcome(replace(result, solve_time_s=proofs[0]) if proofs else result, peak_mb())


def _warm_up() -> None:
    SOLVER.warm_up()


def solve_trials(trials: Sequence[Trial], at_once: int = 1) -> list[Outcome]:
    return in_warm_processes(solve_trial, trials, _warm_up, at_once)


Solved = list[tuple[Trial, Result[Integers]]]


def run(bench: Bench) -> None:
    names = ["pdh", "polska"] if bench.quick else list(_PAPER_SECONDS)
    groups = [
        [Trial(name, Options(method, _PROOF_TARGET_S)) for name in names for method in _RACED],
        [
            Trial(name, Options("milp", _FAMILY_LIMIT_S), {"inequalities": cuts}, stretch=1.5)
            for name in names
            for cuts in _FAMILIES.values()
        ],
        [
            Trial(name, Options("iterative", 8), {"start": start})
            for name in _OPEN[: len(names) // 2]
            for start in _STARTS
        ],
        [Trial("abilene", Options("tree_dp", 10), largest=8)],
    ]
    outcomes = solve_trials([trial for group in groups for trial in group], bench.threads)
    results = (outcome.result for outcome in outcomes)
    race, families, iterative, [(_, tree)] = ([(trial, next(results)) for trial in group] for group in groups)
    bench.text(f"Every run has one thread, and {bench.threads} run at once. The paper's 18,000 s means not proved.")
    _table_two(bench, race)
    _table_one(bench, families)
    _iterative(bench, iterative)
    peak = max(outcome.peak_mb for outcome in outcomes)
    bench.text(
        f"`tree_dp` on abilene's 8 largest demands: {tree.status} in {tree.solve_time_s:.2f} s, with at most "
        f"{tree.notes['decomposition']['largest_table']:,} entries in a table. No job took over {peak:.0f} MB."
    )


def _seconds(one: Result[Integers]) -> str:
    return f"{one.solve_time_s:.2g}" if one.status is Status.OPTIMAL else f"*{one.gap or 1:.1%}*"


def _by_network(runs: Solved) -> dict[str, list[Result[Integers]]]:
    return {name: [one for _, one in group] for name, group in groupby(runs, lambda run: run[0].network)}


def _table_two(bench: Bench, race: Solved) -> None:
    bench.heading("The paper's Table II")
    bench.text(
        f"Seconds until the utilization is proved, or in italics the gap after {_PROOF_TARGET_S} s. "
        "The paper's runs had delay bounds that it does not publish, and these have none, so optima may differ."
    )
    results = _by_network(race)
    bench.table(
        ["Network", "Utilization", *(f"`{method}`" for method in _RACED), "Paper: best", "seconds"],
        (
            [name, row[0].objective, *map(_seconds, row), _PAPER_BEST[name], _PAPER_SECONDS[name][3]]
            for name, row in results.items()
        ),
    )
    both = [(auto, milp) for auto, _, milp in results.values() if auto.status is milp.status is Status.OPTIMAL]
    ratios = [milp.solve_time_s / auto.solve_time_s for auto, milp in both]
    bench.text(
        f"On the {len(both)} that both proved, `milp` took {min(ratios):.1f} to {max(ratios):.1f} times as long as "
        f"`auto`, and {np.median(ratios):.1f} in the median."
    )


def _table_one(bench: Bench, families: Solved) -> None:
    bench.heading("The paper's Table I: families of inequalities in `milp`")
    bench.text(
        f"As above, with {_FAMILY_LIMIT_S} s, and the paper's seconds in brackets. Each demand's delay is bounded at "
        "1.5 times its least, as the precedence family needs bounds."
    )
    rows = (
        [name, *(f"{_seconds(one)} ({paper:,g})" for one, paper in zip(row, _PAPER_SECONDS[name], strict=True))]
        for name, row in _by_network(families).items()
    )
    bench.table(["Network", *_FAMILIES], rows)


def _iterative(bench: Bench, runs: Solved) -> None:
    bench.heading("`iterative` and `tree_dp`")
    bench.text("Utilization at the start and after at most 8 s. On france, the paper gains up to 7% on its tree.")
    rows = (
        [name, *(f"{one.notes['rounds'][0]['max_utilization']:.3g} → {one.objective:.3g}" for one in row)]
        for name, row in _by_network(runs).items()
    )
    bench.table(["Network", *(f"`{start}`" for start in _STARTS)], rows)
