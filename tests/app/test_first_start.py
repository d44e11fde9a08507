"""A service that lacks some kernels serves all the same, and whatever needs them waits on no clock."""

import contextlib
import fcntl
import queue
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from app.solving.compiler import Compiler
from engine.kernels.cache import folders
from engine.kinds import warm_up
from tests.support import jobs
from tests.support.networks import diamond
from tests.support.processes import COMMAND, Service, eventually, has_ended

# Two that are quick to compile: one of the weights solver, and one of path queries.
LACKING = ("engine.weights.bounds._narrowest_fit-*.nbc", "engine.steering.expansion._only_path-*.nbc")


@pytest.fixture
def lacking(tmp_path, monkeypatch):
    """The files that are missing from a copy of the cache, which new processes use."""
    warm_up("weights")
    warm_up("api.routes.paths")
    cache = tmp_path / "kernels"
    cache.mkdir()
    for file in (file for folder in folders() for file in folder.glob("*.nbc")):
        shutil.copy(file, cache)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    files = [file for pattern in LACKING for file in cache.glob(pattern)]
    for file in files:
        file.unlink()
    return files


@pytest.fixture
def holding_up(lacking):
    """Until it is closed, this process seems to be compiling those kernels, so others wait."""
    with contextlib.ExitStack() as stack:
        for file in lacking:
            fcntl.flock(stack.enter_context(file.with_suffix(".nbc.lock").open("w")), fcntl.LOCK_EX)
        yield stack


def compiling(service, request):
    job_id = jobs.start(service, request)
    eventually(lambda: jobs.look(service, job_id)["progress"].get("compiling"), what="the job's word that it waits")
    return job_id


def lanes(service):
    found = []
    for process in service.family():
        with contextlib.suppress(psutil.Error):
            found += [process] * ("app.solving.lane" in process.cmdline())
    return found


def test_early_jobs_and_queries_wait_outside_their_time_limits(tmp_path, holding_up):
    with Service(tmp_path, workers=1, cores=2) as service, ThreadPoolExecutor(1) as pool:
        assert service.http.get("/readyz").status_code == 200
        assert service.solve("flows", **jobs.QUICK)["status"] == "optimal"
        eventually(lambda: {lane.nice() for lane in lanes(service)} == {19}, what="compiling at the lowest priority")

        assert jobs.cancel(service, compiling(service, jobs.QUICK))["state"] == "cancelled"
        job_id = compiling(service, jobs.QUICK | {"time_limit_s": 2})
        question = {"source": "A", "target": "D", "max_segments": 3, "time_limit_s": 2}
        query = pool.submit(service.call, "POST", f"topologies/{service.store(diamond())}/paths", question)
        time.sleep(2.1)
        assert not query.done()
        holding_up.close()

        job = jobs.look(service, job_id, wait=120)
        assert job["result"]["objective"] == 0.6 and "compiling" not in job["progress"]
        assert query.result().json()["status"] == "optimal"
        eventually(lambda: len(service.family()) == 2, what="the compilers' end")


@pytest.mark.parametrize("end", [Service.stop, Service.kill])
def test_a_waiting_job_outlives_its_service_and_the_compilers_do_not(tmp_path, holding_up, end):
    with Service(tmp_path, workers=1, cores=1, drain_s=0, lease_s=2) as service:
        job_id = compiling(service, jobs.QUICK)
        eventually(lambda: lanes(service))
        family = service.family()
        end(service)
        eventually(lambda: all(map(has_ended, family)), what="every process's end")
    holding_up.close()
    with Service(tmp_path, workers=1, cores=1, lease_s=2) as service:
        assert jobs.look(service, job_id, wait=120)["result"]["objective"] == 0.6


def test_a_job_is_solved_even_if_the_compiler_is_killed(tmp_path, holding_up):
    with Service(tmp_path, workers=1, cores=1) as service:
        job_id = compiling(service, jobs.QUICK)
        eventually(lambda: [lane for lane in lanes(service) if 0 < lane.nice() < 19])[0].kill()
        holding_up.close()
        assert jobs.look(service, job_id, wait=120)["result"]["objective"] == 0.6


@pytest.mark.parametrize("python", [sys.executable, "/no/such/python"])
def test_whoever_waits_hears_of_a_failure_to_compile(monkeypatch, caplog, python):
    monkeypatch.setattr(sys, "executable", python)
    outcomes = queue.SimpleQueue()
    with contextlib.closing(Compiler(1)) as compiler:
        compiler.hurry("no_such_module")
        compiler.compile("no_such_module", outcomes.put)
        assert outcomes.get(timeout=60) is False
    assert "no_such_module" in caplog.text or python in caplog.text


def test_the_compile_command_leaves_nothing_to_compile(lacking):
    subprocess.run([COMMAND, "compile"], check=True, timeout=600)
    assert {file.name.partition("-")[0] for file in lacking if file.exists()} == {
        one.partition("-")[0] for one in LACKING
    }
