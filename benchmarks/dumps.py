"""Importing link-state dumps through the service, at two sizes."""

import statistics
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.harness import Bench, timed
from tests.support import dumps
from tests.support.processes import Service

_DIALECTS: dict[str, Callable[[Any], str]] = {
    "IOS OSPF": dumps.cisco_ospf,
    "IOS-XR IS-IS": partial(dumps.isis, dialect="iosxr"),
}


def _measure(service: Service, write: Callable[[Any], str], routers: int, seeds: int) -> tuple[int, float]:
    """The lines of a dump, and the median seconds of its import."""
    seconds = []
    for seed in range(seeds):
        text = write(dumps.mesh(routers, seed))
        reply, took = timed(partial(service.call, "POST", "topologies/dump/import", content=text.encode()))
        assert (reply.json()["node_count"], reply.json()["link_count"]) == (routers, 2 * routers)
        seconds.append(took)
    return text.count("\n"), statistics.median(seconds)


def _rows(service: Service, routers: int, seeds: int) -> Iterator[list[object]]:
    for name, write in _DIALECTS.items():
        (lines, small), (more_lines, large) = (_measure(service, write, n, seeds) for n in (routers, 10 * routers))
        yield [name, lines, round(small, 2), round(large, 2), round(large / more_lines / (small / lines), 2)]


def run(bench: Bench) -> None:
    routers, seeds = (100, 1) if bench.quick else (1000, 5)
    bench.text(f"A whole `import` request; two links a router; the median of {seeds} seeds.")
    columns = ["Dump", "Lines", f"{routers:,} routers, s", f"{10 * routers:,} routers, s", "Ratio of cost per line"]
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder), workers=0) as service:
        bench.table(columns, _rows(service, routers, seeds))
