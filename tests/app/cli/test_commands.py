"""Each command against a server. On the example network, today's weights put 1100 Mbit/s on B-D; the best put 600."""

import csv
import json
import re
import socket

import pytest

from api import examples
from tests.support.processes import Service, eventually, free_port

FLOW = "A D --rate-mbps 20 --burst-bytes 15000 --max-delay-ms"


def test_from_a_file_to_router_configuration_and_back(pathsmith, core):
    assert core in pathsmith("topologies --rows 0").stdout
    assert re.search(r"default +2 +1100", pathsmith(f"show {core}").stdout)
    assert pathsmith(f"evaluate {core} --json")["max_utilization"] == pytest.approx(1.1)

    job = pathsmith(f"optimize {core} -t 1 --publish --json")
    assert job["result"]["objective"] == pytest.approx(0.6)
    assert re.search(r"max_utilization +60.00%", pathsmith(f"evaluate {core} --weights {job['id']}").stdout)
    assert pathsmith(f"routing {core} --json")["weights"] == job["result"]["weights"]
    weight = next(row["weight"] for row in job["result"]["weights"] if (row["source"], row["target"]) == ("A", "B"))
    assert f"interface to-B metric {weight}\n" in pathsmith(f"config {core} --format junos --node A").stdout
    assert re.search(r"A +D +C by A-C", pathsmith(f"next-hops {core} --node A").stdout)

    assert pathsmith(f"publish {core} --version 1 --json")["version"] == 2
    assert pathsmith(f'link {core} B-C --down --set reverse={{"weight":7}} --json')["revision"] == 2
    assert [row["stale"] for row in pathsmith(f"routing {core} --history --json")["items"]] == [True, True]
    assert "revision 1, not 2" in pathsmith(f"publish {core} {job['id']}", expect=2).stderr
    pathsmith(f"delete {core}")
    pathsmith(f"show {core}", expect=2)


def test_files_that_are_sent_to_a_server_do_not_stay_there(pathsmith, core):
    before = pathsmith("topologies --json")
    job = pathsmith("optimize net.json --demands day.csv --demands night.csv -t 1 --json")
    assert job["result"]["objective"] == pytest.approx(0.9)
    assert pathsmith(f"evaluate {core} --demands night.csv --json")["max_utilization"] == pytest.approx(0.9)
    assert pathsmith("topologies --json") == before
    assert [row["id"] for row in pathsmith(f"show {core} --json")["demand_sets"]] == ["default"]


def test_a_saved_job_serves_as_weights(pathsmith, folder):
    (folder / "best.json").write_text(json.dumps(pathsmith("optimize net.json --demands day.csv -t 1 --json")))
    reply = pathsmith("evaluate net.json --demands day.csv --weights best.json --json")
    assert reply["max_utilization"] == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("line", "patterns"),
    [
        ("optimize {} --show routes", [r"max_utilization +60.00%", r"A > C > D"]),
        ("optimize {} --survive links", [r"baseline_max_utilization +1\d\d.00%", r"Survival scenarios \(5\)"]),
        ("inverse-weights {} paths.json", [r"largest_weight +\d", r"Weights \(10\)"]),
        (f"guaranteed-path {{}} {FLOW} 5", [r"status +optimal", r"A-C +A +C +\d"]),
        ("balanced-paths {} --from A --to D", [r"cost_spread +0.5\n", r"A > B > D", r"A > C > D"]),
        ("capacity {} --hose A=300 --hose B=300 --module-mbps 100", [r"cost +3\n", r"A-B +3 +300"]),
        ("flows {} --show splits", [r"max_utilization +55.00%", r"SHARE"]),
        ("failures {}", [r"Scenarios \(\d\)", r"110.00%"]),
    ],
)
def test_each_kind_of_job(pathsmith, core, folder, line, patterns):
    (folder / "paths.json").write_text(json.dumps([{"id": "p", "source": "A", "links": ["A-C", "C-D"]}]))
    printed = pathsmith(f"{line.format(core)} -t 2").stdout
    assert [pattern for pattern in patterns if not re.search(pattern, printed)] == [], printed


def test_a_plan_for_the_demands_hose_is_stored_as_a_network(pathsmith, core):
    job = pathsmith(f"capacity {core} --hose-of-demands --module-mbps 100 --save-as {core}-plan -t 5 --json")
    planned = {row["link"]: row["capacity_mbps"] for row in job["result"]["modules"] if row["count"]}
    stored = {row["id"]: row["capacity_mbps"] for row in pathsmith(f"show {core}-plan --json")["links"]}
    assert planned.items() <= stored.items()
    assert sum(planned.values()) >= 1100


def test_paths_and_the_status_of_no_answer(pathsmith, core):
    found = pathsmith(f"paths {core} A D -k 2 --metric delay --json")["paths"]
    assert [path["nodes"] for path in found] == [["A", "C", "D"], ["A", "B", "D"]]
    assert "infeasible" in pathsmith(f"paths {core} A D --exclude-node B --exclude-link A-C", expect=3).stdout
    assert "delay_bound" in pathsmith(f"guaranteed-path {core} {FLOW} 1", expect=3).stdout


def test_reservations(pathsmith, core):
    pathsmith(f"reserve {core} tv {FLOW} 5 --dry-run")
    assert pathsmith(f"reservations {core} --json") == {"items": []}
    pathsmith(f"reserve {core} tv {FLOW} 5")
    assert re.search(r"tv +active +20 +5 .*A > C > D", pathsmith(f"reservations {core}").stdout)
    assert pathsmith(f"reserve {core} fast {FLOW} 1 --json", expect=3)["code"] == "delay_bound"
    pathsmith(f"release {core} ..", expect=2)  # as a URL, this is the topology itself
    pathsmith(f"release {core} tv")
    assert pathsmith(f"reservations {core} --json") == {"items": []}


def test_a_detached_job_is_listed_cancelled_exported_and_forgotten(pathsmith, core):
    assert "assumed" in pathsmith(f"samples giul39 --id {core}").stderr
    job = pathsmith(f"optimize {core} -t 25 --method search --detach").stdout.strip()
    try:
        assert job in pathsmith(f"jobs --topology {core}").stdout
        while pathsmith(f"job {job} --no-wait --json", expect=4)["progress"]["objective"] is None:
            pass
    finally:
        stopped = pathsmith(f"cancel {job} --json")
    assert stopped["state"] == "cancelled"
    rows = csv.DictReader(pathsmith(f"job {job} --csv weights").stdout.lstrip("\ufeff").splitlines())
    assert [int(row["weight"]) for row in rows] == [row["weight"] for row in stopped["result"]["weights"]]
    pathsmith(f"forget {job}")
    pathsmith(f"job {job}", expect=2)


def test_an_export_can_be_read_again(pathsmith, core, folder):
    (folder / "net.graphml").write_bytes(pathsmith(f"export {core} --format graphml").stdout_bytes)
    (folder / "demands.json").write_bytes(pathsmith(f"export {core} --demands default").stdout_bytes)
    assert pathsmith("evaluate net.graphml --demands demands.json --json")["max_utilization"] == pytest.approx(1.1)


def test_an_answer_that_cannot_be_exported_as_asked_is_not_lost(pathsmith):
    done = pathsmith("optimize sample:abilene -t 0.5 --config frr", expect=2)
    assert "no interface is named" in done.stderr
    assert len(json.loads(done.stdout)["result"]["weights"]) == 30


def test_samples_say_what_is_assumed(pathsmith):
    abilene = next(row for row in pathsmith("samples --json")["items"] if row["name"] == "abilene")
    links = pathsmith("show sample:abilene --json")["links"]
    assert [link["capacity_mbps"] for link in links] == [abilene["assumed_capacity_mbps"]] * abilene["link_count"]


def test_names_stay_text(pathsmith, folder):
    name = "[red]x[/b]:smile:\u202e"
    (folder / "odd.json").write_text(json.dumps(examples.TOPOLOGY).replace('"B"', json.dumps(name)))
    assert "A > [red]x[/b]:smile:\\u202e > D" in pathsmith("paths odd.json A D").stdout
    assert "\\x1b[2J" in pathsmith("show", "\x1b[2J.json", expect=2).stderr


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("optimize missing/net.json", "cannot read missing/net.json"),
        ("optimize nowhere", "no topology nowhere"),
        ("optimize net.json", "net.json has no demand set"),
        ("optimize net.json --publish", "--publish needs"),
        ("optimize net.json --demands day.csv -t -1", "time_limit_s"),
        ("optimize net.json --demands day.csv --set colour=red", "colour: unknown field"),
        ("optimize net.json --json --csv loads", "either"),
        ("paths net.json A Oslo", "Oslo"),
        ("evaluate net.json --weights net.json", "holds no weights"),
        ("inverse-weights net.json day.csv", "day.csv is not JSON"),
        ("balanced-paths net.json --from A --from B --to D --count 3", "3 times"),
        ("capacity net.json --hose A", "NAME=VALUE"),
        ("show sample:atlantis", "no sample atlantis"),
        ("jobs --url=", "needs a server"),
        ("optimize core --url=", "there is no file core"),
    ],
)
def test_bad_input_is_named(pathsmith, line, words):
    done = pathsmith(line, expect=2)
    assert words in done.stderr
    assert done.stdout == ""


def test_an_unreachable_server_is_a_failure_not_bad_input(pathsmith):
    assert "no reply from" in pathsmith(f"jobs --url 127.0.0.1:{free_port()}", expect=1).stderr


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_the_token_comes_from_the_environment(pathsmith, folder):
    guarded = Service(folder, workers=0, api_tokens="a-token-for-this-test")
    try:
        eventually(lambda: is_listening(guarded.port))  # no kernel is needed, so it need not be ready
        assert "PATHSMITH_TOKEN" in pathsmith(f"jobs --url {guarded.url}", expect=1).stderr
        assert pathsmith(f"jobs --url {guarded.url} --json", PATHSMITH_TOKEN="a-token-for-this-test") == {"items": []}
    finally:
        guarded.kill()
