"""How quick and how small the service is."""

import asyncio
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import httpx
from pydantic_core import to_jsonable_python

from api import examples
from benchmarks.harness import Bench, median_seconds, timed
from benchmarks.load import Caller, unchanged_pulls
from tests.support.backbones import sndlib_documents
from tests.support.processes import Service, eventually, free_port

Row = tuple[str, str, str, str]
TRIVIAL = {"topology": examples.TOPOLOGY, "demands": examples.DEMANDS}


def row(what: str, figure: str, target: str, met: bool) -> Row:
    return what, figure, target, "yes" if met else "**no**"


def run(bench: Bench) -> None:
    bench.text(
        "One `pathsmith serve` with its defaults, on SQLite, and clients on the same machine. The routing that is"
        " pulled is germany50's. Memory is the proportional set size, which counts a shared page once."
    )
    with tempfile.TemporaryDirectory() as folder:
        bench.table(["Measure", "Figure", "Target", "Met"], _rows(Path(folder), 1 if bench.quick else 5))


def _rows(folder: Path, scale: int) -> Iterator[Row]:
    def start_and_stop() -> float:
        service, seconds = timed(lambda: Service(folder).ready())
        service.stop()
        return seconds

    start_and_stop()  # the first start also makes the database
    start_s = statistics.median(start_and_stop() for _ in range(min(scale, 3)))
    yield row("Start to ready, once compiled", f"{start_s:.1f} s", "5 s", start_s <= 5)
    with Service(folder) as service:
        memory = [process.memory_full_info() for process in service.family()]
        held, summed = (sum(getattr(one, kind) for one in memory) / 2**20 for kind in ("pss", "rss"))
        yield row(
            "Idle memory, all processes", f"{held:.0f} MB (resident sets add up to {summed:.0f})", "600 MB", held < 600
        )
        job_s = median_seconds(lambda: service.solve("weights", **TRIVIAL), 10 * scale)
        yield row("A trivial job, request to reply (median)", f"{1000 * job_s:.0f} ms", "150 ms", job_s < 0.15)

        name = service.store(*_documents("germany50"))
        job = service.run_job("weights", topology=name, time_limit_s=1)
        etag = service.call("PUT", f"topologies/{name}/routing", {"job": job["id"]}).headers["etag"]
        path = f"/v1/topologies/{name}/routing"
        yield _pulls_against_bare(service, path, etag, 200 * scale)
        yield _pulls_while_busy(service, path, etag, 600 * scale)
        with Service(folder, "--workers", "0") as other:
            spread_s = asyncio.run(_long_polls(service, other, path, etag, 100 * scale))
        what = f"{100 * scale} long polls have a version published through another process"
        yield row(what, f"{spread_s:.2f} s", "1 s", spread_s <= 1)


def _documents(name: str) -> Any:
    return to_jsonable_python(sndlib_documents(name), exclude_none=True)


def _pulls_against_bare(service: Service, path: str, etag: str, count: int) -> Row:
    port = free_port()
    command = [sys.executable, "-m", "uvicorn", "benchmarks.load:bare", "--port", str(port), "--log-level", "error"]
    with subprocess.Popen(command) as server:
        try:
            eventually(lambda: _answers(port))
            rates = [
                [unchanged_pulls(*where, etag, 8, count)[1] for where in ((service.port, path), (port, "/bare"))]
                for _ in range(3)
            ]
        finally:
            server.terminate()
    ours, bare = map(statistics.median, zip(*rates, strict=True))
    figure = f"{ours:,.0f} a second, {ours / bare:.2f} of a bare FastAPI route's {bare:,.0f}"
    return row("Unchanged pulls on 8 connections", figure, "0.5", ours >= bare / 2)


def _answers(port: int) -> bool:
    try:
        return httpx.get(f"http://127.0.0.1:{port}/bare", trust_env=False).status_code == 304
    except httpx.TransportError:
        return False


def _pulls_while_busy(service: Service, path: str, etag: str, count: int) -> Row:
    idle = statistics.mean(unchanged_pulls(service.port, path, etag, 1, count)[0])
    topology, demands = _documents("france")
    request = {"topology": topology, "demands": demands, "method": "search"}
    slots = max(1, Bench.threads // 2)
    busy_jobs = [
        service.call("POST", "jobs/weights", {**request, "time_limit_s": limit}).json()["id"]
        for limit in (30, 300) * slots
    ]
    eventually(lambda: all(service.call("GET", f"jobs/{one}").json()["progress"]["objective"] for one in busy_jobs))
    busy = statistics.mean(unchanged_pulls(service.port, path, etag, 1, count)[0])
    for one in busy_jobs:
        service.call("POST", f"jobs/{one}/cancel", params={"wait": 10})
    figure = f"{1000 * busy:.2f} ms against {1000 * idle:.2f} ms idle, {busy / idle:.1f} times"
    return row("An unchanged pull while every slot is busy (mean)", figure, "3 times", busy <= 3 * idle)


async def _long_polls(service: Service, publisher: Service, path: str, etag: str, count: int) -> float:
    async def poll() -> float:
        async with Caller(service.port, f"{path}?wait=60", etag) as caller:
            await caller.get(200)
            return time.perf_counter()

    def publish() -> float:
        eventually(lambda: f"pathsmith_open_waits {count}.0" in service.http.get("/metrics").text)
        started = time.perf_counter()
        publisher.http.put(path, json={"version": 1}).raise_for_status()
        return started

    started, *heard = await asyncio.gather(asyncio.to_thread(publish), *(poll() for _ in range(count)))
    return max(heard) - started
