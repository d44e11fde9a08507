"""Path queries and the `balanced-paths` job, over HTTP."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.networks import diamond, link, topology

PAIR = {"sources": ["A", "A"], "targets": ["D", "D"]}


def ask(service, name, expect=200, **fields):
    body = {"source": "A", "target": "D", "time_limit_s": 60, **fields}
    return service.call("POST", f"topologies/{name}/paths", body, expect).json()


def test_paths_come_cheapest_first_with_their_costs(sqlite_service):
    name = sqlite_service.store(diamond())
    reply = ask(sqlite_service, name, count=5)
    assert (reply["status"], reply["reason"], reply["revision"]) == ("optimal", None, 1)
    assert [(path["links"], path["cost"]) for path in reply["paths"]] == [(["A-B", "B-D"], 2), (["A-C", "C-D"], 10)]
    assert ask(sqlite_service, name, disjoint="node") == reply
    refusal = ask(sqlite_service, name, max_delay_ms=1)
    assert (refusal["status"], refusal["reason"]["code"], refusal["paths"]) == ("infeasible", "delay_bound", [])


def test_bandwidth_is_what_reservations_leave(service):
    name = service.store(diamond())
    flow = {"source": "B", "target": "D", "rate_mbps": 70, "burst_bytes": 1500, "max_delay_ms": 100}
    service.call("PUT", f"topologies/{name}/reservations/video", flow, 201)
    assert ask(service, name, bandwidth_mbps=30)["paths"][0]["nodes"] == ["A", "B", "D"]
    assert ask(service, name, bandwidth_mbps=31)["paths"][0]["nodes"] == ["A", "C", "D"]


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"target": "Oslo"}, "/target"),
        ({"target": "A"}, "/target"),
        ({"via": ["B", "B"]}, "/via/1"),
        ({"via": ["B"], "exclude_nodes": ["B"]}, "/via/0"),
        ({"exclude_links": ["nowhere"]}, "/exclude_links/0"),
        ({"exclude_srlgs": ["duct"]}, "/exclude_srlgs/0"),
        ({"count": 17, "disjoint": "link"}, "/count"),
        ({"time_limit_s": 61}, "/time_limit_s"),
    ],
)
def test_a_bad_query_is_refused(sqlite_service, fields, pointer):
    assert ask(sqlite_service, sqlite_service.store(diamond()), 422, **fields)["errors"][0]["pointer"] == pointer


def test_an_unknown_topology_is_not_found(sqlite_service):
    assert ask(sqlite_service, "never-stored", 404)["status"] == 404


def test_hard_queries_end_honestly_and_let_others_pass(sqlite_service):
    # On a grid, the legs between opposite corners must cross, which only a vast search can show.
    cells = list(itertools.product(range(12), repeat=2))
    steps = [((x, y), step) for x, y in cells for step in ((x + 1, y), (x, y + 1)) if step in cells]
    name = sqlite_service.store(topology(*(link(f"{a[0]},{a[1]}", f"{b[0]},{b[1]}") for a, b in steps)))
    ends = {"source": "0,0", "target": "11,0"}
    with ThreadPoolExecutor(6) as pool:
        hard = [pool.submit(ask, sqlite_service, name, **ends, via=["11,11", "0,11"], time_limit_s=1) for _ in range(6)]
        assert ask(sqlite_service, name, **ends)["paths"][0]["cost"] == 11
    assert {(one.result()["status"], one.result()["reason"]["code"]) for one in hard} == {("unknown", "limit_reached")}


@pytest.mark.parametrize("method", ["auto", "milp", "color_coding"])
def test_a_job_gives_the_spread_and_the_price_of_balance(sqlite_service, method):
    # A-D and A-B-D cost 1 and 2. Only the two dear links, 7 each, are better balanced.
    document = topology(*(link(*ends, weight=w) for ends, w in [("AD", 1), ("AB", 1), ("BD", 1), ("AD", 7), ("AD", 7)]))
    request = {"topology": document, "metric": "weight", "method": method, **PAIR}
    result = sqlite_service.solve("balanced-paths", **request)
    assert (result["status"], result["objective"]) == ("optimal", 0)
    assert [path["cost"] for path in result["paths"]] == [7, 7]
    assert (result["longest_cost"], result["least_longest_cost"], result["least_longest_proved"]) == (7, 2, True)
    assert sqlite_service.solve("balanced-paths", **request, max_cost=6)["objective"] == 1


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"epsilon": 2}, "/epsilon"),
        ({"method": "milp", "stall_s": 1}, "/stall_s"),
        ({"method": "color_coding", "colorings": 3}, "/colorings"),
        ({"targets": ["D", "D", "D"]}, "/targets"),
        ({"targets": ["D", "A"]}, "/targets/1"),
        ({"sources": ["A", "Oslo"]}, "/sources/1"),
        ({"topology": diamond(delay_ms=None)}, "/topology"),
        ({"topology": diamond(delay_ms=1e12)}, "/metric"),
    ],
)
def test_a_bad_job_is_refused(sqlite_service, fields, pointer):
    reply = sqlite_service.call("POST", "jobs/balanced-paths", {"topology": diamond(), **PAIR, **fields}, 422)
    assert reply.json()["errors"][0]["pointer"] == pointer
