"""A cluster on PostgreSQL: whether it loses jobs, keeps to its contract and stays the same size, and what it costs."""

import contextlib
import json
import random
import re
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import httpx
import sqlalchemy as sa

from api.kinds.table import KINDS
from benchmarks.harness import Bench
from benchmarks.service import TRIVIAL, Row, row
from db.database import Database
from tests.support.contract import fuzz
from tests.support.postgres import Postgres, find_programs
from tests.support.processes import Process, Service, free_port

_PATIENCE_S = 900


def run(bench: Bench) -> None:
    programs = find_programs()
    if programs is None:
        raise SystemExit("this benchmark needs PostgreSQL's server")
    jobs, kills, many, examples = (40, 2, 200, 3) if bench.quick else (1000, 20, 5000, 40)
    bench.text("Every process, PostgreSQL and the clients share one machine.")
    with Postgres(programs) as postgres, tempfile.TemporaryDirectory() as name:

        def rows() -> Iterator[Row]:
            yield _Chaos(Path(name), postgres.new_database()).run(jobs, kills)
            yield _contract(Path(name), postgres.new_database(), examples)
            yield from _endurance(Path(name), postgres.new_database(), many)

        bench.table(["Measure", "Figure", "Target", "Met"], rows())


class _Chaos:
    """Jobs of every kind through 2 API processes and 3 workers, while processes are killed at random and replaced."""

    def __init__(self, folder: Path, url: str) -> None:
        self._folder, self._settings = folder, {"database_url": url, "lease_s": 10, "cores": 1}
        self._ports = [free_port(), free_port()]
        self._everyone: list[Process] = []
        self._living = [self._start(place) for place in range(5)]
        self._http = httpx.Client(timeout=60, trust_env=False)
        self._first_seen: dict[str, Any] = {}
        self._give_up_at = time.monotonic() + _PATIENCE_S

    def run(self, job_count: int, kill_count: int) -> Row:
        rng, victims = random.Random(1), Counter[str]()
        try:
            with ThreadPoolExecutor(8) as pool:
                clients = pool.map(self._see_through, range(job_count))
                for kill in range(1, kill_count + 1):
                    while (
                        len(self._first_seen) < kill * job_count / (kill_count + 1)
                        and time.monotonic() < self._give_up_at
                    ):
                        time.sleep(0.02)
                    victims[self._kill_one(rng)] += 1
                list(clients)
            final = {name: self._ask("GET", f"jobs/{name}") for name in self._first_seen}
        finally:
            for process in self._everyone:
                process.kill()
        lines = (
            json.loads(line) for process in self._everyone for line in process.log.splitlines() if line.endswith("}")
        )
        endings = Counter(line["job_id"] for line in lines if line["message"] in ("job succeeded", "job failed"))
        twice = sum(endings[name] > 1 or job != self._first_seen[name] for name, job in final.items())
        states = Counter(job["error"]["code"] if job["error"] else job["state"] for job in final.values())
        lost = job_count - len(final)
        what = f"{job_count:,} mixed jobs, 2 API processes, 3 workers, {kill_count} kills ({_tally(victims)})"
        return row(what, f"{lost} lost, {twice} with two results; {_tally(states)}", "none, none", not (lost or twice))

    def _start(self, place: int) -> Process:
        arguments = ("serve", "--workers", "0", "--port", str(self._ports[place])) if place < 2 else ("worker",)
        self._everyone.append(Process(self._folder, *arguments, **self._settings))  # type: ignore[arg-type]
        return self._everyone[-1]

    def _kill_one(self, rng: random.Random) -> str:
        place = rng.randrange(5)
        if place >= 2 and rng.random() < 0.5:
            for _ in range(200):
                with contextlib.suppress(Exception):  # none is running, or it has just ended
                    self._living[place].family()[2].kill()
                    return "solver"
                time.sleep(0.005)
        self._living[place].kill()
        self._living[place] = self._start(place)
        return "API" if place < 2 else "worker"

    def _see_through(self, number: int) -> None:
        kind = list(KINDS)[number % len(KINDS)]
        request = next(one for one in KINDS[kind].examples.values() if not isinstance(one["topology"], str))
        job = self._ask("POST", f"jobs/{kind}", {**request, "id": f"job-{number}", "seed": number})
        while job and job["finished_at"] is None:
            job = self._ask("GET", f"jobs/{job['id']}?wait=20")
        if job:
            self._first_seen[job["id"]] = job

    def _ask(self, method: str, path: str, body: Any = None) -> Any:
        """A client that tries again, on either API process. A job's own id makes that safe."""
        while time.monotonic() < self._give_up_at:
            with contextlib.suppress(httpx.TransportError):
                url = f"http://127.0.0.1:{random.choice(self._ports)}/v1/{path}"
                return self._http.request(method, url, json=body).raise_for_status().json()
            time.sleep(0.1)
        return None


def _tally(counts: Counter[str]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.most_common())


def _contract(folder: Path, url: str, examples: int) -> Row:
    with Service(folder, "--demo", database_url=url, max_time_limit_s=30) as service:
        outcome = fuzz(service, folder, examples, "examples,coverage,fuzzing")
    if outcome.returncode:
        print(outcome.stdout)
    cases = re.search(r"(\d+) generated", outcome.stdout)
    figure = f"{'some' if outcome.returncode else 'no'} failures in {int(cases[1]) if cases else 0:,} requests"
    return row("Schemathesis: a 5xx, or a reply off its schema", figure, "none", outcome.returncode == 0)


def _endurance(folder: Path, url: str, count: int) -> Iterator[Row]:
    database = Database(url)

    def statistic(query: str) -> int:
        with database.read() as connection:
            return connection.execute(sa.text(f"{query} WHERE datname = current_database()")).scalar_one()

    def transactions() -> int:
        return statistic("SELECT xact_commit + xact_rollback FROM pg_stat_database")

    with Service(folder, "--workers", "2", database_url=url) as service, ThreadPoolExecutor(4) as pool:

        def memory_after(jobs: int) -> float:
            list(pool.map(lambda seed: service.solve("weights", **TRIVIAL, seed=seed), range(jobs)))
            return sum(process.memory_full_info().pss for process in service.family()[:2]) / 2**20

        early, before = memory_after(count // 10), transactions()
        late, each_job = memory_after(count - count // 10), (transactions() - before) / (count - count // 10)
    figure = f"{early:.0f} MB after {count // 10:,}, {late:.0f} MB after {count:,}"
    yield row("Memory of a server over many jobs", figure, "flat (within 5%)", late <= 1.05 * early)
    yield "Database transactions for a job, with its client's wait", f"{each_job:.0f}", "–", "–"

    with Process(folder, "worker", database_url=url).wait_for("worker ready"):
        time.sleep(2)
        before = transactions()
        time.sleep(10)
        rate, connections = (transactions() - before) / 10, statistic("SELECT count(*) - 1 FROM pg_stat_activity")
    yield "An idle worker", f"{rate:.0f} transactions a second on {connections} connections", "–", "–"
    database.close()
