"""Counters, and demands that are generated or estimated, through HTTP."""

import pytest

from api import examples
from tests.support.networks import demand, link, topology


def sets(service, name):
    return {row["id"]: row["origin"] for row in service.call("GET", f"topologies/{name}/demands").json()["items"]}


def test_generated_traffic_has_its_scale_and_every_result_says_what_it_is(sqlite_service):
    service = sqlite_service
    name = service.store(topology(link("A", "B", capacity_mbps=30), link("B", "C", capacity_mbps=10)))
    path = f"topologies/{name}/demands/default"

    def generated(**body):
        service.call("POST", f"{path}/generate", body)
        return {
            row["source"] + row["target"]: row["volume_mbps"] for row in service.call("GET", path).json()["demands"]
        }

    assert generated(model="uniform", total_mbps=8, nodes=["A", "C"]) == {"AC": 4, "CA": 4}
    # The masses are 30, 40 and 10, and B-C carries AC and BC: 300 + 400 parts of 7 Mbit/s.
    assert generated(max_utilization=0.7) == pytest.approx({"AB": 12, "BA": 12, "AC": 3, "CA": 3, "BC": 4, "CB": 4})
    copy = service.call("GET", path).json()
    service.call("PUT", f"topologies/{name}/demands/copy", copy)
    assert "generated" in str(service.solve("flows", topology=name, demands="copy")["warnings"])
    service.call("PUT", path, {"demands": copy["demands"]})
    assert "generated" not in str(service.call("POST", f"topologies/{name}/evaluate", {}).json()["warnings"])
    service.call("POST", f"{path}/generate", {"max_utilization": 1, "total_mbps": 1}, expect=422)


def test_from_counters_to_stored_hedges(service):
    name = service.store(examples.TOPOLOGY)
    path = f"topologies/{name}"
    service.call("PUT", f"{path}/counters/peak", examples.COUNTERS, expect=201)
    service.call("PATCH", f"{path}/links/A-B", {"weight": 900})
    stored = service.call("GET", f"{path}/counters/peak").json()
    assert service.call("PUT", f"{path}/counters/peak", stored, expect=200).json()["revision"] == 1

    # Under the weights of revision 1, what A sends to D crosses A-B.
    job = service.run_job("estimate", topology=name, counters=["peak"], hedges=2)
    assert not any(row["suspect"] for row in job["result"]["residuals"])
    assert "earlier revision" in str(job["result"]["warnings"])
    saved = service.call("POST", f"{path}/demands/guess/from-estimate", {"job": job["id"]}, expect=201).json()
    assert saved["demand_sets"] == ["guess", "guess.hedge-1", "guess.hedge-2"]
    assert sets(service, name) == dict.fromkeys(saved["demand_sets"], "estimated")
    outcome = service.call("POST", f"{path}/evaluate", {"demands": "guess", "counters": "peak"}).json()
    assert [(row["load_mbps"], row["measured_mbps"]) for row in outcome["loads"][:2]] == [(0, 605), (0, None)]
    assert "estimated" in str(outcome["warnings"])
    weights = {"topology": name, "forwarding": "ecmp", "time_limit_s": 1}
    assert "its hedges" in str(service.solve("weights", demands="guess", **weights)["warnings"])
    assert "its hedges" not in str(service.solve("weights", demand_sets=saved["demand_sets"], **weights)["warnings"])

    service.call("DELETE", f"{path}/demands/guess")
    service.call("PUT", f"{path}/demands/guess.hedge-2", {"demands": [demand("A", "B")]})
    service.call("POST", f"{path}/demands/guess/from-estimate", {"job": job["id"]}, expect=409)
    assert sets(service, name) == {"guess.hedge-2": None}
    other = service.store(examples.TOPOLOGY)
    service.call("POST", f"topologies/{other}/demands/guess/from-estimate", {"job": job["id"]}, expect=409)
    service.call("DELETE", f"{path}/counters/peak")
    assert service.call("GET", f"{path}/counters").json()["items"] == []


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ({"load_mbps": -1}, "greater than or equal to 0"),
        ({"link": "nope"}, "unknown link nope"),
        ({"source": "D"}, "does not leave D"),
        ({"load_mbps": None}, "no rate"),
    ],
)
def test_bad_counters_are_refused_whole(sqlite_service, row, complaint):
    path = f"topologies/{sqlite_service.store(examples.TOPOLOGY)}/counters/peak"
    body = {"links": [{"link": "A-B", "source": "A", "load_mbps": 1} | row]}
    assert complaint in sqlite_service.call("PUT", path, body, expect=422).text
    sqlite_service.call("GET", path, expect=404)
