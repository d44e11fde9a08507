"""Journeys: getting a network in, and looking at it."""

import itertools
import json
import math
import re
import statistics

import pytest
from playwright.sync_api import expect

from tests.api.console.networks import DEMANDS, backbone, square
from tests.support.networks import demand, link, topology

DROP = """(body, [name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


def distance(a, b):
    return math.dist((a["x"], a["y"]), (b["x"], b["y"]))


def drop(console, name, text):
    console.page.locator("body").evaluate(DROP, [name, text])


def test_a_sample_is_drawn_by_its_coordinates_and_survives_a_reload(console):
    console.open()
    expect(console.page.get_by_text("No network is open")).to_be_visible()
    console.button("germany50").click()
    expect(console.panel).to_contain_text("capacity is assumed")
    console.page.reload()
    expect(console.headline).to_contain_text("%")
    expect(console.page.locator("#legend")).to_contain_text("80–100")
    nodes = console.nodes()
    assert len(nodes) == 50
    assert nodes["Kiel"]["y"] < nodes["Muenchen"]["y"] and nodes["Aachen"]["x"] < nodes["Dresden"]["x"]


def test_a_dropped_file_replaces_nothing_and_its_gaps_can_be_filled(console):
    name = console.open(square())
    drop(console, f"{name}.json", json.dumps(topology(link("X", "Y"), link("Y", "Z"))))
    expect(console.page.locator("#header")).to_contain_text(f"{name}-2")
    assert len(console.service.call("GET", f"topologies/{name}").json()["nodes"]) == 4

    console.field("Assumed capacity").fill("200")
    console.button("Assume capacity").click()
    expect(console.page.locator("#header")).to_contain_text("revision 2")
    console.go("Demands")
    drop(console, "monday.csv", "source,target,volume_mbps\nX,Z,50\n")
    expect(console.headline).to_contain_text("25.0%")


def test_errors_read_as_sentences(console):
    console.open()
    drop(console, "broken.json", json.dumps({"nodes": [{"id": "A"}], "links": [link("A", "Oslo", id="L7")]}))
    expect(console.page.get_by_role("alert")).to_have_text(re.compile(r"^[A-Z].*L7.*Oslo.*\.$"))
    console.page.context.set_offline(True)
    console.button("abilene").click()
    expect(console.page.get_by_role("alert")).to_contain_text("The service cannot be reached.")


def test_parallel_links_lie_apart_and_each_direction_has_its_colour(console):
    links = [link("A", "B", capacity_mbps=100), link("B", "A", capacity_mbps=100), link("A", "B", capacity_mbps=100)]
    console.open(topology(*links), [demand("A", "B", 270), demand("B", "A", 30)])
    dark_red, pale_blue = "rgb(140,21,56)", "rgb(174,203,225)"
    console.expect_drawn(
        lambda arcs: {(arc["source"], arc["colour"]) for arc in arcs.values()}, {("A", dark_red), ("B", pale_blue)}
    )
    for a, b in itertools.combinations(console.arcs().values(), 2):
        assert distance(a, b) > (a["width"] + b["width"]) / 2


def test_failing_links_on_the_map_reroutes_a_demand_and_stores_nothing(console):
    name = console.open(square(), DEMANDS, "demands")
    console.rows("Demands").filter(has_text="A → D").click()
    console.expect_path("AB", "BD")
    middle = console.arcs()["A-B", "A"]
    console.map.hover(position={"x": middle["x"], "y": middle["y"]})
    expect(console.page.locator("#tooltip")).to_contain_text("A → B: 60.0% of 100 Mbit/s")
    console.fail_on_the_map("A-B", "A")
    console.expect_path("AC", "CD")
    expect(console.headline).to_contain_text("60.0%")
    console.fail_on_the_map("A-C", "A")
    expect(console.banner).to_contain_text("60 Mbit/s cannot be delivered")
    expect(console.panel).to_contain_text("It has no path.")
    console.button("Restore").click()
    expect(console.headline).to_contain_text("90.0%")
    assert console.service.call("GET", f"topologies/{name}").json()["revision"] == 1


def test_the_worst_single_failure_is_found_and_shown(console):
    console.open(square(), [demand("A", "B", 60), demand("C", "D", 50), demand("A", "C", 10)])
    # Without A-B, its 60 go round through C and join the 50 on C-D.
    console.button("Find the worst failure").click()
    console.rows("Single failures").filter(has_text="A-B").click()
    expect(console.banner).to_contain_text("link A-B is down? Over capacity: 1 direction.")
    expect(console.headline).to_contain_text("110.0%")


def test_a_hot_link_lists_its_demands_largest_first(console):
    console.open(square(), DEMANDS[::-1])
    expect(console.headline).to_contain_text("90.0%")
    console.click_on(console.arcs()["B-D", "D"])
    rows = console.rows("Demands on the link")
    expect(rows).to_have_text(["A → D60 Mbit/s66.7%", "B → D30 Mbit/s33.3%"])
    rows.first.click()
    console.expect_path("AB", "BD")


def test_lans_overloaded_routers_drained_links_and_areas_look_their_part(console):
    links = [
        link("A", "B", capacity_mbps=10, weight=65535, area="0"),
        link("A", "lan", capacity_mbps=10, weight=1, area="0", locked=True),
        link("B", "lan", capacity_mbps=10, weight=1, area="1"),
    ]
    nodes = [{"id": "A"}, {"id": "B", "transit": False}, {"id": "lan", "lan": True}]
    console.open({"nodes": nodes, "links": links}, [demand("A", "B", 5)])
    expect(console.panel).to_contain_text("2 areas")
    expect(console.legend).to_contain_text("drainedlockedLANoverloaded: no transitarea 0area 1")
    assert [node["shape"] for node in console.nodes().values()] == ["ellipse", "octagon", "rectangle"]
    arcs = console.arcs().values()
    assert {arc["link"] for arc in arcs if arc["line"] == "dashed"} == {"A-B"}
    assert {arc["link"] for arc in arcs if arc["mark"] == "square"} == {"A-lan"}
    bands = {arc["link"]: arc["band"] for arc in arcs if arc["band"]}
    assert bands["A-B"] == bands["A-lan"] != bands["B-lan"]


def test_one_click_generates_traffic_and_its_warning_is_in_view_once(console):
    name = console.open(square())
    console.button("Generate traffic").click()
    expect(console.headline).to_contain_text("80.0%")
    expect(console.panel).to_contain_text("The traffic was generated")
    expect(console.banner).to_be_empty()
    console.go("Demands")
    expect(console.banner).to_contain_text("The traffic was generated")
    console.button("Delete set").click()
    console.confirm("Delete")
    expect(console.panel).to_contain_text("no traffic yet")
    assert console.stored(name, "/demands")["items"] == []


def test_counters_stand_beside_simulated_loads(console):
    console.open(square(), DEMANDS, "counters")
    console.give("Choose the counters", "rates.csv", "link,source,load_mbps\nB-D,B,70\n")
    expect(console.rows("Counters").first).to_have_text("B → D70 Mbit/s90 Mbit/s+20 Mbit/s")
    expect(console.headline).to_have_text("Highest measured70.0%")
    console.page.get_by_role("radio", name="Simulated").check()
    expect(console.headline).to_have_text("Highest simulated90.0%")
    console.button("Delete set").click()
    console.confirm("Delete")
    expect(console.button("Choose the counters")).to_be_visible()


def test_a_newer_dump_is_compared_with_the_last(console):
    console.open(square(), DEMANDS, "revisions")
    newer = square()
    newer["links"][0]["reverse"] = {"weight": 7}
    newer["links"][3] = link("B", "C", weight=2)
    console.give("Choose the newer dump", "newer.json", json.dumps(newer))
    expect(console.rows("Changes")).to_have_text(
        ["link B-Cadded", "B → A, on A-Bweight: 1 → 7", "link C-Dup: true → false"]
    )
    console.expect_path("AB", "BA", "BC", "CB")


def test_names_stay_text(console):
    names = ["<img src=x onerror=alert(1)>", '"], node {', "__proto__"]
    links = [link(a, b, id=f"<b>{a}</b>/..", capacity_mbps=10) for a, b in itertools.pairwise(names)]
    console.open(topology(*links), [demand(names[0], names[2], 5)])
    expect(console.rows("Links").first).to_contain_text(f"{names[0]} → {names[1]}")
    console.rows("Links").first.click()
    expect(console.rows("Demands on the link")).to_contain_text(f"{names[0]} → {names[2]}")
    console.button("Fail").click()
    expect(console.banner).to_contain_text(f"<b>{names[0]}</b>/..")
    console.button("Restore").click()
    console.go("Demands")
    console.rows("Demands").click()
    expect(console.panel).to_contain_text(" → ".join(names))
    console.go("Links")
    console.rows("Links").first.click()
    console.card.get_by_role("button", name="Lock").click()
    expect(console.header).to_contain_text("revision 2")
    console.button("Plan to drain").click()
    expect(console.rows("Steps").first).to_contain_text(names[1])
    console.go("Revisions")
    expect(console.rows("Changes").first).to_contain_text(f"<b>{names[0]}</b>/..")
    assert set(console.nodes()) == set(names)
    assert console.page.locator("b, img[src=x]").count() == 0


@pytest.mark.parametrize("coordinates", [True, False])
def test_750_nodes_fit_a_laptop_and_can_be_searched(console, coordinates):
    console.open(*backbone(750, coordinates))
    expect(console.headline).to_contain_text("%")
    nodes, box = console.nodes(), console.map.bounding_box()
    assert all(0 < node["x"] < box["width"] and 0 < node["y"] < box["height"] for node in nodes.values())
    assert 5 < sum(bool(node["label"]) for node in nodes.values()) < 100
    linked = statistics.median(distance(nodes[arc["source"]], nodes[arc["target"]]) for arc in console.arcs().values())
    assert linked < statistics.median(distance(a, b) for a, b in itertools.pairwise(nodes.values())) / 4
    assert console.page.evaluate("[document.body.scrollWidth, document.body.scrollHeight]") == [1366, 768]

    console.page.get_by_label("Find a node").fill("r749")
    console.page.keyboard.press("Enter")
    assert distance(console.nodes()["r749"], {"x": box["width"] / 2, "y": box["height"] / 2}) < 2
    console.field("Filter links").fill("r749")
    expect(console.rows("Links")).to_have_count(4)


def test_the_api_reference_opens_with_no_outside_request(console):
    console.page.goto(f"{console.service.url}/docs")
    expect(console.page.get_by_text("/v1/jobs/weights").first).to_be_visible()
    assert console.faults == []
