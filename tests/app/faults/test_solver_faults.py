"""A solver that goes wrong fails its own job alone, keeps its best answer, and leaves no process behind."""

import signal
import sqlite3
from pathlib import Path

import psutil
import pytest

from tests.support import jobs
from tests.support.networks import demand, link, topology
from tests.support.processes import Service, eventually, has_ended


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("faults")


@pytest.fixture(scope="module")
def service(folder):
    with Service(folder, workers=1, job_memory_mb=450) as running:
        yield running


def solving(service, folder, request):
    """A job whose first answer has been stored, and its process."""
    job_id = jobs.start(service, request)
    database = sqlite3.connect(folder / "pathsmith.db")
    eventually(lambda: database.execute("SELECT 1 FROM job_results WHERE job_id = ?", [job_id]).fetchall())
    database.close()
    return job_id, service.family()[-1]


def failed_alone(service, job_id):
    job = jobs.look(service, job_id, wait=60)
    assert job["state"] == "failed"
    eventually(lambda: len(service.family()) == 2, what="the solver's end")
    assert service.solve("weights", **jobs.QUICK)["status"] == "optimal"
    return job


@pytest.mark.parametrize(
    ("blow", "time_limit_s", "code"),
    [
        (signal.SIGKILL, 600, "solver_crashed"),
        (signal.SIGSEGV, 600, "solver_crashed"),
        (signal.SIGSTOP, 4, "time_limit_overrun"),
    ],
)
def test_a_solver_that_dies_or_hangs(service, folder, blow, time_limit_s, code):
    job_id, solver = solving(service, folder, jobs.slow(time_limit_s))
    solver.send_signal(blow)
    job = failed_alone(service, job_id)
    assert job["error"]["code"] == code and job["result"]["weights"]
    assert f'"job_id": "{job_id}"' in service.log


def test_a_solver_that_passes_its_memory_cap(service):
    # The search keeps a table of every node for every destination, which is large on a ring of 3,000.
    count = 3000
    ring = topology(*(link(i, (i + 1) % count, capacity_mbps=1 + i % 7) for i in range(count)))
    demands = [demand(i, (i * 7 + 11) % count) for i in range(count)]
    job = failed_alone(service, jobs.start(service, {"topology": ring, "demands": demands, "time_limit_s": 25}))
    assert job["error"]["code"] == "memory_limit"


def test_cancel_ends_a_solver_that_does_not_listen(service, folder):
    job_id, solver = solving(service, folder, jobs.slow())
    solver.suspend()
    job = jobs.cancel(service, job_id)
    assert job["state"] == "cancelled" and job["result"]["weights"]
    assert not psutil.wait_procs([solver], 10)[1]


def test_the_template_forks_with_one_thread_and_is_replaced_if_lost(service):
    template = service.family()[1]
    assert template.num_threads() == 1
    template.kill()
    eventually(lambda: has_ended(template))
    assert service.solve("weights", **jobs.QUICK)["status"] == "optimal"


def test_what_a_solver_prints_reaches_the_log_as_json_without_scips_false_alarm(service):
    assert service.solve("weights", **jobs.QUICK, method="milp")["objective"] == 0.6
    with Path(f"/proc/{service.family()[1].pid}/fd/2").open("w") as stream:
        print("a library's complaint", file=stream)
    service.wait_for('"message": "a library\'s complaint"')
    assert "SCIP" not in service.log
