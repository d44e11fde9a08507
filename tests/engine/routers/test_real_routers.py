"""Routers that are given the exported configuration forward as the results say."""

import copy
import random
import shlex
import shutil
import subprocess
import sys
from collections import Counter

import pytest

from api import examples
from tests.support.lab import CONTROLLER, forward, routers, run
from tests.support.needs import unavailable


def backbone():
    """A ring of eight with three chords and a doubled link. All weights are equal today, so ties abound."""
    names = [f"r{i}" for i in range(8)]
    ends = [(i, (i + 1) % 8) for i in range(8)] + [(0, 4), (1, 5), (2, 6), (0, 1)]
    links = [
        {"id": f"L{i}", "source": names[a], "target": names[b], "capacity_mbps": 1000, "weight": 10,
         "interface": f"east{i}", "reverse": {"interface": f"west{i}"}}
        for i, (a, b) in enumerate(ends)
    ]  # fmt: skip
    rng = random.Random(7)
    demands = [
        {
            "id": f"{a}>{b}",
            "source": a,
            "target": b,
            "volume_mbps": 900 if (a, b) == ("r3", "r7") else rng.randint(5, 60),
        }
        for a in names
        for b in names
        if a != b
    ]
    return {"nodes": [{"id": name} for name in names], "links": links}, demands


def publish(service, name, **options):
    job = service.run_job("weights", topology=name, time_limit_s=1, **options)
    service.call("PUT", f"topologies/{name}/routing", {"job": job["id"]})
    return job["result"]


def converged(lab, service, name):
    """The routers' tables, once they equal the published next hops."""
    return lab.converge(service.call("GET", f"topologies/{name}/routing/next-hops").json()["items"])


def test_frr_routers_follow_a_single_path_routing_and_then_an_ecmp_one(sqlite_service):
    topology, demands = backbone()
    name = sqlite_service.store(topology, demands)
    with routers(topology, "ospf") as lab, subprocess.Popen(lab.controller(sqlite_service, name)) as following:
        try:
            single = publish(sqlite_service, name)
            tables = converged(lab, sqlite_service, name)
            assert len(single["routes"]) == len(demands)
            for route in single["routes"]:
                for node, link, neighbour in zip(route["nodes"], route["links"], route["nodes"][1:], strict=False):
                    assert tables[node, route["target"]] == {(link, neighbour)}

            ecmp = publish(sqlite_service, name, forwarding="ecmp")
            tables = converged(lab, sqlite_service, name)
        finally:
            following.kill()
    assert len(tables["r3", "r7"]) > 1  # 900 Mbit/s on one link would be far from the best
    loads = Counter()
    for demand in demands:
        forward(tables, demand["source"], demand["target"], demand["volume_mbps"], loads)
    for row in ecmp["loads"]:
        assert loads[row["link"], row["source"]] == pytest.approx(row["load_mbps"])


def heavy_example(service):
    """The example network, published with today's weights, one of which is too large for narrow IS-IS metrics."""
    topology = copy.deepcopy(examples.TOPOLOGY)
    topology["links"][2]["weight"] = 5000
    name = service.store(topology, examples.DEMANDS)
    publish(service, name, max_changes=0)
    return topology, name


def once(*command):
    return subprocess.run([*command, "--once"], capture_output=True, text=True, timeout=60)


def test_narrow_frr_routers_refuse_wide_metrics_until_the_full_text_migrates_them(sqlite_service):
    topology, stated_wide = heavy_example(sqlite_service)
    for link in topology["links"]:  # weights that follow from capacities say nothing of the routers
        link.pop("weight", None)
        link["capacity_mbps"] = 1 if link["id"] == "A-C" else 5000
    name = sqlite_service.store(topology, examples.DEMANDS)
    publish(sqlite_service, name, max_changes=0)
    query = ["--query", "protocol=isis&instance=core&level=2"]
    with routers(topology, "isis") as lab:
        assert once(*lab.controller(sqlite_service, stated_wide, *query)).returncode == 1
        done = once(*lab.controller(sqlite_service, name, *query))
        running = run(*lab.vtysh("A"), "-c", "show running-config isisd")
    assert done.returncode == 0 and "MIGRATION" in done.stderr
    assert "metric-style narrow" not in running
    assert " isis metric level-2 5000\n" in running.split("interface to-C\n")[1].split("exit")[0]


def test_the_controller_reports_success_only_for_metrics_that_the_routers_have(sqlite_service, tmp_path):
    topology, name = heavy_example(sqlite_service)
    misnamed = copy.deepcopy(topology)
    misnamed["links"][1]["reverse"]["interface"] = "typo0"
    misnamed = sqlite_service.store(misnamed, examples.DEMANDS)
    publish(sqlite_service, misnamed, max_changes=0)
    deaf = tmp_path / "deaf"  # as FRR 9 is to a pipe
    deaf.write_text('case "$*" in *" -f /dev/stdin") exit 0;; esac; exec "$@"')
    with routers(topology, "ospf") as lab:
        done = once(*lab.controller(sqlite_service, misnamed))
        assert done.returncode == 1 and "D does not run the protocol on typo0" in done.stderr
        assert not any("cost" in run(*lab.vtysh(node), "-c", "show running-config") for node in "AD")

        piped = [*lab.vtysh("{node}"), "-f", "/dev/stdin"]
        done = once(*lab.controller(sqlite_service, name, "--apply", shlex.join(["sh", str(deaf), *piped])))
        assert done.returncode == 1 and "A did not take metric" in done.stderr
        assert "read it back" in once(*lab.controller(sqlite_service, name, "--apply", shlex.join(piped))).stderr


def test_bird_parses_the_export_with_shared_settings(sqlite_service, tmp_path):
    bird = shutil.which("bird") or shutil.which("/usr/sbin/bird") or unavailable("BIRD is not installed")
    _, name = heavy_example(sqlite_service)
    query = {"format": "bird", "node": "A", "include": "link.conf"}
    text = sqlite_service.call("GET", f"topologies/{name}/routing/config", params=query).text
    assert "cost 5000;" in text
    (tmp_path / "costs.conf").write_text(text)
    (tmp_path / "link.conf").write_text("type ptp;\nhello 1;\n")
    main = tmp_path / "bird.conf"
    main.write_text('router id 10.0.0.1;\nprotocol ospf v2 {\n area 0 {\n  include "costs.conf";\n };\n}\n')
    run(bird, "-p", "-c", main)


def test_the_controller_applies_nothing_if_one_router_cannot_be_configured(sqlite_service):
    topology = copy.deepcopy(examples.TOPOLOGY)
    del topology["links"][1]["reverse"]
    name = sqlite_service.store(topology, examples.DEMANDS)
    publish(sqlite_service, name)
    command = [sys.executable, CONTROLLER, name, "A", "D", "--once", "--url", sqlite_service.url]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout) == (1, "")
    assert "link B-D at D" in done.stderr
