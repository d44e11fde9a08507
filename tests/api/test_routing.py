from concurrent.futures import ThreadPoolExecutor

from tests.support import jobs
from tests.support.networks import demand, diamond
from tests.support.processes import eventually


def pull(service, name, known=None, expect=None, **params):
    headers = {"If-None-Match": known.headers["etag"]} if known else {}
    return service.call("GET", f"topologies/{name}/routing", headers=headers, params=params, expect=expect)


def test_a_published_routing_is_pulled_and_goes_stale(service):
    name, job = jobs.published(service)
    first = pull(service, name)
    routing = first.json()
    assert (routing["version"], routing["job"], routing["stale"], routing["max_utilization"]) == (
        1,
        job["id"],
        False,
        0.6,
    )
    assert (routing["weights"], routing["routes"]) == (job["result"]["weights"], job["result"]["routes"])
    pull(service, name, first, expect=304)
    pull(service, name, first, expect=304, wait=0.2)
    service.call("PATCH", f"topologies/{name}/links/A-B", {"up": False})
    assert pull(service, name, first, expect=200).json()["stale"]
    refusal = service.call("PUT", f"topologies/{name}/routing", {"job": job["id"]}, expect=409)
    assert refusal.json()["code"] == "wrong_revision"


def test_a_long_poll_hears_of_the_first_routing_and_of_the_next(service):
    name = service.store(diamond(), jobs.DEMANDS)
    job = service.run_job("weights", topology=name)
    pull(service, name, expect=404)
    known = None
    for version, publication in enumerate([{"job": job["id"]}, {"version": 1}], 1):
        with ThreadPoolExecutor(1) as pool:
            polling = pool.submit(pull, service, name, known, wait=60)
            eventually(lambda: "pathsmith_open_waits 1.0" in service.http.get("/metrics").text)
            service.call("PUT", f"topologies/{name}/routing", publication)
        known = polling.result()
        assert known.json()["version"] == version
    versions = service.call("GET", f"topologies/{name}/routing/versions").json()["items"]
    assert [one["version"] for one in versions] == [2, 1]


def test_only_an_answer_for_this_topology_can_be_published(service):
    name, job = jobs.published(service)
    other = service.store(diamond())
    hopeless = service.run_job("weights", topology=other, demands=[demand("A", "D", max_delay_ms=1)])
    for body, status in [({"job": job["id"]}, 409), ({"job": hopeless["id"]}, 409), ({"version": 1}, 404), ({}, 422)]:
        service.call("PUT", f"topologies/{other}/routing", body, expect=status)
    service.call("DELETE", f"jobs/{job['id']}")
    assert pull(service, name).json()["weights"] == job["result"]["weights"]


def test_next_hops_lead_along_the_routes(service):
    name, job = jobs.published(service)
    service.call(
        "PATCH", f"topologies/{name}/links/A-C", {"up": False}
    )  # the tables are those of the routing's revision
    path = f"topologies/{name}/routing/next-hops"
    entries = service.call("GET", path).json()["items"]
    table = {(entry["node"], entry["destination"]): entry["next_hops"] for entry in entries}
    assert len(table) == 12
    for route in job["result"]["routes"]:
        for here, link, there in zip(route["nodes"], route["links"], route["nodes"][1:], strict=False):
            assert table[here, route["target"]] == [{"link": link, "node": there}]
    page = service.call("GET", path, params={"limit": 7}).json()
    assert page["items"] + service.call("GET", path, params={"cursor": page["next"]}).json()["items"] == entries
    assert service.call("GET", path, params={"node": "A"}).json()["items"] == entries[:3]
    service.call("GET", path, params={"node": "Oslo"}, expect=404)
