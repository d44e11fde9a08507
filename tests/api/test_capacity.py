"""Capacity plans over HTTP: from demand sets to a hose, a design, a topology and a routing on it."""

import uuid

import pytest

from tests.support.networks import demand, diamond, link, topology

HOSE = {"type": "hose", "bounds_mbps": {"A": 250, "D": 300}}


def test_from_measured_traffic_to_a_routing_on_the_design(service):
    monday, tuesday = [demand("A", "D", 120), demand("D", "B", 30)], [demand("A", "B", 50), demand("B", "D", 70)]
    name = service.store(diamond(), monday)
    service.call("PUT", f"topologies/{name}/demands/tuesday", {"demands": tuesday})
    asked = {"demand_sets": ["default", "tuesday"], "headroom": 2}
    assert service.call("POST", f"topologies/{name}/hose", asked | {"type": "asymmetric_hose"}).json() == {
        "type": "asymmetric_hose",
        "out_mbps": {"A": 240, "B": 140, "D": 60},
        "in_mbps": {"B": 100, "D": 240},
    }
    hose = service.call("POST", f"topologies/{name}/hose", asked).json()
    assert hose == {"type": "hose", "bounds_mbps": {"A": 240, "B": 240, "D": 300}}

    job = service.run_job("capacity", topology=name, traffic=hose, module_mbps=100)
    assert (job["result"]["status"], job["result"]["objective"]) == ("optimal", 6)
    service.call("DELETE", f"topologies/{name}")
    saved = service.call("POST", f"topologies/{name}/from-design", {"job": job["id"]}, expect=201).json()
    assert "link_model shared" in saved["warnings"][0]
    links = service.call("GET", f"topologies/{name}").json()["links"]
    assert [one["capacity_mbps"] for one in links] == [row["capacity_mbps"] for row in job["result"]["modules"]]
    assert service.solve("flows", topology=name, demands=monday, link_model="shared")["objective"] <= 0.5


@pytest.mark.parametrize(("model", "forward", "back"), [("duplex", 300, 240), ("shared", 240, None)])
def test_installed_capacity_is_kept_in_each_direction(sqlite_service, model, forward, back):
    document, name = topology(link("A", "D", capacity_mbps=100, reverse={"capacity_mbps": 40})), uuid.uuid4().hex
    traffic = {"type": "matrices", "demand_sets": [[demand("D", "A", 230)]]}
    job = sqlite_service.run_job(
        "capacity", topology=document, traffic=traffic, module_mbps=100, keep_installed=True, link_model=model
    )
    assert job["result"]["modules"] == [{"link": "A-D", "count": 2, "capacity_mbps": forward, "cost": 2}]
    sqlite_service.call("POST", f"topologies/{name}/from-design", {"job": job["id"]})
    (planned,) = sqlite_service.call("GET", f"topologies/{name}").json()["links"]
    assert (planned["capacity_mbps"], planned.get("reverse", {}).get("capacity_mbps")) == (forward, back)


def polyhedron(*rows):
    constraints = [
        {"pairs": [{"source": a, "target": b, "coefficient": c} for (a, b), c in row.items()], "max_mbps": 5}
        for row in rows
    ]
    return {"traffic": {"type": "polyhedron", "constraints": constraints}}


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        (polyhedron({"AB": 1, "CD": 0}), "/traffic/constraints", "nothing limits the traffic from C to D"),
        (polyhedron({"AB": 1}, {"BC": 1, "CD": -1}, {"CD": 1, "BC": -1}), "/traffic/constraints", "from B to C"),
        (polyhedron({"AA": 1}), "/traffic/constraints/0/pairs/0", "both ends are A"),
        ({"traffic": {"type": "hose", "bounds_mbps": {"O/slo": 1}}}, "/traffic/bounds_mbps/O~1slo", "unknown node"),
        ({"traffic": {"type": "hose", "bounds_mbps": {"A": -1}}}, "/traffic/bounds_mbps/A", "greater than"),
        ({"traffic": {"type": "pipe"}}, "/traffic", "type must be hose"),
        ({"traffic": HOSE, "module_mbps": 1e-12}, "/module_mbps", "can be counted"),
        ({"traffic": HOSE, "keep_installed": True, "topology": diamond(capacity_mbps=None)}, "/topology", "A-B"),
    ],
)
def test_bad_input_is_refused_before_it_is_queued(sqlite_service, fields, pointer, words):
    (fault,) = sqlite_service.call("POST", "jobs/capacity", {"topology": diamond()} | fields, expect=422).json()[
        "errors"
    ]
    assert fault["pointer"] == pointer
    assert words in fault["detail"]


def test_only_a_design_becomes_a_topology(sqlite_service):
    jobs = {
        "no_answer": sqlite_service.run_job("capacity", topology=diamond(up=False), traffic=HOSE),
        "wrong_kind": sqlite_service.run_job("flows", topology=diamond(), demands=[]),
    }
    for code, job in jobs.items():
        reply = sqlite_service.call("POST", "topologies/never/from-design", {"job": job["id"]}, expect=409)
        assert reply.json()["code"] == code
    sqlite_service.call("POST", "topologies/never/from-design", {"job": "unknown"}, expect=404)
    sqlite_service.call("GET", "topologies/never", expect=404)
