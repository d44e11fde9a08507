"""Guaranteed paths and reservations through HTTP."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.guaranteed_oracle import flow
from tests.support.networks import diamond, link, topology
from tests.support.processes import Service

WIRE = topology(link("A", "B", capacity_mbps=1000, delay_ms=1))


def put(service, name, reservation, expect=201, params=None, **fields):
    return service.call(
        "PUT", f"topologies/{name}/reservations/{reservation}", flow(**fields), expect, params=params
    ).json()


def get(service, name, what, **params):
    return service.call("GET", f"topologies/{name}/{what}", params=params).json()


def test_a_reservation_is_booked_resized_and_deleted(service):
    name = service.store(WIRE)
    booked = put(service, name, "one", rate_mbps=900)
    assert (booked["state"], booked["rates_mbps"], booked["cost"]) == ("active", [900], 900)
    assert booked["worst_case_delay_ms"] == pytest.approx(24 / 900 + 0.012 + 1)
    assert put(service, name, "one", 409, rate_mbps=1100)["code"] == "no_capacity"
    assert get(service, name, "reservations/one") == booked
    put(service, name, "one", 200, rate_mbps=600)
    arc = {"link": "A-B", "source": "A", "target": "B", "reservable_mbps": 1000}
    used = {**arc, "reserved_mbps": 600, "available_mbps": 400, "reservation_count": 1}
    assert get(service, name, "reserved", in_use=True) == {"items": [used], "next": None}
    service.call("DELETE", f"topologies/{name}/reservations/one", expect=204)
    service.call("DELETE", f"topologies/{name}/reservations/one", expect=404)
    assert [one["available_mbps"] for one in get(service, name, "reserved")["items"]] == [1000, 1000]


def test_a_dry_run_and_a_job_see_the_bookings_and_add_none(service):
    name = service.store(WIRE)
    put(service, name, "one", rate_mbps=900)
    assert put(service, name, "two", 200, {"dry_run": True}, rate_mbps=100)["rates_mbps"] == [100]
    assert put(service, name, "two", 409, {"dry_run": True}, rate_mbps=101)["code"] == "no_capacity"
    refused = service.solve("guaranteed-path", topology=name, flow=flow(rate_mbps=101))
    assert (refused["status"], refused["widest_rate_mbps"]) == ("infeasible", 100)
    assert [one["id"] for one in get(service, name, "reservations")["items"]] == ["one"]


@pytest.mark.parametrize("method", ["auto", "benders", "misocp"])
def test_each_method_answers_a_job(sqlite_service, method):
    result = sqlite_service.solve("guaranteed-path", topology=WIRE, flow=flow(max_delay_ms=1.512), method=method)
    assert (result["path"]["links"], result["rates_mbps"]) == (["A-B"], [pytest.approx(48)])  # 24 / 48 = 0.5
    assert result["worst_case_delay_ms"] <= 1.512


def test_a_failure_breaks_a_reservation_and_putting_it_again_reroutes_it(service):
    name = service.store(diamond())
    first, other = put(service, name, "one", target="D"), put(service, name, "other", source="D", target="B")
    service.call("PATCH", f"topologies/{name}/links/{first['path']['links'][0]}", {"up": False})
    (broken,) = get(service, name, "reservations", state="broken")["items"]
    assert (broken["id"], broken["reason"]["code"]) == ("one", "link_down")
    assert get(service, name, "reservations/other") == other
    again = put(service, name, "one", 200, target="D")
    assert (again["state"], again["revision"], again["reason"]) == ("active", 2, None)
    assert again["path"]["nodes"] != first["path"]["nodes"]


def test_reservations_go_with_their_topology(service):
    name = service.store(WIRE)
    put(service, name, "one", rate_mbps=1000)
    service.call("DELETE", f"topologies/{name}")
    put(service, name, "one", 404)
    service.call("PUT", f"topologies/{name}", WIRE)
    put(service, name, "two", rate_mbps=1000)


def test_lists_come_in_pages(sqlite_service):
    name = sqlite_service.store(diamond())
    for reservation in "abc":
        put(sqlite_service, name, reservation)
    for what in ("reservations", "reserved"):
        first = get(sqlite_service, name, what, limit=2)
        rest = get(sqlite_service, name, what, cursor=first["next"])
        assert len(first["items"]) == 2
        assert first["items"] + rest["items"] == get(sqlite_service, name, what)["items"]


def test_refusals_name_their_cause(sqlite_service):
    name = sqlite_service.store(WIRE)
    assert "is 1.036" in put(sqlite_service, name, "one", 409, max_delay_ms=1)["detail"]  # 24 / 1000 + 0.012 + 1
    for field, value in (("target", "Oslo"), ("target", "A"), ("rate_mbps", 0), ("burst_bytes", -1)):
        assert put(sqlite_service, name, "one", 422, **{field: value})["errors"][0]["pointer"] == f"/{field}"
    vague = sqlite_service.store(topology(link("A", "B")))
    assert put(sqlite_service, vague, "one", 422)["code"] == "unknown_capacity"
    assert get(sqlite_service, vague, "reserved")["items"][0]["available_mbps"] is None


def test_two_processes_never_overbook_and_a_restart_loses_nothing(database_url, tmp_path):
    def start():
        return Service(tmp_path, workers=0, database_url=database_url)

    first, second = start(), start()
    with first, second, ThreadPoolExecutor(16) as pool:
        name = first.store(WIRE)

        def race(number):
            path = f"/v1/topologies/{name}/reservations/r{number}"
            return (first, second)[number % 2].http.put(path, json=flow(rate_mbps=49)).status_code

        assert sorted(pool.map(race, range(40))) == [201] * 20 + [409] * 20
        held = get(second, name, "reservations")
    with start() as restarted:
        assert get(restarted, name, "reservations") == held
        put(restarted, name, "large", 409, rate_mbps=21)
        put(restarted, name, "small", rate_mbps=20)
