"""While the database is away the service answers 503, and it recovers with no restart."""

import contextlib
import os
import subprocess

import pytest

from tests.support import jobs
from tests.support.needs import unavailable
from tests.support.networks import diamond
from tests.support.postgres import Postgres
from tests.support.processes import Process, Service, eventually


def test_postgres_crashes_and_comes_back(tmp_path, postgres_programs):
    with (
        Postgres(postgres_programs) as cluster,
        Service(tmp_path, database_url=cluster.new_database(), lease_s=3) as service,
    ):
        running, queued = jobs.start(service, jobs.slow(3)), jobs.start(service, jobs.QUICK)
        jobs.answered(service, running)
        cluster.crash()
        refusal = service.call("PUT", "topologies/net", diamond(), expect=503)
        assert refusal.json()["code"] == "database_unavailable" and str(cluster.port) not in refusal.text
        assert [service.http.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
        assert "pathsmith_database_up 0.0" in service.http.get("/metrics").text
        eventually(lambda: len(service.family()) == 2, what="the solver's end")
        cluster.start()
        assert [jobs.look(service, job_id, wait=90)["state"] for job_id in (running, queued)] == ["succeeded"] * 2
        assert '"attempt": 2' not in service.log


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=12m", "tmpfs", disk], capture_output=True).returncode:
        unavailable("a small file system cannot be mounted")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk, room=0):
    with contextlib.suppress(OSError), (disk / "filler").open("wb", buffering=0) as filler:
        while filler.write(bytes(4096)):
            pass
    os.truncate(disk / "filler", (disk / "filler").stat().st_size - room)


@pytest.mark.parametrize("room", [0, 300_000])
def test_a_start_on_a_full_disk_is_refused_in_a_line(tmp_path, small_disk, room):
    fill(small_disk, room)
    with Process(tmp_path, "serve", "--port", "0", "--workers", "0", database_url=f"sqlite:///{small_disk}/a") as start:
        assert start.popen.wait(120) == 1
    [line] = start.log.splitlines()
    assert "disk" in line.replace(str(small_disk), "")


def test_the_disk_fills_and_is_cleared(tmp_path, small_disk):
    with Service(tmp_path, database_url=f"sqlite:///{small_disk}/pathsmith.db", lease_s=3) as service:
        name, _ = jobs.published(service)
        running = jobs.answered(service, jobs.start(service, jobs.slow(3)))
        fill(small_disk)
        # The write-ahead log may have room of its own for a few more.
        statuses = (service.http.put(f"/v1/topologies/t{i}", json=diamond(weight=i)).status_code for i in range(1, 500))
        assert next(status for status in statuses if status != 201) == 503
        service.call("GET", f"topologies/{name}/routing")
        eventually(lambda: len(service.family()) == 2, what="the solver's end")
        (small_disk / "filler").unlink()
        assert jobs.look(service, running, wait=90)["state"] == "succeeded"
        jobs.published(service)
