from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.pcep import square
from tests.support.processes import eventually

A_TO_D = {"source": "A", "target": "D"}


@pytest.fixture
def net(service):
    return f"topologies/{service.store(square())}"


def patch(service, net, link, **fields):
    """Change a link, and return the policies once they have been recomputed."""
    revision = service.call("PATCH", f"{net}/links/{link}", fields).json()["revision"]
    listing = eventually(lambda: (one := service.call("GET", f"{net}/policies").json())["revision"] == revision and one)
    return {policy["id"]: policy for policy in listing["items"]}


def test_a_policy_follows_failures_and_keeps_its_last_path_when_it_has_none(service, net):
    made = service.call("PUT", f"{net}/policies/wide", A_TO_D | {"bandwidth_mbps": 500, "color": 7}, expect=201).json()
    assert (made["state"], made["labels"], made["path"]["links"]) == ("computed", [16003, 16004], ["AC", "CD"])
    assert (made["color"], made["bandwidth_mbps"], made["cost"], made["fixed"]) == (7, 500, 30, False)
    service.call("PUT", f"{net}/policies/quick", A_TO_D | {"metric": "delay"})

    after = patch(service, net, "CD", up=False)
    assert after["quick"]["labels"] == [16003, 24009, 16004]
    assert (after["wide"]["state"], after["wide"]["labels"]) == ("no_path", [16003, 16004])
    assert after["wide"]["reason"]["code"] == "no_capacity"
    assert [one["id"] for one in service.call("GET", f"{net}/policies?state=no_path").json()["items"]] == ["wide"]

    after = patch(service, net, "CD", up=True)
    assert [(one["state"], one["labels"], one["reason"]) for one in after.values()] == [
        ("computed", [16003, 16004], None)
    ] * 2


def test_a_policy_does_not_move_back_to_a_path_that_is_only_as_cheap(service, net):
    first = service.call("PUT", f"{net}/policies/p", A_TO_D | {"metric": "hops"}).json()["path"]["links"]
    second = patch(service, net, first[0], up=False)["p"]["path"]["links"]
    assert second != first
    assert patch(service, net, first[0], up=True)["p"]["path"]["links"] == second
    assert service.call("PUT", f"{net}/policies/p", A_TO_D | {"metric": "hops"}).json()["path"]["links"] == second


def test_fixed_segments_go_where_the_igp_takes_them(service, net):
    by_node = service.call("PUT", f"{net}/policies/n", A_TO_D | {"segments": [{"node": "C"}, {"node": "D"}]}).json()
    assert (by_node["fixed"], by_node["labels"], by_node["path"]["nodes"]) == (True, [16003, 16004], ["A", "C", "D"])
    service.call("PUT", f"{net}/policies/a", A_TO_D | {"segments": [{"link": "AC", "source": "A"}, {"node": "D"}]})
    after = patch(service, net, "AC", up=False)
    assert (after["n"]["labels"], after["n"]["path"]["nodes"]) == ([16003, 16004], ["A", "B", "D", "C", "D"])
    assert (after["a"]["state"], after["a"]["reason"]["code"]) == ("no_path", "unreachable_segment")


def test_a_pull_waits_until_a_policy_changes(service, net):
    def pull(tag, wait, expect):
        return service.call("GET", f"{net}/policies?wait={wait}", expect=expect, headers={"If-None-Match": tag})

    empty = service.call("GET", f"{net}/policies").headers["etag"]
    service.call("PUT", f"{net}/policies/p", A_TO_D)
    tag = pull(empty, 0, 200).headers["etag"]
    service.call("PUT", f"{net}/policies/p", A_TO_D, expect=200)
    patch(service, net, "BC", up=False)
    pull(tag, 0.1, 304)
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(pull, tag, 120, 200)
        service.call("PATCH", f"{net}/links/AB", {"up": False})
        assert waiting.result().json()["items"][0]["path"]["links"] == ["AC", "CD"]
    service.call("DELETE", f"{net}/policies/p", expect=204)
    assert pull(waiting.result().headers["etag"], 0, 200).json()["items"] == []
    service.call("GET", f"{net}/policies/p", expect=404)


def test_a_policy_warns_of_a_tag_that_no_link_has(sqlite_service):
    net = f"topologies/{sqlite_service.store(square())}"
    policy = sqlite_service.call("PUT", f"{net}/policies/p", A_TO_D | {"exclude_tags": ["gruop-0"]}).json()
    assert "gruop-0" in policy["warnings"][0]


def test_a_colour_and_a_binding_sid_belong_to_one_policy(service, net):
    colors = [service.call("PUT", f"{net}/policies/{name}", A_TO_D).json()["color"] for name in "pqp"]
    assert colors == [1, 2, 1]
    assert "policy q" in service.call("PUT", f"{net}/policies/r", A_TO_D | {"color": 2}, expect=409).json()["detail"]
    service.call("PUT", f"{net}/policies/r", {"source": "A", "target": "B", "color": 2, "binding_sid": 4000})
    taken = service.call("PUT", f"{net}/policies/s", A_TO_D | {"binding_sid": 4000}, expect=409).json()
    assert taken["code"] == "binding_sid_taken"
    page = service.call("GET", f"{net}/policies?limit=2").json()
    assert [one["id"] for one in service.call("GET", f"{net}/policies?cursor={page['next']}").json()["items"]] == ["r"]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"target": "Oslo"}, "unknown node Oslo"),
        ({"target": "A"}, "more than one of"),
        ({"exclude_links": ["XY"]}, "unknown link XY"),
        ({"color": 0}, "color"),
        ({"binding_sid": 3}, "binding_sid"),
        ({"segments": [{"node": "C"}]}, "end at C"),
        ({"segments": [{"link": "CD", "source": "C"}]}, "cannot be reached"),
        ({"segments": [{"node": "D"}], "max_hops": 3}, "max_hops"),
    ],
)
def test_a_policy_that_makes_no_sense_is_refused(sqlite_service, fields, words):
    net = f"topologies/{sqlite_service.store(square())}"
    assert words in sqlite_service.call("PUT", f"{net}/policies/p", A_TO_D | fields, expect=422).text
    assert sqlite_service.call("GET", f"{net}/policies").json()["items"] == []


def test_a_peer_has_its_address_to_itself_and_never_shows_its_key(service, net):
    body = {"address": "192.0.2.77", "md5_key": "s3cret words"}
    replies = [service.call("PUT", f"{net}/peers/A", body, expect=201)]
    replies += [service.call("GET", f"{net}/{path}") for path in ("peers", "peers/A")]
    replies.append(service.call("PUT", f"{net}/peers/B", body, expect=409))
    replies.append(service.call("PUT", f"{net}/peers/B", body | {"md5_key": "s3cret" * 20}, expect=422))
    assert not any("s3cret" in reply.text for reply in replies)
    peer = replies[2].json()
    assert (peer["state"], peer["has_md5_key"], peer["may_update"], peer["may_initiate"]) == (
        "down",
        True,
        False,
        False,
    )
    assert "removed" in service.call("PUT", f"{net}/peers/A", {"address": "192.0.2.77"}).json()["warnings"][0]
    for node, address in (("Oslo", "192.0.2.78"), ("B", "224.0.0.5"), ("B", "2001:db8::1")):
        service.call("PUT", f"{net}/peers/{node}", {"address": address}, expect=422)
    service.call("DELETE", f"{net}/peers/A", expect=204)
    service.call("GET", f"{net}/peers/A", expect=404)


def test_a_jobs_policies_replace_those_of_the_last_job_and_no_others(service):
    def demands(*names):
        return [{"id": name, **A_TO_D, "volume_mbps": 400} for name in names]

    def store(job, expect=200, **fields):
        return service.call("POST", f"{net}/policies/from-job", {"job": job["id"], **fields}, expect=expect).json()

    def listed():
        return {one["id"]: one for one in service.call("GET", f"{net}/policies").json()["items"]}

    name = service.store(square())
    net, ask = f"topologies/{name}", {"topology": name, "target_utilization": 0.9}
    service.call("PUT", f"{net}/policies/mine", A_TO_D | {"color": 10})
    first = service.run_job("segments", demands=demands("video", "a/b c"), **ask)
    assert store(first, color=10)["policy_count"] == 2
    before = listed()
    assert {one["demand"] for one in before.values()} == {None, "video", "a/b c"}
    assert sorted(one["color"] for one in before.values()) == [10, 11, 12]
    assert (before["video"]["job"], before["video"]["path"]["links"]) == (first["id"], ["AC", "CD"])

    assert len(store(service.run_job("segments", demands=demands("video"), **ask), color=10)["removed"]) == 1
    assert {key: one["color"] for key, one in listed().items()} == {"mine": 10, "video": before["video"]["color"]}
    assert store(service.run_job("segments", demands=demands("mine"), **ask), 409)["code"] == "id_taken"

    weights = [{"link": "BC", "source": "B", "target": "C", "weight": 50}]
    on_weights = service.run_job("segments", demands=demands("video"), weights=weights, **ask)
    assert store(on_weights, 409)["code"] == "wrong_weights"
    service.call("PATCH", f"{net}/links/BC", {"weight": 50, "reverse": {"weight": 40, "adjacency_sid": 24009}})
    assert store(first, 409)["code"] == "wrong_revision"
    assert store(on_weights)["ids"] == ["video"]
