"""API processes and workers that share a database, and die."""

import contextlib
import re
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from tests.support import jobs
from tests.support.processes import Process, Service, eventually, has_ended

LEASE_S = 3


@pytest.fixture(scope="module")
def settings(postgres):
    return {"database_url": postgres.new_database(), "lease_s": LEASE_S, "drain_s": 0, "cores": 1}


@pytest.fixture(scope="module")
def api(tmp_path_factory, settings):
    with Service(tmp_path_factory.mktemp("api"), "--workers", "0", **settings) as running:
        yield running


@pytest.fixture
def new_worker(tmp_path, settings):
    with contextlib.ExitStack() as stack:
        yield lambda: stack.enter_context(Process(tmp_path, "worker", **settings)).wait_for("worker ready")


def have_ended(processes):
    return eventually(lambda: all(map(has_ended, processes)), 20, "the end of every child")


def test_waits_events_and_cancels_cross_processes_and_outlive_an_api(api, new_worker, tmp_path, settings):
    new_worker()
    with Service(tmp_path, "--workers", "0", **settings) as other, ThreadPoolExecutor(1) as pool:
        name, _ = jobs.published(api)
        path = f"topologies/{name}/routing"
        known = {"If-None-Match": other.call("GET", path).headers["etag"]}
        polling = pool.submit(other.call, "GET", path, headers=known, params={"wait": 60})
        eventually(lambda: "open_waits 1.0" in other.http.get("/metrics").text)
        api.call("PUT", path, {"version": 1})
        assert polling.result().json()["version"] == 2
        job_id = jobs.start(other, jobs.slow())
        other.kill()
        events = pool.submit(api.call, "GET", f"jobs/{job_id}/events")
        assert jobs.cancel(api, jobs.answered(api, job_id))["result"]["weights"]
        assert "event: progress" in events.result().text and "event: end" in events.result().text


def test_a_job_passes_from_a_killed_worker_to_a_draining_one_to_a_third(api, new_worker):
    first = new_worker()
    job_id = jobs.answered(api, jobs.start(api, jobs.slow()))
    children = first.family()[1:]
    first.kill()
    assert len(children) == 2 and have_ended(children)

    second = new_worker().wait_for('"attempt": 2')
    children = second.family()[1:]
    assert second.stop() == 0 and have_ended(children)
    assert jobs.look(api, job_id)["state"] == "queued"

    new_worker().wait_for('"attempt": 3')
    job = jobs.cancel(api, job_id)
    assert job["state"] == "cancelled" and job["result"]["weights"]


def test_a_frozen_worker_that_wakes_cannot_overwrite_the_result(api, new_worker, settings):
    frozen = new_worker()
    job_id = jobs.start(api, jobs.slow(3))
    frozen.wait_for("job started")
    eventually(lambda: jobs.look(api, job_id)["progress"]["objective"])
    frozen.family()[0].suspend()
    # At worst it froze inside a transaction that has the job locked.
    name = re.search(r'"worker": "(.*?)"', frozen.log)[1]
    with contextlib.closing(psycopg.connect(settings["database_url"], application_name=name)) as session:
        session.execute("SELECT 1 FROM jobs WHERE id = %s FOR UPDATE SKIP LOCKED", [job_id])
        new_worker()
        job = jobs.look(api, job_id, wait=120)
    assert job["state"] == "succeeded"
    frozen.family()[0].resume()
    frozen.wait_for("taken over by another worker")
    assert jobs.look(api, job_id) == job


def test_one_process_on_sqlite_drains_and_survives_a_kill(tmp_path):
    with Service(tmp_path, drain_s=20) as service, ThreadPoolExecutor(1) as pool:
        finishing = jobs.answered(service, jobs.start(service, jobs.slow(3)))
        waiting = pool.submit(jobs.look, service, finishing, 300)
        eventually(lambda: "open_waits 1.0" in service.http.get("/metrics").text)
        assert service.stop() == 0
        assert waiting.result()["id"] == finishing
    with Service(tmp_path, lease_s=LEASE_S) as service:
        assert jobs.look(service, finishing)["state"] == "succeeded"
        running, queued = jobs.start(service, jobs.slow(3)), jobs.start(service, jobs.QUICK)
        jobs.answered(service, running)
    with Service(tmp_path, lease_s=LEASE_S) as service:
        assert [jobs.look(service, job_id, wait=60)["state"] for job_id in (running, queued)] == ["succeeded"] * 2
