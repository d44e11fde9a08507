"""Capacity plans: `auto` against the paper's branch and cut, and the two networks that the paper left open."""

import statistics
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.harness import Bench, in_fresh_process, peak_mb
from engine.capacity.problem import CapacityProblem
from engine.capacity.solver import SOLVER
from engine.run.solver import Options
from engine.uncertainty.stated import StatedAsymmetricHose, StatedHose
from tests.support.backbones import sndlib

MODULE_MBPS = 100
AUTO_LIMIT_S, PAPER_LIMIT_S, LARGE_LIMIT_S, LARGE_GAP, MOST_MB = 60, 17, 120, 0.05, 2048


class Case(NamedTuple):
    network: str
    sites: int
    asymmetric: bool

    @property
    def title(self) -> str:
        return f"{self.network}, {self.sites} sites, {'asymmetric' if self.asymmetric else 'symmetric'}"


class Outcome(NamedTuple):
    proved: bool
    cost: float | None
    bound: float | None
    gap: float
    static_cost: float | None
    first_s: float
    seconds: float


# The sites of the paper's Table 1, up to 8: its symmetric cases have sites × (sites - 1) demands.
_SITES = {"atlanta": 8, "dfn-bwin": 6, "dfn-gwin": 7, "di-yuan": 7, "nobel-us": 8, "pdh": 7, "polska": 8}
SMALL = [Case(name, sites, asymmetric) for name, sites in _SITES.items() for asymmetric in (False, True)]
LARGE = [
    Case(name, sites, asymmetric)
    for name, sites in (("nobel-germany", 10), ("norway", 16))
    for asymmetric in (False, True)
]


def build(case: Case, seed: int = 0) -> CapacityProblem:
    """Random sites, each with bounds of 2 to 12 modules."""
    network, rng = sndlib(case.network)[0], np.random.default_rng([seed, case.sites, case.asymmetric])
    sites = rng.choice(network.node_ids, case.sites, replace=False).tolist()
    first, second = ({site: float(MODULE_MBPS * rng.integers(2, 13)) for site in sites} for _ in range(2))
    traffic = StatedAsymmetricHose(first, second) if case.asymmetric else StatedHose(first)
    return CapacityProblem(network, traffic, MODULE_MBPS)


def measure(case: Case, options: Options) -> Outcome:
    SOLVER.warm_up()
    times: list[float] = []
    result = SOLVER.solve(build(case), options, lambda news: times.append(news.solve_time_s))
    proved = result.status == "optimal"
    gap = 1.0 if result.gap is None else result.gap
    static = result.notes.get("static_objective")
    return Outcome(proved, result.objective, result.lower_bound, gap, static, times[0], result.solve_time_s)


def run(bench: Bench) -> None:
    _against_the_paper(bench)
    peak = max(peak_mb(), _large_networks(bench))
    bench.text(f"Target: under {MOST_MB:,} MB for each job. The most was {peak:,.0f} MB: {_verdict(peak < MOST_MB)}.")


def _against_the_paper(bench: Bench) -> None:
    cases, paper_limit = (SMALL[-2:], 2) if bench.quick else (SMALL, PAPER_LIMIT_S)
    bench.heading("Dynamic routing at the paper's sizes")
    bench.text(
        f"SNDlib networks with seeded hoses on shared links, {bench.threads} threads. `auto` has {AUTO_LIMIT_S} s and "
        f"`branch_and_cut` {paper_limit} s. A time-out counts as its limit, which understates `branch_and_cut`'s time."
    )
    ours: list[float] = []
    theirs: list[float] = []
    proved: list[bool] = []

    def rows() -> Iterator[list[object]]:
        for case in cases:
            auto = measure(case, Options("auto", AUTO_LIMIT_S, threads=bench.threads))
            paper = measure(case, Options("branch_and_cut", paper_limit, threads=bench.threads))
            proved.append(auto.proved and auto.seconds <= AUTO_LIMIT_S)
            ours.append(auto.seconds if auto.proved else AUTO_LIMIT_S)
            theirs.append(paper.seconds if paper.proved else paper_limit)
            gaps = [f"{one.gap:.1%}" if one.proved or one.gap >= 0.0005 else "under 0.05%" for one in (auto, paper)]
            yield [
                case.title,
                auto.static_cost,
                auto.cost,
                gaps[0],
                auto.first_s,
                ours[-1],
                paper.cost,
                gaps[1],
                theirs[-1],
            ]

    columns = ["Case", "Best static", "`auto` cost", "Gap", "First design, s", "Seconds"]
    bench.table([*columns, "`branch_and_cut` cost", "Gap", "Seconds"], rows())
    means = statistics.geometric_mean(ours), statistics.geometric_mean(theirs)
    bench.text(
        f"Target: `auto` proves every case in {AUTO_LIMIT_S} s. It proved {sum(proved)} of {len(proved)}: "
        f"{_verdict(all(proved))}. Target: at most a tenth of `branch_and_cut`'s geometric-mean time. It took "
        f"{means[0]:.2f} s against {means[1]:.2f} s, a ratio of {means[0] / means[1]:.3f}: "
        f"{_verdict(means[0] <= means[1] / 10)}."
    )


def _large_networks(bench: Bench) -> float:
    """Returns the most memory that a case took."""
    cases, limit = (LARGE[:1], 10) if bench.quick else (LARGE, LARGE_LIMIT_S)
    bench.heading("Larger networks")
    bench.text(
        f"`auto` with {limit} s, asked to stop at a gap of {LARGE_GAP:.0%}. On her instances of these two networks, "
        "Mattia reports gaps of up to 11% after 90 minutes."
    )
    measured: list[tuple[Outcome, float]] = []

    def rows() -> Iterator[list[object]]:
        for case in cases:
            measured.append(in_fresh_process(measure, case, Options("auto", limit, LARGE_GAP, threads=bench.threads)))
            one, memory = measured[-1]
            yield [case.title, one.static_cost, one.cost, one.bound, f"{one.gap:.2%}", one.seconds, round(memory)]

    bench.table(["Case", "Best static", "Cost", "Bound", "Gap", "Seconds", "Peak MB"], rows())
    worst = max(one.gap for one, _ in measured)
    bench.text(
        f"Target: a proved design within {LARGE_GAP:.0%} of its bound in {LARGE_LIMIT_S} s. "
        f"The widest gap was {worst:.2%}: {_verdict(worst <= LARGE_GAP)}."
    )
    return max(memory for _, memory in measured)


def _verdict(met: bool) -> str:
    return "met" if met else "**missed**"
