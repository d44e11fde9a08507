"""From a plan to published steps, their configuration, adoption, and the next job."""

import copy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from api import examples
from api.kinds.rollout import RolloutResult
from tests.support.manual import ROOT
from tests.support.networks import demand, link, topology

HEAVY = [{"link": "B-D", "source": "B", "weight": 500}]


def stored(service, document=examples.TOPOLOGY):
    return service.store(document, [demand("A", "D", 300), demand("B", "D", 200)])


def publish(service, name, **request):
    job = service.run_job("rollout", topology=name, **request)
    return job["result"], service.call("PUT", f"topologies/{name}/routing", {"job": job["id"]})


def adopt(service, name, expect=None, **params):
    return service.call("POST", f"topologies/{name}/routing/adopt", params=params, expect=expect)


def config(service, name, expect=None, **params):
    return service.call("GET", f"topologies/{name}/routing/config", params=params, expect=expect).text


def looping():
    """With B-D dear, B turns to A. So A must turn to C first, at a weight between."""
    document = copy.deepcopy(examples.TOPOLOGY)
    del document["links"][4]
    return document


def test_the_circle_closes(service):
    name = stored(service)
    found = service.run_job("weights", topology=name, forwarding="ecmp", time_limit_s=1)
    result, published = publish(service, name, job=found["id"])
    assert result.keys() == RolloutResult.model_fields.keys()
    routing = published.json()
    assert routing["steps"] == result["steps"] != []
    assert (routing["weights"], routing["adopted"]) == (found["result"]["weights"], False)
    assert routing["max_utilization"] == pytest.approx(found["result"]["objective"])

    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(lambda _: adopt(service, name, version=1), range(4)))
    assert all(one.json() == routing | {"adopted": True, "revision": 2} for one in replies)
    pulled = service.call("GET", f"topologies/{name}/routing", headers={"If-None-Match": published.headers["etag"]})
    assert pulled.json() == replies[0].json()
    assert service.call("GET", f"topologies/{name}").json()["revision"] == 2
    assert service.solve("weights", topology=name, forwarding="ecmp", time_limit_s=1)["changes"] == []
    assert service.solve("rollout", topology=name, weights=routing["weights"])["steps"] == []
    late = service.call("POST", "jobs/rollout", {"topology": name, "job": found["id"]}, expect=409)
    assert late.json()["code"] == "wrong_revision"


def test_adoption_is_refused_once_the_topology_has_moved_on_unless_to_the_same_weights(service):
    name = stored(service)
    adopt(service, name, 404)
    publish(service, name, weights=HEAVY)
    assert adopt(service, name, 409, version=2).json()["code"] == "wrong_version"
    service.call("PATCH", f"topologies/{name}/links/B-D", {"weight": 500})
    assert adopt(service, name, 409).json()["code"] == "wrong_revision"
    assert service.call("PUT", f"topologies/{name}/routing", {"version": 1}).json()["steps"] is None
    service.call("PATCH", f"topologies/{name}/links/B-D", {"reverse": {"weight": 10, "interface": "to-B"}})
    assert (adopt(service, name).json()["revision"], adopt(service, name).json()["stale"]) == (3, False)


def test_adoption_states_weights_on_lans_and_one_way_links_and_where_they_were_assumed(sqlite_service):
    sides = [link("lan", "A", weight=3), link("B", "lan", weight=4), link("A", "B", one_way=True), link("A", "C")]
    document = topology(*sides, link("B", "C", up=False))
    document["nodes"][0]["lan"] = True
    name = sqlite_service.store(document, [])
    given = [{"link": "lan-A", "source": "A", "weight": 7}, {"link": "A-C", "source": "C", "weight": 9}]
    result, _ = publish(sqlite_service, name, weights=given)
    assert "assumed" in result["warnings"][0] and all(row["source"] != "lan" for row in result["weights"])
    adopt(sqlite_service, name)
    links = sqlite_service.call("GET", f"topologies/{name}").json()["links"]
    assert [(one.get("weight"), one.get("reverse")) for one in links] == [
        (7, None), (4, None), (1, None), (1, {"weight": 9}), (None, None)
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("query", "line"),
    [
        ({"format": "frr"}, " ip ospf cost {}\n"),
        ({"format": "frr", "protocol": "isis"}, " isis metric {}\n"),
        ({"format": "iosxr"}, " cost {}\n"),
        ({"format": "junos"}, "interface to-D metric {}\n"),
        ({"format": "bird"}, "cost {};"),
    ],
)
def test_each_step_has_its_text_and_its_way_back(sqlite_service, query, line):
    name = stored(sqlite_service, looping())
    result, _ = publish(sqlite_service, name, weights=[{"link": "B-D", "source": "B", "weight": 60}])
    assert [step["changes"][0]["new"] for step in result["steps"]] == [49, 60]
    assert "may loop if set at once" in config(sqlite_service, name, **query)
    for _ in range(2):
        for step, back, weight in [(1, False, 49), (2, False, 60), (2, True, 49), (1, True, 10)]:
            text = config(sqlite_service, name, step=step, back=back, **query)
            assert line.format(weight) in text and text.count("Router ") == 1
            assert ("to-A" in text) == (query["format"] == "bird")
        adopt(sqlite_service, name)


def test_a_step_that_is_not_there_or_that_ospf_cannot_finish_is_refused(sqlite_service):
    name = stored(sqlite_service, looping())
    publish(sqlite_service, name, drain_links=["B-D"], drain_weight=16_777_215)
    assert "Nothing to set" in config(sqlite_service, name, step=1, node="Cologne", protocol="isis")
    assert "ospf metrics go up to" in config(sqlite_service, name, 422, step=1)
    assert "no step 9: routing version 1 has 4" in config(sqlite_service, name, 404, step=9)
    config(sqlite_service, name, 422, back=True)
    config(sqlite_service, name, 422, step=1, changed_only=True)


def test_a_link_and_then_its_router_are_drained_and_come_back_in_turn(sqlite_service):
    service = sqlite_service
    name = service.store(examples.TOPOLOGY, [demand("A", "D", 300)])
    before = service.call("GET", f"topologies/{name}").json()["links"]

    def go(**request):
        result, _ = publish(service, name, **request)
        config(service, name, step=len(result["steps"]))
        assert result["warnings"] == []
        drained = [row for row in adopt(service, name).json()["weights"] if row["weight"] == 65535]
        return {row["source"] + row["target"] for row in drained}

    assert go(drain_links=["B-C"]) == {"BC", "CB"}
    assert go(drain_nodes=["Berlin"], step="router") == {"BA", "BC", "BD", "CB"}
    loads = service.call("POST", f"topologies/{name}/evaluate", {}).json()["loads"]
    assert {row["link"] for row in loads if row["load_mbps"]} == {"A-C", "C-D"}
    assert go(restore_nodes=["B"]) == {"BC", "CB"}
    assert go(restore_links=["B-C"]) == set()
    assert service.call("GET", f"topologies/{name}").json()["links"] == before


def test_a_plan_warns_of_what_an_operator_would_not_expect(sqlite_service):
    name = sqlite_service.store(examples.TOPOLOGY, examples.DEMANDS)
    publish(sqlite_service, name, weights=HEAVY)
    said = " ".join(sqlite_service.solve("rollout", topology=name, drain_links=["B-D", "C-D"])["warnings"])
    assert "published routing version 1 differs from them on 1 arcs" in said
    assert "traffic still crosses link B-D (1100 Mbit/s)" in said
    assert "not held to the demands' delay bounds" in said


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({}, "give weights or job"),
        ({"weights": [], "job": "x"}, "either weights or job"),
        ({"weights": [{"link": "X", "source": "A", "weight": 1}]}, "unknown link X"),
        ({"weights": [{"link": "A-B", "source": "A", "weight": 0}]}, "greater than or equal to 1"),
        ({"weights": [{"link": "A-B", "source": "A", "weight": 2**24}]}, "16777216 on link A-B from A"),
        ({"drain_nodes": ["Oslo"]}, "unknown node Oslo"),
        ({"weights": [], "drain_weight": 5}, "drain_weight needs"),
        ({"restore_links": ["A-B"]}, "link A-B is not drained"),
        ({"restore_links": ["B-C"]}, "no earlier revision shows link B-C before it was drained"),
        ({"topology": examples.TOPOLOGY, "job": "x"}, "give its weights instead"),
    ],
)
def test_bad_requests_are_refused_by_name(sqlite_service, request_, words):
    document = copy.deepcopy(examples.TOPOLOGY)
    document["links"][4]["weight"] = 65535
    body = {"topology": stored(sqlite_service, document), **request_}
    assert words in sqlite_service.call("POST", "jobs/rollout", body, expect=422).text


def test_only_a_weights_job_of_this_topology_says_where_to_go(sqlite_service):
    name, other = stored(sqlite_service), stored(sqlite_service)
    for kind, code in [("weights", "wrong_topology"), ("flows", "wrong_kind")]:
        body = {"topology": name, "job": sqlite_service.run_job(kind, topology=other, time_limit_s=1)["id"]}
        assert sqlite_service.call("POST", "jobs/rollout", body, expect=409).json()["code"] == code


def test_the_controller_walks_the_steps_once_and_back(sqlite_service, tmp_path):
    name = stored(sqlite_service, looping())
    publish(sqlite_service, name, weights=HEAVY)

    def costs(*more, nodes="AB", fails=""):
        command = [sys.executable, ROOT / "examples/controller.py", name, *nodes, "--url", sqlite_service.url]
        options = ["--once", "--settle", "0", "--progress", tmp_path / "progress", *more]
        done = subprocess.run([*command, *options], capture_output=True, text=True, timeout=60)
        assert done.returncode == bool(fails) and fails in done.stderr, done.stderr
        return [int(line.split()[-1]) for line in done.stdout.splitlines() if " cost " in line]

    assert costs(nodes="A", fails="also changes B") == []
    assert costs() == [49, 500]
    assert costs() == []
    assert costs("--back") == [49, 10]
    sqlite_service.call("PATCH", f"topologies/{name}/links/A-B", {"delay_ms": 9})
    assert costs(fails="the topology has changed") == []
    assert costs("--despite-stale") == [49, 500]
