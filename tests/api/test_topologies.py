import json

import pytest

from tests.support.networks import demand, diamond, link, topology


def test_each_change_is_a_revision_and_old_ones_stay(service):
    path = f"topologies/{service.store(diamond())}"
    first = service.call("GET", path)
    assert service.call("PUT", path, first.json(), expect=200).json()["revision"] == 1
    known = {"If-Match": first.headers["etag"]}
    assert service.call("PUT", path, diamond(weight=7), headers=known).json()["revision"] == 2
    assert service.call("PUT", path, diamond(), headers=known, expect=412).json()["code"] == "stale"
    service.call("DELETE", path, headers=known, expect=412)
    assert service.call("GET", path, params={"revision": 1}).json() == first.json()
    service.call("GET", path, params={"revision": 3}, expect=404)


def test_a_tag_does_not_match_a_later_topology_of_the_same_id(service):
    path = f"topologies/{service.store(diamond(), [demand('A', 'D')])}"
    known = {"If-Match": service.call("GET", path).headers["etag"]}
    service.call("DELETE", path, expect=204)
    service.call("PUT", path, diamond(), headers=known, expect=412)
    service.call("PUT", path, diamond(), expect=201)
    service.call("PUT", path, diamond(), headers=known, expect=412)
    assert service.call("GET", f"{path}/demands").json() == {"items": [], "next": None}


def test_a_link_change_merges_and_null_restores_the_default(service):
    one = link("Zürich", 7, id="ge-0/0/1 é", delay_ms=3, reverse={"weight": 4, "delay_ms": 5})
    path = f"topologies/{service.store(topology(one))}"
    change = {"up": False, "delay_ms": None, "reverse": {"weight": None, "interface": "eth1"}}
    assert service.call("PATCH", f"{path}/links/{one['id']}", change).json()["revision"] == 2
    expected = link("Zürich", "7", id=one["id"], up=False, reverse={"delay_ms": 5, "interface": "eth1"})
    assert service.call("GET", path).json()["links"] == [expected]
    service.call("PATCH", f"{path}/links/other", change, expect=404)


def test_every_fault_is_named_and_nothing_is_stored(service):
    document = topology(link("A", "B", id="L7"), link("A", "B", id="L7"))
    document["links"][0]["target"] = "Oslo"
    reply = service.call("PUT", "topologies/faulty", document, expect=422)
    assert reply.headers["content-type"] == "application/problem+json"
    assert reply.json()["errors"] == [
        {"pointer": "/links/1/id", "detail": "link id L7 is used more than once"},
        {"pointer": "/links/0/target", "detail": "link L7 ends at unknown node Oslo"},
    ]
    service.call("GET", "topologies/faulty", expect=404)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("capacity_mbps", -1),
        ("capacity_mbps", float("nan")),
        ("delay_ms", float("inf")),
        ("delay_ms", "2"),
        ("weight", 0),
        ("weight", 1.5),
        ("weight", True),
        ("capcity", 1),
        ("id", "two\nlines"),
        ("up", "no"),
    ],
)
def test_a_bad_value_is_refused_by_its_pointer(sqlite_service, field, value):
    content = json.dumps(topology(link("A", "B", **{field: value})))
    errors = sqlite_service.call("PUT", "topologies/faulty", content=content, expect=422).json()["errors"]
    assert [error["pointer"] for error in errors] == [f"/links/0/{field}"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_json_is_read_under_curls_content_type_in_any_unicode(sqlite_service, encoding):
    content = json.dumps(topology(link("Köln", "Łódź")), ensure_ascii=False).encode(encoding)
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    sqlite_service.call("PUT", f"topologies/{encoding}", content=content, headers=form)
    assert sqlite_service.call("GET", f"topologies/{encoding}").json()["links"][0]["id"] == "Köln-Łódź"


def test_loops_are_dropped_with_a_warning(service):
    name = service.store(diamond())
    saved = service.call("PUT", f"topologies/{name}", topology(link("A", "B"), link("A", "A"))).json()
    assert saved["link_count"] == 1 and "A-A" in saved["warnings"][0]
    path = f"topologies/{name}/demands/day"
    saved = service.call(
        "PUT", path, {"demands": [demand("A", "A", id="idle"), demand("A", "B", 5)]}, expect=201
    ).json()
    assert saved["demand_count"] == 1 and "idle" in saved["warnings"][0]
    stored = service.call("GET", path).json()
    assert stored == {"id": "day", "demands": [demand("A", "B", 5, id="d2")]}
    service.call("PUT", path, stored, expect=200)
    assert "unknown node Z" in service.call("PUT", path, {"demands": [demand("A", "Z")]}, expect=422).text
    service.call("DELETE", path, expect=204)
    service.call("GET", path, expect=404)


def test_pages_hold_each_item_once(service):
    names = {service.store(diamond()) for _ in range(5)}
    seen, page = [], {"next": None}
    while not seen or page["next"]:
        cursor = {"cursor": page["next"]} if page["next"] else {}
        page = service.call("GET", "topologies", params={"limit": 2, **cursor}).json()
        seen += [item["id"] for item in page["items"]]
    assert len(seen) == len(set(seen)) and names <= set(seen)


def test_unknown_routes_and_methods_give_problem_documents(sqlite_service):
    assert sqlite_service.call("GET", "nothing", expect=404).json()["code"] == "not_found"
    assert sqlite_service.call("POST", "topologies", expect=405).json()["code"] == "method_not_allowed"
    assert "line 2" in sqlite_service.call("PUT", "topologies/x", content=b'{"nodes":\n[}', expect=422).json()["detail"]


def test_a_guessed_code_page_is_reported(sqlite_service):
    content = json.dumps(topology(link("Köln", "Düsseldorf")), ensure_ascii=False).encode("cp1252")
    (warning,) = sqlite_service.call("PUT", "topologies/legacy", content=content).json()["warnings"]
    assert "cp1252" in warning and "Köln" in warning
