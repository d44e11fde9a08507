"""How long a new user waits, beside release 24b58f6. `BASELINE` names the `pathsmith` of an install of that release.

`COLD_RUNS` is how often both start from an empty cache, which takes minutes each time. The default is five.
"""

import os
import statistics
import subprocess
import tempfile
import time
from contextlib import AbstractContextManager
from pathlib import Path
from unittest import mock

from benchmarks.harness import Bench, timed, verdict
from tests.support.processes import COMMAND, Process

_MOST_RATIO = 0.5


def _with_cache(folder: Path) -> AbstractContextManager[object]:
    return mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder), XDG_CACHE_HOME=str(folder))


def _seconds(cache: Path, *command: str) -> float:
    with _with_cache(cache):
        return timed(lambda: subprocess.run(command, cwd=cache.parent, check=True, capture_output=True))[1]


def _demo_seconds(cache: Path) -> float:
    started = time.perf_counter()
    with _with_cache(cache), Process(cache.parent, "serve", "--demo", "--port", "0") as server:
        server.wait_for("Highest link utilization")
        seconds = time.perf_counter() - started
        server.stop()
    return seconds


def run(bench: Bench) -> None:
    if not (baseline := os.environ.get("BASELINE")):
        bench.text("Not measured: set `BASELINE` to the `pathsmith` of an install of release 24b58f6.")
        return
    baseline, cold_runs = str(Path(baseline).absolute()), 1 if bench.quick else int(os.environ.get("COLD_RUNS", 5))
    with tempfile.TemporaryDirectory() as name:
        compiles, demos = [], []
        for _ in range(cold_runs):
            old, new = (Path(tempfile.mkdtemp(dir=name), "kernels") for _ in range(2))
            compiles.append(_seconds(old, baseline, "compile"))
            demos.append(_demo_seconds(new))
        _seconds(new, COMMAND, "compile")
        solve = ("optimize", "sample:abilene")
        pairs = [
            (_seconds(old, baseline, *solve), _seconds(new, COMMAND, *solve)) for _ in range(2 if bench.quick else 5)
        ]

    def row(what: str, before: list[float], now: list[float]) -> list[object]:
        then_s, now_s = statistics.median(before), statistics.median(now)
        ratio = now_s / then_s
        return [what, len(now), f"{then_s:.1f}", f"{now_s:.1f}", f"{ratio:.2f}", verdict(ratio <= _MOST_RATIO)]

    bench.text(
        "Medians, beside the release whose `pathsmith` is named by `BASELINE`. Target: half its time. "
        "Most of `optimize`'s goes to importing libraries, on both cores."
    )
    bench.table(
        ["Wait", "Runs", "24b58f6, s", "Now, s", "Ratio", "Outcome"],
        [
            row("Empty cache: `serve --demo` has its weights, against `compile`", compiles, demos),
            row("`optimize sample:abilene`, compiled", *map(list, zip(*pairs, strict=True))),
        ],
    )
