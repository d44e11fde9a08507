"""Every query and job honours LANs, `transit`, unusable arcs and routers' names, or says why it cannot."""

import pytest

from tests.support.networks import demand, link, topology

FLOW = {"source": "A", "target": "B", "rate_mbps": 1, "burst_bytes": 100, "max_delay_ms": 500}


def triangle(far=None, **middle):
    """A reaches B cheaply through X, or directly."""
    usual = {"capacity_mbps": 10, "delay_ms": 1, "weight": 1}
    direct = {**usual, "weight": 9, "cost_per_mbps": 9, "te_metric": 1, "tags": ["gold"], **(far or {})}
    document = topology(link("A", "X", **usual), link("X", "B", **usual), link("A", "B", **direct))
    document["nodes"][0] |= {"label": "Amsterdam", "router_id": "10.0.0.1"}
    document["nodes"][1] |= {"label": "twin", **middle}
    document["nodes"][2] |= {"label": "twin", "router_id": "10.0.0.2"}
    return document


@pytest.fixture(scope="module")
def service(sqlite_service):
    return sqlite_service


def ask(service, name, route, expect=None, **body):
    return service.call("POST", f"topologies/{name}/{route}", body, expect).json()


def paths(service, name, **body):
    reply = ask(service, name, "paths", **{"source": "A", "target": "B", "count": 5, **body})
    return ["".join(path["nodes"]) for path in reply["paths"]], reply


def test_nothing_passes_a_router_without_transit(service):
    name = service.store(triangle(transit=False), [demand("A", "B", 10), demand("X", "B", 2), demand("A", "X", 2)])
    assert paths(service, name)[0] == ["AB"]
    assert paths(service, name, via=["X"])[1]["reason"]["code"] == "no_transit"
    assert ask(service, name, "evaluate", fail_links=["A-B"])["lost_mbps"] == 10
    assert service.solve("failures", topology=name)["scenarios"][-1]["lost_mbps"] == 10
    assert service.solve("flows", topology=name)["objective"] == 1
    assert service.solve("balanced-paths", topology=name, sources=["A"] * 2, targets=["B"] * 2)["paths"] is None
    for method in ("auto", "benders", "misocp"):
        assert service.solve("guaranteed-path", topology=name, flow=FLOW, method=method)["path"]["nodes"] == ["A", "B"]
    cut = service.solve("guaranteed-path", topology=triangle({"up": False}, transit=False), flow=FLOW)
    assert cut["reason"]["code"] == "no_transit"


def test_capacity_planning_refuses_only_what_it_cannot_honour(service):
    request = {"topology": triangle(transit=False), "traffic": {"type": "hose", "bounds_mbps": {"A": 1, "B": 1}}}
    refusal = service.call("POST", "jobs/capacity", request, expect=422).json()
    assert (refusal["code"], "(X)" in refusal["detail"]) == ("transit_unsupported", True)
    del request["topology"]["links"][1]
    assert service.solve("capacity", **request)["objective"] == 1


def test_a_reservation_breaks_when_its_router_stops_carrying_transit(service):
    name = service.store(triangle())
    booked = service.call("PUT", f"topologies/{name}/reservations/r", {**FLOW, "source": "Amsterdam"}).json()
    assert (booked["flow"]["source"], booked["path"]["nodes"], booked["warnings"]) == ("A", ["A", "X", "B"], [])
    service.call("PUT", f"topologies/{name}", triangle(transit=False))
    assert service.call("GET", f"topologies/{name}/reservations/r").json()["reason"]["code"] == "no_transit"


def test_an_unusable_arc_is_left_to_traffic_engineering(service):
    name = service.store(triangle({"weight": 16_777_215}), [demand("A", "B", 10)])
    assert paths(service, name)[0] == ["AXB"]
    assert paths(service, name, exclude_nodes=["X"])[0] == []
    routes, reply = paths(service, name, metric="te")
    assert (routes, [path["cost"] for path in reply["paths"]]) == (["AB", "AXB"], [1, 2])
    assert "out of the IGP, perhaps to drain them: A-B" in reply["warnings"][0]
    assert service.solve("flows", topology=name)["objective"] == 1
    plan = service.solve("capacity", topology=name, traffic={"type": "matrices", "demand_sets": ["default"]})
    assert plan["warnings"] == reply["warnings"]


def test_a_lan_is_one_free_hop(service):
    name = service.store(triangle(lan=True))
    for metric in ("weight", "te", "hops"):
        assert paths(service, name, metric=metric, max_hops=1, exclude_links=["A-B"])[1]["paths"][0]["cost"] == 1
    assert "crosses a LAN (X)" in service.solve("guaranteed-path", topology=name, flow=FLOW)["warnings"][0]
    refusal = ask(service, name, "evaluate", 422, demands=[], weights=[{"link": "X-B", "source": "X", "weight": 3}])
    assert "X is a LAN" in refusal["detail"]


def test_nodes_go_by_their_labels_and_router_ids(service):
    name = service.store(triangle(), [demand("Amsterdam", "10.0.0.2", 5)])
    stored = service.call("GET", f"topologies/{name}/demands/default").json()["demands"][0]
    assert (stored["source"], stored["target"]) == ("A", "B")
    assert paths(service, name, source="10.0.0.1", target="X", exclude_nodes=["10.0.0.2"])[0] == ["AX"]
    heavy = [{"link": "A-X", "source": "Amsterdam", "weight": 99}]
    inline = [demand("Amsterdam", "B", 5), demand("A", "10.0.0.1")]
    reply = ask(service, name, "evaluate", demands=inline, weights=heavy)
    assert (reply["busiest"]["link"], "to itself" in reply["warnings"][0]) == ("A-B", True)
    assert ask(service, name, "evaluate", fail_nodes=["Amsterdam"])["lost_mbps"] == 5
    hose = {"type": "hose", "bounds_mbps": {"Amsterdam": 2, "10.0.0.2": 2}}
    assert service.solve("capacity", topology=name, traffic=hose)["objective"] == 2
    hose["bounds_mbps"]["A"] = 1
    twice = service.call("POST", "jobs/capacity", {"topology": name, "traffic": hose}, expect=422)
    assert "Amsterdam and A name the same node" in twice.text
    for route, body in [("paths", {"source": "A", "target": "twin"}), ("evaluate", {"demands": [demand("twin", "A")]})]:
        assert "ambiguous node twin, which fits X, B" in ask(service, name, route, 422, **body)["detail"]


def test_a_tag_that_no_link_has_gets_a_warning(service):
    name = service.store(triangle())
    assert paths(service, name, exclude_tags=["gold"])[1]["warnings"] == []
    (warning,) = paths(service, name, exclude_tags=["glod"])[1]["warnings"]
    assert "no link has: glod; the links' tags are gold" in warning


def test_answers_name_areas_and_the_assumed_weights_that_they_rest_on(service):
    document = triangle({"weight": None, "area": "0"})
    document["links"][0]["area"] = "1"
    name = service.store(document, [demand("A", "B")])
    both = [{"link": "A-B", "source": end, "weight": 3} for end in "AB"]
    ends = {"sources": ["A", "A"], "targets": ["B", "B"]}
    replies = [
        (True, paths(service, name)[1]),
        (False, paths(service, name, metric="delay")[1]),
        (True, ask(service, name, "evaluate", weights=both[:1])),
        (False, ask(service, name, "evaluate", weights=both)),
        (True, service.solve("failures", topology=name)),
        (False, service.solve("flows", topology=name)),
        (True, service.solve("balanced-paths", topology=name, metric="weight", **ends)),
        (False, service.call("PUT", f"topologies/{name}/reservations/r", FLOW).json()),
    ]
    for rests_on_them, reply in replies:
        said = " ".join(reply["warnings"])
        assert ("2 areas" in said, "assumed" in said) == (True, rests_on_them)


@pytest.mark.parametrize(
    ("middle", "last", "words"),
    [
        ({"router_id": "10.0.0.1"}, {}, "nodes A and X have the same router_id, 10.0.0.1"),
        ({"node_sid": 16001}, {"node_sid": 16001}, "nodes X and B have the same node_sid"),
        ({"lan": True}, {"lan": True, "router_id": None}, "link X-B joins two LANs"),
        ({"lan": True, "transit": False}, {}, "LAN X is no router"),
        ({"lan": True, "node_sid": 16001}, {}, "has no node_sid"),
    ],
)
def test_a_topology_that_no_routers_could_have_is_refused(service, middle, last, words):
    document = triangle(**middle)
    document["nodes"][2] |= last
    assert words in service.call("PUT", "topologies/impossible", document, expect=422).json()["detail"]


def test_a_weight_out_of_a_lan_gets_a_warning(service):
    document = triangle(lan=True)
    document["links"][0]["reverse"] = {"weight": 7}
    (warning,) = service.call("PUT", "topologies/weighted-exit", document).json()["warnings"]
    assert warning.endswith("costs 0 (1): A-X")
