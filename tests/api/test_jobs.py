import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import jobs
from tests.support.networks import demand, diamond, link, topology


def test_a_job_is_accepted_then_fetched_from_its_location(service):
    name = service.store(diamond(), jobs.DEMANDS)
    reply = service.call("POST", "jobs/weights", {"topology": name}, expect=202)
    job = service.http.get(reply.headers["location"], params={"wait": 60}).json()
    assert (job["state"], job["topology"], job["revision"], job["error"]) == ("succeeded", name, 1, None)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    result = job["result"]
    assert (result["status"], result["objective"], result["baseline"]["max_utilization"]) == ("optimal", 0.6, 1.2)
    assert job["progress"]["objective"] == 0.6
    listed = service.call("GET", "jobs", params={"topology": name, "state": "succeeded", "kind": "weights"}).json()
    assert listed["items"] == [{field: value for field, value in job.items() if field != "result"}]
    service.call("DELETE", f"jobs/{job['id']}", expect=204)
    service.call("GET", f"jobs/{job['id']}", expect=404)


def test_no_answer_is_a_result_with_every_field(sqlite_service):
    split = topology(link("A", "B", capacity_mbps=1), link("C", "D", capacity_mbps=1), link("D", "D"))
    result = sqlite_service.solve("weights", topology=split, demands=[demand("A", "D", id="voice")])
    assert (result["status"], result["reason"]["code"], result["weights"]) == ("infeasible", "disconnected", None)
    assert "voice" in result["reason"]["detail"] and "D-D" in result["warnings"][0]


@pytest.mark.parametrize(
    ("request_", "status", "words"),
    [
        ({"topology": "missing"}, 404, "no topology missing"),
        ({"topology": diamond()}, 422, "list the demands"),
        ({**jobs.QUICK, "topology": diamond(capacity_mbps=None)}, 422, "unknown on links A-B"),
        ({**jobs.QUICK, "time_limit_s": 1e9}, 422, "at most 86400"),
        ({**jobs.QUICK, "demands": [demand("A", "D", -1)]}, 422, '"/demands/0/volume_mbps"'),
    ],
)
def test_bad_input_is_refused_before_it_is_queued(sqlite_service, request_, status, words):
    assert words in sqlite_service.call("POST", "jobs/weights", {**request_, "id": "refused"}, expect=status).text
    sqlite_service.call("GET", "jobs/refused", expect=404)


def test_racing_requests_with_one_key_make_one_job(service):
    name = service.store(diamond(), jobs.DEMANDS)

    def send(seed, expect=None):
        request = {"topology": name, "seed": seed}
        return service.call("POST", "jobs/weights", request, expect, headers={"Idempotency-Key": name}).json()

    with ThreadPoolExecutor(6) as pool:
        (job_id,) = {job["id"] for job in pool.map(send, [1] * 6)}
    assert send(2, expect=409)["code"] == "idempotency_conflict"
    assert jobs.look(service, job_id, wait=60)["state"] == "succeeded"


def test_cancel_keeps_the_best_answer_and_ends_the_event_stream(service):
    job_id = jobs.answered(service, jobs.start(service, jobs.slow()))
    service.call("DELETE", f"jobs/{job_id}", expect=409)
    with service.http.stream("GET", f"/v1/jobs/{job_id}/events") as stream:
        job = jobs.cancel(service, job_id)
        lines = list(stream.iter_lines())
    assert job["state"] == "cancelled" and job["result"]["status"] == "feasible" and job["result"]["weights"]
    *progress, end = (json.loads(line[5:]) for line in lines if line.startswith("data:"))
    objectives = [event["objective"] for event in progress if event["objective"]]
    assert objectives == sorted(objectives, reverse=True) and objectives[-1] == job["result"]["objective"]
    assert end["state"] == "cancelled"
    resumed = service.call("GET", f"jobs/{job_id}/events", headers={"Last-Event-ID": str(len(progress) - 1)})
    assert resumed.text.count("event: progress") == 1


def test_queued_jobs_keep_their_input_and_start_by_priority_while_short_ones_pass(service):
    blocker = jobs.answered(service, jobs.start(service, jobs.slow()))
    name = service.store(diamond(), jobs.DEMANDS)
    later, dropped, sooner = (
        jobs.start(service, {"topology": name, "time_limit_s": 600, "priority": priority}) for priority in (9, 5, 1)
    )
    service.call("DELETE", f"topologies/{name}")
    assert service.solve("weights", **jobs.QUICK)["objective"] == 0.6
    assert jobs.look(service, sooner)["state"] == "queued"
    assert (jobs.cancel(service, dropped)["state"], jobs.look(service, dropped)["result"]) == ("cancelled", None)
    jobs.cancel(service, blocker)
    later, sooner = jobs.look(service, later, wait=60), jobs.look(service, sooner, wait=60)
    assert later["result"]["objective"] == sooner["result"]["objective"] == 0.6
    assert sooner["started_at"] < later["started_at"]
