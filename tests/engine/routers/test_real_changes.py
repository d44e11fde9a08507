"""Real routers on a LAN, with overload and a drained link, and on their way through a rollout."""

import itertools
import subprocess
from collections import Counter

import networkx as nx
import pytest

from engine.forwarding.next_hops import next_hops
from tests.support.lab import forward, routers, run
from tests.support.networks import compile_network, demand, topology


def wired(*sides):
    links = [
        {"id": a + b, "source": a, "target": b, "weight": weight, "capacity_mbps": 100, "interface": f"to-{b}",
         "reverse": {"interface": f"to-{a}"}}
        for (a, b), weight in sides
    ]  # fmt: skip
    return topology(*links)


def publish(service, name, **request):
    job = service.run_job("rollout", topology=name, **request)
    service.call("PUT", f"topologies/{name}/routing", {"job": job["id"]})
    return job["result"]


def published_hops(service, name):
    return service.call("GET", f"topologies/{name}/routing/next-hops").json()["items"]


def assert_loads_agree(service, name, tables, volume):
    loads = Counter()
    forward(tables, "S", "T", volume, loads)
    for row in service.call("POST", f"topologies/{name}/evaluate", {}).json()["loads"]:
        assert row["source"] == "L" or loads[row["link"], row["source"]] == pytest.approx(row["load_mbps"])
    return loads


def test_isis_routers_split_over_a_lan_and_keep_off_overload_and_an_unusable_link(sqlite_service):
    # S has five ways to T at cost 20: through A, across the LAN through B, C or X, and through X directly.
    document = wired(*((ends, 10) for ends in ("SA", "SL", "BL", "CL", "XL", "SX", "AT", "BT", "CT", "XT")))
    for node in document["nodes"]:
        node |= {"L": {"lan": True}, "X": {"transit": False}}.get(node["id"], {})
    service, name = sqlite_service, sqlite_service.store(document, [demand("S", "T", 90)])
    options = ["--once", "--settle", "0", "--query", "protocol=isis&instance=core&level=2"]
    with routers(document, "isis", wide=True) as lab:
        publish(service, name, weights=[])
        tables = lab.converge(published_hops(service, name))
        assert tables["S", "T"] == {("SA", "A"), ("SL", "B"), ("SL", "C")}
        assert tables["X", "T"] == {("XT", "T")} and ("SX", "X") in tables["S", "X"]
        assert assert_loads_agree(service, name, tables, 90)["SL", "S"] == 60

        publish(service, name, drain_links=["SA"], drain_weight=16_777_215)
        run(*lab.controller(service, name, *options))
        service.call("POST", f"topologies/{name}/routing/adopt")
        tables = lab.converge(published_hops(service, name))
        assert assert_loads_agree(service, name, tables, 90)["SL", "S"] == 90
        assert tables["S", "A"] == {("SL", "B"), ("SL", "C")}


def can_loop(old, new):
    """Whether two sets of tables together hold a cycle."""
    hops = (((node, end), (far, end)) for one in (old, new) for (node, end), ways in one.items() for _, far in ways)
    return not nx.is_directed_acyclic_graph(nx.DiGraph(hops))


def test_ospf_routers_walk_a_drain_that_could_loop_at_once_and_come_back(sqlite_service, tmp_path):
    document = wired(("SA", 1), ("AB", 1), ("BT", 1), ("SL", 5), ("CL", 5), ("DL", 5), ("CT", 5), ("DT", 5))
    next(node for node in document["nodes"] if node["id"] == "L")["lan"] = True
    service, name = sqlite_service, sqlite_service.store(document, [demand("S", "T", 60)])
    network = compile_network(document)
    weights = network.weight.copy()

    def converge():
        return lab.converge(next_hops(network, weights, range(network.node_count)))

    with routers(document, "ospf") as lab:
        publish(service, name, weights=[])
        run(*lab.controller(service, name, "--once"))
        seen = [converge()]
        plan = publish(service, name, drain_links=["BT"])
        assert plan["at_once_can_loop"] and len(plan["steps"]) > plan["least_steps"]
        for number, step in enumerate(plan["steps"], 1):
            (change,) = step["changes"]
            text = service.call("GET", f"topologies/{name}/routing/config", params={"step": number}).text
            (tmp_path / "step").write_text(text)
            run(*lab.vtysh(change["source"]), "-f", tmp_path / "step")
            weights[network.arc_index[change["link"], change["source"]]] = change["new"]
            seen.append(converge())
        assert not any(itertools.starmap(can_loop, itertools.pairwise(seen)))
        assert can_loop(seen[0], seen[-1])
        service.call("POST", f"topologies/{name}/routing/adopt")
        loads = assert_loads_agree(service, name, seen[-1], 60)
        assert (loads["BT", "B"], loads["CT", "C"], loads["DT", "D"]) == (0, 30, 30)

        # The controller reads from the routers how far they are.
        run(*lab.controller(service, name, "--back", "--settle", "0"))
        weights[:] = network.weight
        assert converge() == seen[0]
        run(*lab.vtysh("B"), "-c", "configure", "-c", "interface to-T", "-c", "ip ospf cost 777")
        lost = subprocess.run(lab.controller(service, name, "--back"), capture_output=True, text=True, timeout=60)
        assert lost.returncode == 1 and "B has 777 on to-T, not 1" in lost.stderr
