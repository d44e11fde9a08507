"""What small requests that ask for gigabytes cost the service, alone and eight at once."""

import gzip
import json
import random
import re
import resource
import statistics
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from benchmarks.harness import Bench, timed
from benchmarks.load import unchanged_pulls
from tests.support import jobs
from tests.support.processes import Service

_CAP_BYTES = 2 * 2**30
_CLIENTS = 8
_NODES = 5000


def run(bench: Bench) -> None:
    bench.text(
        f"A new `pathsmith serve` for each row, its processes capped at 2 GB of data, with a tree of {_NODES:,} nodes."
        f" One client sends the request, then {_CLIENTS} at once, while another asks `/readyz` and a job runs."
        " Targets: a refusal adds at most 100 MB or 20 times its body; `/readyz` within 1 s; the job ends."
    )
    columns = ["Request", "KB", "Alone adds, MB", "Replies", "Peak of all processes, MB", "`/readyz`, worst s", "Met"]
    cases = list(_requests().items())[: 1 if bench.quick else None]
    bench.table(columns, (_measure(name, *request) for name, request in cases))
    _compare_parsers(bench)


def _compare_parsers(bench: Bench) -> None:
    """The processor time of an unchanged pull, with our HTTP parser and with each of uvicorn's in its place."""
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        folder = Path(name)
        services = {"ours": stack.enter_context(Service(folder))}
        path = f"/v1/topologies/{jobs.published(services['ours'])[0]}/routing"
        for parser in ("httptools", "h11"):
            script = folder / parser
            script.write_text(
                f"#!{sys.executable}\nimport app.wire, app.cli.main\napp.wire.Http = {parser!r}\napp.cli.main.main()"
            )
            script.chmod(0o755)
            services[parser] = stack.enter_context(Service(folder, command=str(script)))
        etag = services["ours"].http.get(path).headers["etag"]

        def cost(service: Service) -> float:
            clock = service.family()[0].cpu_times
            before = sum(clock()[:2])
            unchanged_pulls(service.port, path, etag, 8, 500)
            return sum(clock()[:2]) - before

        rounds = [[cost(service) for service in services.values()] for _ in range(5)]
    ours, plain, h11 = map(statistics.median, zip(*rounds, strict=True))
    bench.text(
        f"An unchanged pull takes {ours / plain:.2f} times the processor time that it does with uvicorn's httptools"
        f" unguarded (target 1.5); with h11, which needs no guards, {h11 / plain:.2f} times."
    )


def _requests() -> dict[str, tuple[str, bytes]]:
    def evaluate(body: Any) -> tuple[str, bytes]:
        return "evaluate", json.dumps(body, separators=(",", ":")).encode()

    def fan_out(count: int) -> dict[str, Any]:
        return {"demands": [{"source": 0, "target": i + 1, "volume_mbps": 1} for i in range(count)]}

    noise = random.Random(0).randbytes(30_000).hex().encode()
    return {
        "Empty demands": evaluate({"demands": [{}] * 200_000}),
        "Unknown keys": evaluate({f"k{i}": 0 for i in range(550_000)}),
        "A broken table, gzipped": ("import", gzip.compress(b"from,to\n" + b"a\n" * 2_000_000 + noise)),
        "One risk group, repeated": evaluate({"demands": [], "fail_srlgs": ["g"] * 25_000}),
        "4,999 destinations": evaluate(fan_out(_NODES - 1)),
        "2,000 destinations": evaluate(fan_out(2000)),
    }


def _capped_service(folder: Path) -> Service:
    usual = resource.getrlimit(resource.RLIMIT_DATA)
    resource.setrlimit(resource.RLIMIT_DATA, (_CAP_BYTES, usual[1]))
    try:
        return Service(folder)
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, usual)


def _status_mb(service: Service, field: str) -> float:
    found = re.search(rf"{field}:\s+(\d+)", Path(f"/proc/{service.popen.pid}/status").read_text())
    assert found
    return int(found[1]) / 1024


def _measure(name: str, route: str, body: bytes) -> list[Any]:
    links = [{"source": i, "target": i // 2, "capacity_mbps": 1, "srlgs": ["g"]} for i in range(1, _NODES)]
    with tempfile.TemporaryDirectory() as folder, _capped_service(Path(folder)) as service:
        path = f"topologies/{service.store({'nodes': [{'id': i} for i in range(_NODES)], 'links': links})}"
        service.call("POST", f"{path}/evaluate", {"demands": []})

        def send(_client: int) -> int:
            return service.http.post(f"/v1/{path}/{route}", content=body).status_code

        Path(f"/proc/{service.popen.pid}/clear_refs").write_text("5")  # resets the peak
        before = _status_mb(service, "VmRSS")
        status = send(0)
        added = _status_mb(service, "VmHWM") - before

        done = threading.Event()
        with ThreadPoolExecutor(_CLIENTS + 2) as pool:
            slowest = pool.submit(_slowest_readiness, service, done)
            try:
                job = pool.submit(service.solve, "weights", **jobs.QUICK)
                replies = Counter(pool.map(send, range(_CLIENTS)))
                job.result()
            finally:
                done.set()
        peak = _status_mb(service, "VmHWM") + sum(one.memory_info().rss for one in service.family()[1:]) / 2**20
    is_cheap = status < 400 or added <= max(100, 20 * len(body) / 2**20)
    met = is_cheap and slowest.result() <= 1 and peak < _CAP_BYTES / 2**20 and set(replies) == {status} and status < 500
    told = ", ".join(f"{count} × {code}" for code, count in replies.items())
    return [
        name,
        len(body) // 1000,
        round(added),
        told,
        round(peak),
        round(slowest.result(), 2),
        "yes" if met else "**no**",
    ]


def _slowest_readiness(service: Service, done: threading.Event) -> float:
    took: list[float] = []
    while not (took and done.is_set()):
        took.append(timed(lambda: service.http.get("/readyz").raise_for_status())[1])
        time.sleep(0.05)
    return max(took)
