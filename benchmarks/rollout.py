"""Planned rollouts of optimized weights, beside making all changes at once and making them whole in a random order."""

import random
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import Bench, in_fresh_process, median_and_worst, timed, verdict
from benchmarks.scale import load_repetita
from engine.kernels.arrays import Integers
from engine.model.demands import Traffic
from engine.model.network import Network
from engine.rollout.problem import RolloutProblem, Step
from engine.rollout.solver import SOLVER
from engine.rollout.trial import UNSAFE, Trial
from engine.run.solver import Options
from engine.weights.problem import WeightsProblem
from engine.weights.solver import SOLVER as WEIGHTS
from tests.support.backbones import sndlib

SEEDS, ORDERS = 5, 10
#: A network, `max_changes`, the seconds that the weights job gets, and the target in seconds.
CASES = [("germany50", 20, 1, 3), ("rf1755", 20, 1, 3), ("rf1221", 50, 1, 3), ("rf1239", 50, 4, 30)]


class Outcome(NamedTuple):
    at_once_loops: bool
    #: Of the random orders: the share that can loop, and the highest peak over the cap.
    random_loops: float
    random_excess: float
    steps: int
    excess: float
    seconds: float


def _load(name: str, folder: Path | None) -> tuple[Network, Traffic]:
    return load_repetita(folder, name) if folder and name.startswith("rf") else sndlib(name)


def _random_order(problem: RolloutProblem, trial: Trial, rng: random.Random) -> tuple[bool, float]:
    trial.reset(problem.network.weight)
    loops, peak = False, 0.0
    for arc in rng.sample(problem.changed, len(problem.changed)):
        step = Step((arc,), (trial.weights[arc],), (int(problem.end[arc]),))
        loops |= trial.peak(step) == UNSAFE
        peak = max(peak, trial.take(step))
    return loops, max(peak / trial.cap, 1.0)


def _plan(name: str, folder: Path | None, ends: list[Integers]) -> list[Outcome]:
    """In a process of its own, for its memory."""
    SOLVER.warm_up()
    network, traffic = _load(name, folder)
    outcomes = []
    for seed, end in enumerate(ends):
        problem = RolloutProblem(network, traffic, end)
        result, seconds = timed(lambda: SOLVER.solve(problem, Options(seed=seed)))  # noqa: B023
        assert result.answer and result.objective and result.lower_bound
        trial, rng = Trial(problem), random.Random(seed)
        loops, peaks = zip(*(_random_order(problem, trial, rng) for _ in range(ORDERS)), strict=True)
        naive = result.notes["at_once_can_loop"], statistics.fmean(loops), max(peaks)
        planned = len(result.answer.steps), result.objective / result.lower_bound, seconds
        outcomes.append(Outcome(*naive, *planned))
    return outcomes


def _changed_weights(problem: WeightsProblem, options: Options) -> Integers:
    """An answer, with as many changes as it was allowed."""
    answer, today, rng = WEIGHTS.solve(problem, options).answer, problem.network.weight, random.Random(options.seed)
    assert answer is not None and problem.max_changes
    end = answer.copy()
    while (end != today).sum() < problem.max_changes:
        arc = rng.choice((end == today).nonzero()[0].tolist())
        end[arc] = max(1, round(today[arc] * 2 ** rng.uniform(-1, 1)))
    return end


def _rows(bench: Bench, folder: Path | None) -> Iterator[list[object]]:
    WEIGHTS.warm_up()
    for name, most, seconds, target in CASES if folder and not bench.quick else CASES[:1]:
        network, traffic = _load(name, folder)
        problem = WeightsProblem(network, (traffic,), "ecmp", max_changes=most)
        options = [Options(time_limit_s=seconds, seed=seed, threads=bench.threads) for seed in range(SEEDS)]
        ends = [_changed_weights(problem, one) for one in options[: 1 if bench.quick else None]]
        outcomes, memory_mb = in_fresh_process(_plan, name, folder, ends)
        at_once, loops, naive, steps, excess, times = zip(*outcomes, strict=True)
        yield [
            *(name, network.node_count, most, f"{sum(at_once)}/{len(ends)}"),
            *(f"{statistics.fmean(loops):.0%}", f"{max(naive):.2f}", statistics.fmean(steps), f"{max(excess):.2f}"),
            *(
                median_and_worst(times),
                round(memory_mb),
                f"{target}: {verdict(max(times) <= target and memory_mb < 1000)}",
            ),
        ]


def run(bench: Bench) -> None:
    bench.text(
        f"Each row has {SEEDS} `ecmp` answers under `max_changes`, filled up to it with random changes. Each is also "
        f"applied arc by arc in {ORDERS} random orders. Steps are means; a peak is the worst, over the higher end's. "
        "Seconds, median/worst, include the checker."
    )
    naive = ["At once loops", "Random loops", "Random peak"]
    bench.table(
        ["Network", "Nodes", "Changes", *naive, "Steps", "Peak", "s", "MB", "Target, s"],
        _rows(bench, bench.repetita),
    )
