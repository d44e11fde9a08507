"""The demands that fill a link."""

import itertools
import json
import random
import subprocess

import pytest

from tests.support.networks import demand, link, topology
from tests.support.processes import COMMAND

# A reaches D through B or C at the same cost.
SQUARE = topology(*(link(a, b, capacity_mbps=100, weight=1) for a, b in ("AB", "BD", "AC", "CD")))
DEMANDS = [demand("B", "D", 30, id="near"), demand("A", "D", 80, id="far"), demand("D", "B", 5, id="back")]


def ask(service, name, expect=None, **body):
    return service.call("POST", f"topologies/{name}/link-demands", body, expect).json()


def loads(reply):
    return [(row["demand"], row["load_mbps"]) for row in reply["demands"]]


def test_the_busiest_arc_is_the_default_and_the_largest_comes_first(sqlite_service):
    name = sqlite_service.store(SQUARE, DEMANDS)
    reply = ask(sqlite_service, name)
    assert (reply["link"], reply["source"], reply["utilization"]) == ("B-D", "B", 0.7)
    assert loads(reply) == [("far", 40), ("near", 30)] and reply["demands"][0]["share"] == 0.5
    assert loads(ask(sqlite_service, name, link="B-D", source="D")) == [("back", 5)]
    first = ask(sqlite_service, name, link="B-D", limit=1)
    assert (loads(first), first["demand_count"]) == ([("far", 40)], 2)


def test_failures_and_given_weights_count(sqlite_service):
    name = sqlite_service.store(SQUARE, DEMANDS)
    assert loads(ask(sqlite_service, name, link="B-D", fail_nodes=["C"])) == [("far", 80), ("near", 30)]
    assert loads(ask(sqlite_service, name, link="B-D", fail_links=["B-D"])) == []
    dearer = [{"link": "A-B", "source": "A", "weight": 2}]
    assert loads(ask(sqlite_service, name, link="B-D", weights=dearer)) == [("near", 30)]


def test_a_demand_follows_its_policy_until_that_breaks(sqlite_service):
    name = sqlite_service.store(SQUARE, DEMANDS)
    segments = [{"link": "A-B", "source": "B"}, {"node": "C"}, {"node": "D"}]
    sqlite_service.call(
        "PUT", f"topologies/{name}/policies/round", {"source": "B", "target": "D", "segments": segments}
    )
    for arc in ({"link": "A-B", "source": "B"}, {"link": "C-D", "source": "C"}):
        last = ask(sqlite_service, name, policies=True, **arc)["demands"][-1]
        assert (last["demand"], last["load_mbps"], last["policy"]) == ("near", 30, "round")
    assert loads(ask(sqlite_service, name, link="B-D", policies=True)) == [("far", 40)]
    fallen = ask(sqlite_service, name, link="B-D", policies=True, fail_links=["A-B"])
    assert (loads(fallen), fallen["demands"][0]["policy"]) == ([("near", 30)], None)


def test_the_demands_add_up_to_each_load_across_lans_and_overloaded_routers(sqlite_service):
    rng, routers = random.Random(1), [f"r{i}" for i in range(70)]
    ends = [*itertools.pairwise(routers), *(rng.sample(routers, 2) for _ in range(60))]
    ends += [(router, "lan") for router in rng.sample(routers, 9)]
    network = topology(*(link(a, b, capacity_mbps=100, weight=rng.randint(1, 2)) for a, b in ends))
    network["nodes"] = [{"id": "lan", "lan": True}, *({"id": name, "transit": name != "r5"} for name in routers)]
    name = sqlite_service.store(
        network, [demand(a, b, rng.randint(1, 9)) for a, b in itertools.permutations(routers, 2)]
    )
    down = {"fail_nodes": ["r9"]}
    every = sqlite_service.call("POST", f"topologies/{name}/evaluate", down).json()["loads"]
    for load in every[::25] + every[-8:]:
        reply = ask(sqlite_service, name, link=load["link"], source=load["source"], limit=10_000, **down)
        assert sum(row["load_mbps"] for row in reply["demands"]) == pytest.approx(load["load_mbps"])


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"link": "L7"}, "L7"),
        ({"link": "B-D", "source": "A"}, "link B-D does not leave A"),
        ({"link": "A-C"}, "link A-C is out of service"),
    ],
)
def test_an_arc_that_is_not_there_is_named(sqlite_service, body, words):
    name = sqlite_service.store(SQUARE, DEMANDS)
    sqlite_service.call("PATCH", f"topologies/{name}/links/A-C", {"up": False})
    assert words in ask(sqlite_service, name, 422, **body)["detail"]


def test_the_command_line_asks_too(sqlite_service):
    name = sqlite_service.store(SQUARE, DEMANDS)
    command = [COMMAND, "link-demands", name, "--fail-link", "A-C", "--json", "--url", sqlite_service.url]
    printed = subprocess.run(command, env={}, capture_output=True, text=True, check=True).stdout
    assert loads(json.loads(printed)) == [("far", 80), ("near", 30)]
