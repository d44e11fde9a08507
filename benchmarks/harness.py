"""What every benchmark shares: its options, its report, and ways to measure."""

import multiprocessing
import os
import platform
import re
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass
class Bench:
    """One benchmark's run. A module's `run(bench)` measures, and writes its part of the page through this."""

    #: Fewer and shorter cases, to see that the benchmark works. Such a run is not written to the docs.
    quick: bool = False
    #: A folder with a `repetita/` folder of REPETITA's files, which the project may not ship.
    data: Path | None = None
    threads: int = os.cpu_count() or 1
    blocks: list[str] = field(default_factory=list)

    @property
    def repetita(self) -> Path | None:
        """The folder of REPETITA's files, if there is one."""
        return self.data / "repetita" if self.data and (self.data / "repetita").is_dir() else None

    def heading(self, title: str) -> None:
        self.text(f"### {title}")

    def text(self, paragraph: str) -> None:
        self.blocks.append(paragraph)
        print(paragraph, end="\n\n", flush=True)

    def table(self, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Add a table, printing each row as it is measured."""
        lines = [_line(columns), "|" + "---|" * len(columns)]
        print(*lines, sep="\n", flush=True)
        for row in rows:
            lines.append(_line(row))
            print(lines[-1], flush=True)
        print()
        self.blocks.append("\n".join(lines))


def _line(cells: Sequence[object]) -> str:
    return "| " + " | ".join(map(_cell, cells)) + " |"


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return "–" if value is None else f"{value:,}" if type(value) is int else str(value)


def timed(action: Callable[[], T]) -> tuple[T, float]:
    """What an action returns, and the seconds it took."""
    started = time.perf_counter()
    return action(), time.perf_counter() - started


def median_seconds(action: Callable[[], object], repeats: int) -> float:
    return statistics.median(timed(action)[1] for _ in range(repeats))


def median_and_worst(values: Iterable[float], form: str = ".2g") -> str:
    listed = list(values)
    return f"{statistics.median(listed):{form}}/{max(listed):{form}}"


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def in_warm_processes(
    function: Callable[[Any], T], items: Iterable[Any], warm_up: Callable[[], None], at_once: int
) -> list[T]:
    """Map a module-level function in new interpreters, which load their kernels before any clock starts."""
    with ProcessPoolExecutor(at_once, multiprocessing.get_context("spawn"), warm_up) as pool:
        return list(pool.map(function, items))


def peak_mb() -> float:
    """The most memory that this process has held. Linux only."""
    found = re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())
    return int(found[1]) / 1024 if found else float("nan")


def in_fresh_process(function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """Call a module-level function in a new interpreter. Returns its value and that process's peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    return function(*arguments), peak_mb()


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return f"{os.cpu_count()} cores of {model[1] if model else platform.machine()}, Python {platform.python_version()}"
