"""The exact weights methods beside Benhamiche and Chopin's Tables I and II and their iterative experiment."""

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from multiprocessing import get_context
from typing import Any

import numpy as np

from benchmarks.harness import Bench, peak_mb
from engine.kernels.arrays import Integers
from engine.kernels.shortest import shortest_tree
from engine.model.demands import Traffic
from engine.model.network import Network
from engine.run.results import Result, Status
from engine.run.solver import Options
from engine.weights.problem import INEQUALITIES, WeightsProblem
from engine.weights.solver import SOLVER
from tests.support.backbones import sndlib_documents

MEMORY_TARGET_MB = 2048
_PROOF_TARGET_S, _SPEEDUP_TARGET = 20, 20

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
# Table II's lower and upper bounds.
_PAPER_BOUNDS = {
    "pdh": (12.8, 12.8), "di-yuan": (5.0, 5.0), "polska": (6.41, 6.9), "nobel-us": (24.2, 24.7),
    "dfn-bwin": (0.34, 0.69), "abilene": (60.41, 60.4), "dfn-gwin": (0.65, 1.05), "atlanta": (3.58, 3.58),
    "nobel-germany": (3.87, 4.4),
}  # fmt: skip
_RACED = ("polska", "nobel-us", "nobel-germany")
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
    return Outcome(SOLVER.solve(problem, trial.options), peak_mb())


def _warm_up() -> None:
    SOLVER.warm_up()


def solve_trials(trials: Sequence[Trial], at_once: int = 1) -> list[Outcome]:
    """Run trials in fresh processes, whose kernels are loaded before any clock starts."""
    with ProcessPoolExecutor(at_once, get_context("spawn"), _warm_up) as pool:
        return list(pool.map(solve_trial, trials))


def verdict(holds: bool) -> str:
    return "met" if holds else "**missed**"


def run(bench: Bench) -> None:
    names = ["pdh", "polska"] if bench.quick else list(_PAPER_SECONDS)
    auto = Options("auto", _PROOF_TARGET_S, threads=bench.threads)
    proofs = dict(zip(names, solve_trials([Trial(name, auto) for name in names]), strict=True))
    _table_two(bench, proofs)
    # The other methods use one thread, so as many run at once as there are cores.
    groups = [_race_trials(bench, proofs), _iterative_trials(bench), _family_trials(bench, names), _other_trials(bench)]
    outcomes = solve_trials([trial for group in groups for trial in group], bench.threads)
    results = (outcome.result for outcome in outcomes)
    race, iterative, families, others = ([(trial, next(results)) for trial in group] for group in groups)
    _race(bench, race, proofs)
    _table_one(bench, families)
    _iterative(bench, iterative)
    _others(bench, others)
    peak = max(outcome.peak_mb for outcome in (*proofs.values(), *outcomes))
    bench.text(f"Target, under 2 GB for each job: {verdict(peak < MEMORY_TARGET_MB)}. The most was {peak:.0f} MB.")


Solved = list[tuple[Trial, Result[Integers]]]


def _table_two(bench: Bench, proofs: dict[str, Outcome]) -> None:
    bench.heading("The paper's Table II, by `auto`")
    bench.text(
        "The paper's runs had delay bounds that it does not publish, and these have none, so optima may differ. "
        "Its 18,000 s means not proved."
    )
    results = {name: outcome.result for name, outcome in proofs.items()}
    bench.table(
        ["Network", "Utilization", "Bound", "Seconds", "Largest weight", "Paper: bound", "best", "seconds"],
        (
            [name, one.objective, one.lower_bound, one.solve_time_s, int(np.max(one.answer)),  # type: ignore[arg-type]
             *_PAPER_BOUNDS[name], _PAPER_SECONDS[name][3]]
            for name, one in results.items()
        ),
    )  # fmt: skip
    proved = sum(one.status is Status.OPTIMAL for one in results.values())
    bench.text(
        f"Target, each proved in {_PROOF_TARGET_S} s: {verdict(proved == len(proofs))}, {proved} of {len(proofs)}."
    )


def _race_trials(bench: Bench, proofs: dict[str, Outcome]) -> list[Trial]:
    return [Trial(name, Options("milp", 2 if bench.quick else 40)) for name in _RACED if name in proofs]


def _race(bench: Bench, race: Solved, proofs: dict[str, Outcome]) -> None:
    bench.heading("`auto` against `milp` with both families")
    bench.text(
        f"`milp` is SCIP on one thread, and a run that times out counts as its limit. `auto` has {bench.threads}."
    )
    rows, least = [], np.inf
    for trial, milp in race:
        auto = proofs[trial.network].result
        seconds = milp.solve_time_s if milp.status is Status.OPTIMAL else trial.options.time_limit_s
        ratio = seconds / auto.solve_time_s if auto.status is Status.OPTIMAL else 0.0
        least = min(least, ratio)
        rows.append([trial.network, milp.status, milp.objective, milp.lower_bound, seconds, auto.solve_time_s, ratio])
    bench.table(["Network", "`milp`", "Its answer", "Its bound", "Its seconds", "`auto` seconds", "Ratio"], rows)
    bench.text(f"Target, {_SPEEDUP_TARGET} times as fast on each: {verdict(least >= _SPEEDUP_TARGET)}.")


def _family_trials(bench: Bench, names: list[str]) -> list[Trial]:
    options = Options("milp", 1 if bench.quick else 4)
    return [Trial(name, options, {"inequalities": cuts}, stretch=1.5) for name in names for cuts in _FAMILIES.values()]


def _table_one(bench: Bench, families: Solved) -> None:
    bench.heading("The paper's Table I: families of inequalities in `milp`")
    bench.text(
        "Each demand's delay is bounded at 1.5 times its least, as the precedence family needs bounds. A cell has the "
        f"seconds to a proof, or else the gap left after {families[0][0].options.time_limit_s:g} s; then the bound of "
        "the linear relaxation, if that was solved in its third of the time; then, in brackets, the paper's seconds."
    )
    rows: dict[str, list[str]] = {}
    for trial, one in families:
        row = rows.setdefault(trial.network, [])
        end = f"{one.solve_time_s:.2f} s" if one.status is Status.OPTIMAL else f"gap {one.gap or 1:.1%}"
        root = f"{one.notes['root_bound']:.4g}" if "root_bound" in one.notes else "–"
        row.append(f"{end}; {root} ({_PAPER_SECONDS[trial.network][len(row)]:,g})")
    bench.table(["Network", *_FAMILIES], ([name, *row] for name, row in rows.items()))


def _iterative_trials(bench: Bench) -> list[Trial]:
    if bench.quick:
        return [Trial("polska", Options("iterative", 3), {"iterations": 1})]
    # 3% and 16% of france's 300 demands.
    once = [Trial("france", Options("iterative", 12), {"iterations": 1, "max_free_demands": n}) for n in (9, 48)]
    return [*(Trial(name, Options("iterative", 20)) for name in ("france", "nobel-eu", "norway")), *once]


def _iterative(bench: Bench, runs: Solved) -> None:
    bench.heading("The iterative method")
    bench.text("On france, the paper gains 2% on its spanning tree by rerouting 3% of the demands, and 7% with 16%.")
    rows = []
    for trial, one in runs:
        start, *rounds = one.notes["rounds"]
        freed, tree = max((each["free_demands"] for each in rounds), default=0), start["max_utilization"]
        gain = f"{1 - one.objective / tree:.1%}"
        rows.append([trial.network, len(rounds), freed, tree, one.objective, gain, one.solve_time_s])
    bench.table(["Network", "Rounds", "Most demands freed", "Tree", "At the end", "Gain", "Seconds"], rows)


def _other_trials(bench: Bench) -> list[Trial]:
    trials = [Trial(name, Options("two_phase", 10)) for name in _RACED]
    trials += [Trial(name, Options("tree_dp", 10), largest=n) for name, n in (("abilene", 8), ("polska", 5))]
    return [trials[0], trials[-1]] if bench.quick else trials


def _others(bench: Bench, runs: Solved) -> None:
    bench.heading("`two_phase` and `tree_dp` alone")
    bench.text("`tree_dp` has as many of the largest demands as it accepts. The paper reports no run of it.")
    rows = []
    for trial, one in runs:
        shape = one.notes.get("decomposition", {})
        asked = [trial.network, f"`{trial.options.method}`", trial.largest or "all"]
        rows.append([*asked, one.status, one.objective, one.solve_time_s, *map(shape.get, ("width", "largest_table"))])
    bench.table(["Network", "Method", "Demands", "Status", "Utilization", "Seconds", "Width", "Largest table"], rows)
