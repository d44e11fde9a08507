"""The three networks that Benhamiche and Chopin could not solve, for five minutes each or until they are closed."""

from benchmarks.harness import Bench, verdict
from benchmarks.proofs import MEMORY_TARGET_MB, Trial, solve_trials
from engine.run.results import Status
from engine.run.solver import Options


def run(bench: Bench) -> None:
    options = Options("auto", 3 if bench.quick else 300, threads=bench.threads)
    bench.text(f"`auto` for at most {options.time_limit_s:g} s on each, with no delay bounds. The paper closed none.")
    outcomes = {name: solve_trials([Trial(name, options)])[0] for name in ("nobel-eu", "france", "norway")}
    rows = []
    for name, outcome in outcomes.items():
        one = outcome.result
        bounds = [one.objective, one.lower_bound, f"{one.gap or 0:.2%}"]
        rows.append([name, one.status, *bounds, one.solve_time_s, round(outcome.peak_mb)])
    bench.table(["Network", "Status", "Utilization", "Bound", "Gap", "Seconds", "Peak MB"], rows)
    closed = outcomes["nobel-eu"].result.status is Status.OPTIMAL
    lean = all(outcome.peak_mb < MEMORY_TARGET_MB for outcome in outcomes.values())
    bench.text(f"Target, nobel-eu closed: {verdict(closed)}. Target, under 2 GB for each job: {verdict(lean)}.")
