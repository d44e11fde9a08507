"""Segment routing over HTTP: paths as labels, and from a job to what-if and configuration."""

import pytest

from api import examples
from api.kinds.segments import SegmentsResult
from tests.support.networks import demand, diamond


@pytest.fixture
def stored(sqlite_service):
    return sqlite_service.store(examples.TOPOLOGY, examples.DEMANDS)


def test_a_path_comes_with_labels_or_does_not_fit(sqlite_service, stored):
    def ask(**fields):
        body = {"source": "A", "target": "D", "metric": "delay", **fields}
        return sqlite_service.call("POST", f"topologies/{stored}/paths", body).json()

    assert "segments" not in ask()["paths"][0]
    [path] = ask(segments=True)["paths"]
    assert (path["segments"], path["labels"]) == ([{"node": "C"}, {"node": "D"}], [16003, 16004])
    assert ask(max_segments=1)["paths"][0]["nodes"] == ["A", "B", "D"]
    assert ask(max_segments=1, max_delay_ms=3.5)["reason"]["code"] == "segment_bound"


def test_a_jobs_policies_are_stored_tried_under_failures_and_written_for_routers(sqlite_service, stored):
    call, path = sqlite_service.call, f"topologies/{stored}"
    job = call("POST", "jobs/segments?wait=120", {"topology": stored}).json()
    assert job["result"].keys() == SegmentsResult.model_fields.keys()
    assert (job["result"]["objective"], job["result"]["policies"][0]["labels"][-1]) == (0.6, 16004)
    call("POST", f"{path}/policies/from-job", {"job": job["id"]})

    assert call("POST", f"{path}/evaluate", {}).json()["max_utilization"] == 1.1
    assert call("POST", f"{path}/evaluate", {"policies": True}).json()["max_utilization"] == 0.6
    result = call("POST", "jobs/failures?wait=120", {"topology": stored, "fail": "nodes", "policies": True}).json()[
        "result"
    ]
    [without_c] = [one for one in result["scenarios"] if one["failed"] == "C"]
    assert (result["intact"]["max_utilization"], without_c["max_utilization"]) == (0.6, 1.1)
    assert without_c["broken_policies"] == ["backup"]

    assert "mpls label 16004" in call("GET", f"{path}/policy-config?format=iosxr&node=A").text
    assert "mpls label" not in call("GET", f"{path}/policy-config?node=B").text


def test_a_missing_sid_is_named(sqlite_service):
    path = f"topologies/{sqlite_service.store(diamond(), [demand('A', 'D')])}"
    reply = sqlite_service.call("POST", f"{path}/paths", {"source": "A", "target": "D", "segments": True}).json()
    assert (reply["paths"][0]["labels"], reply["warnings"]) == (None, ["no labels: node D has no node_sid"])
    sqlite_service.call("PUT", f"{path}/policies/p", {"source": "A", "target": "D"})
    refused = sqlite_service.http.get(f"/v1/{path}/policy-config")
    assert (refused.status_code, refused.json()["detail"]) == (422, "policy p: node D has no node_sid")


def test_a_topology_given_inline_has_no_policies_to_follow(sqlite_service):
    body = {"topology": diamond(), "demands": [demand("A", "D")], "policies": True}
    refused = sqlite_service.http.post("/v1/jobs/failures", json=body)
    assert refused.status_code == 422 and "no stored policies" in refused.text
