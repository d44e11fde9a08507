"""Journeys: asking for answers, and putting them to use."""

import re

from playwright.sync_api import expect

from tests.api.console.driver import Console
from tests.api.console.networks import DEMANDS, backbone, square, with_interfaces
from tests.support.networks import demand
from tests.support.processes import Service


def test_optimize_compare_publish_and_download(console):
    name = console.open(with_interfaces(square()), DEMANDS)
    console.optimize()
    expect(console.panel).to_contain_text("from 90.0% to 60.0%")
    expect(console.headline).to_contain_text("90.0%→60.0%")
    # The least change is a tie: half of A's 60 take 3 ms in place of 2, and B's 30 still take 1.
    expect(console.rows("Impact").filter(has_text="Mean delay")).to_contain_text("1.667 ms2 ms")
    expect(console.rows("Impact").filter(has_text="moves")).to_contain_text("30 Mbit/s")
    expect(console.panel.locator(".notice.warning")).to_contain_text("“Delay may grow”")
    changes = console.rows("Weight changes").count()

    console.go("Demands")
    console.rows("Demands").filter(has_text="A → D").click()
    console.expect_path("AB", "AC", "BD", "CD")
    console.page.get_by_role("radio", name="Today").check()
    console.expect_path("AB", "BD")

    console.go("Weights")
    console.publish()
    routing = console.service.call("GET", f"topologies/{name}/routing").json()
    assert changes == len(console.service.call("GET", f"jobs/{routing['job']}").json()["result"]["changes"]) > 0
    console.field("Router").fill("A")
    weight = next(arc["weight"] for arc in routing["weights"] if (arc["link"], arc["source"]) == ("A-B", "A"))
    assert re.search(rf"interface out0\s+ip ospf cost {weight}\n", console.downloaded("Download configuration"))


def test_links_are_locked_from_the_table_the_map_and_the_answer(console):
    name = console.open(square(), DEMANDS)
    console.field("Lock A-B").first.click()
    expect(console.header).to_contain_text("revision 2")
    console.click_on(console.arcs()["B-D", "B"])
    console.card.get_by_role("button", name="Lock").click()
    expect(console.button("Unlock")).to_be_visible()
    assert [link["id"] for link in console.stored(name)["links"] if link.get("locked")] == ["A-B", "B-D"]
    console.button("Unlock").click()
    expect(console.header).to_contain_text("revision 4")

    console.optimize()
    box = console.rows("Weight changes").first.get_by_role("checkbox")
    label = box.get_attribute("aria-label")
    box.click()
    console.button("Lock 1 link and optimize again").click()
    expect(console.header).to_contain_text("revision 5")
    expect(console.button("Publish at once")).to_be_visible()
    expect(console.field(label)).to_have_count(0)
    expect(console.field("Lock A-B")).to_have_count(0)


def test_given_paths_get_weights_and_a_conflict_is_named(console):
    console.open(square(), DEMANDS, "given-paths")
    for node in "ACD":
        console.click_on(console.nodes()[node])
    console.expect_path("AC", "CD")
    console.button("Find weights").click()
    expect(console.panel).to_contain_text("Largest weight2")
    console.button("Plan the rollout").click()
    expect(console.panel).to_contain_text("from 90.0% to")

    console.go("Given paths")
    console.button("End this path").click()
    for node in "ABD":
        console.click_on(console.nodes()[node])
    console.button("Find weights").click()
    expect(console.panel).to_contain_text("Remove or redraw one of: path 1, path 2.")


def test_the_best_and_the_worst_case(console):
    console.open(square(), DEMANDS, "best-case")
    console.button("Find the best").click()
    # D takes in 90 over two links.
    expect(console.headline).to_contain_text("45.0%")
    console.rows("Splits").filter(has_text="A → D").click()
    expect(console.legend).to_contain_text("A → D, split freely")
    console.go("Worst case")
    console.button("Find the worst").click()
    expect(console.panel).to_contain_text("at 90.0%. None is worse.")


def test_an_earlier_version_is_published_again_and_shown(console):
    name = console.service.store(square(), DEMANDS)
    jobs = [console.service.run_job("weights", topology=name, forwarding=how)["id"] for how in ("single_path", "ecmp")]
    for job in jobs:
        console.service.call("PUT", f"topologies/{name}/routing", {"job": job})
    console.page.goto(f"{console.service.url}/#network={name}&page=routing")
    console.rows("Earlier versions").click()
    console.confirm("Publish")
    expect(console.panel).to_contain_text("Version3")
    assert console.service.call("GET", f"topologies/{name}/routing").json()["job"] == jobs[0]
    console.button("Show on the map").click()
    expect(console.headline).to_contain_text("90.0%→60.0%")


def test_configuration_without_interface_names_offers_ways_on(console):
    name = console.open(square(), DEMANDS)
    console.optimize()
    console.publish()
    console.button("Download configuration").click()
    expect(console.panel).to_contain_text("Some links have no interface names.")
    assert len(console.downloaded("Download weights as CSV").splitlines()) == 1 + 8

    console.button("Make a lab copy").click()
    expect(console.page.locator("#header")).to_contain_text(f"{name}-lab")
    console.button("Publish and get configuration").click()
    console.confirm("Publish")
    expect(console.panel.locator("pre").first).to_contain_text("interface eth")
    assert console.stored(f"{name}-lab", "/routing")["weights"] == console.stored(name, "/routing")["weights"]
    assert console.service.call("GET", f"topologies/{name}").json()["revision"] == 1


def test_a_running_job_is_watched_cancelled_and_found_again(console):
    name = console.open(*backbone(120, True), "weights")
    console.field("Time limit").fill("300")
    console.button("Optimize").click()
    expect(console.panel.locator("polyline.best")).to_have_attribute("points", re.compile(r"\d"))
    expect(console.panel.locator("polyline.bound")).to_have_attribute("points", re.compile(r"\d"))
    expect(console.panel.locator(".badge")).to_have_text("running")
    console.button("Cancel").click()
    expect(console.panel).to_contain_text("Best answer kept")

    console.open()
    console.go("Jobs")
    console.rows("Jobs").filter(has_text=name).filter(has_text="cancelled").click()
    console.button("Show on the map").click()
    expect(console.button("Publish at once")).to_be_visible()
    expect(console.headline).to_contain_text("→")


def test_balanced_paths_between_nodes_picked_on_the_map(console):
    console.open(square(), page="paths")
    for name in "ADAD":
        console.click_on(console.nodes()[name])
    console.button("Find paths").click()
    console.expect_path("AB", "BD", "AC", "CD")
    expect(console.panel).to_contain_text("Cost difference1")

    console.field("Highest cost").fill("2.5")
    console.button("Find paths").click()
    expect(console.panel).to_contain_text("There is no answer.")
    console.expect_path()


def test_shortest_paths_refuse_an_unknown_node_before_asking(console):
    console.open(square(), page="paths")
    console.page.get_by_role("radio", name="Shortest").check()
    console.field("From").fill("Oslo")
    assert console.field("From").evaluate("input => input.validationMessage") == "There is no node Oslo."
    console.field("From").fill("D")
    console.field("To (B)").fill("A")
    console.button("Find paths").click()
    console.expect_path("DB", "BA")


def test_a_guaranteed_path_is_drawn_reserved_broken_and_released(console):
    name = console.open(square(), page="paths")
    console.page.get_by_role("radio", name="Guaranteed").check()
    for node in "AD":
        console.click_on(console.nodes()[node])
    # Through B at 10 Mbit/s it takes 12 + 2 × (1.2 + 0.12 + 1) = 16.64 ms. Through C it would need a higher rate.
    console.field("Deadline").fill("17")
    console.button("Find path").click()
    console.expect_path("AB", "BD")
    expect(console.panel).to_contain_text("16.64 ms")
    expect(console.page.locator("#legend")).to_contain_text("10 Mbit/s on each link")

    console.button("Reserve").click()
    expect(console.rows("Reservations")).to_contain_text("active")
    console.service.call("PATCH", f"topologies/{name}/links/A-B", {"up": False})
    console.page.reload()
    expect(console.panel).to_contain_text("The guarantee no longer holds.")
    console.button("Release").click()
    console.confirm("Release")
    expect(console.panel).to_contain_text("Nothing is reserved.")
    assert console.service.call("GET", f"topologies/{name}/reservations").json()["items"] == []


def test_a_capacity_plan_is_drawn_and_stored_as_a_network(console):
    name = console.open(square(), [demand("A", "B", 25), demand("C", "D", 5)], "capacity")
    console.field("Module, Mbit/s").fill("10")
    for traffic in ("hose", "open"):
        console.field("Carry").select_option(traffic)
        console.button("Plan").click()
        expect(console.button("Store as a network")).to_be_visible()
    console.expect_drawn(
        lambda arcs: {a["link"]: a["label"] for a in arcs.values() if a["label"]}, {"A-B": "3", "C-D": "1"}
    )
    assert "A-B,3" in console.downloaded("Download CSV")
    console.button("Store as a network").click()
    expect(console.page.locator("#header")).to_contain_text(f"{name}-plan")
    expect(console.rows("Links").filter(has_text="A → B")).to_contain_text("30 Mbit/s")


def test_by_keyboard_alone(console):
    console.open(square(), DEMANDS)
    expect(console.headline).to_contain_text("90.0%")
    keyboard = console.page.keyboard

    def press_on(target, key="Enter", towards="Tab"):
        for _ in range(30):
            if target.evaluate("element => element === document.activeElement"):
                return keyboard.press(key)
            keyboard.press(towards)
        raise AssertionError(f"the keyboard does not reach {target}")

    press_on(console.rows("Links").first, "ArrowDown")
    keyboard.press("f")
    expect(console.banner).to_contain_text("link A-B is down? Every demand still has a path.")
    keyboard.press("f")
    expect(console.banner).to_be_empty()
    keyboard.press("Enter")
    expect(console.card).to_contain_text("A → B")
    keyboard.press("Escape")
    expect(console.card).to_be_hidden()

    before = console.nodes()["A"]["x"]
    press_on(console.map, "ArrowLeft")
    assert console.nodes()["A"]["x"] > before

    press_on(console.page.get_by_role("tab", name="Links"), "ArrowDown", "Shift+Tab")
    for _ in range(3):
        keyboard.press("ArrowDown")
    press_on(console.button("Optimize"))
    press_on(console.button("Publish at once"))
    press_on(console.page.get_by_role("dialog").get_by_role("button", name="Publish"))
    expect(console.panel).to_contain_text("Version1")
    expect(console.page.get_by_role("tab", name="Routing")).to_be_focused()


def test_a_token_is_asked_for_and_used_for_events_too(page, tmp_path):
    def enter(token):
        page.get_by_role("dialog").get_by_label("Token").fill(token)
        page.keyboard.press("Enter")

    full, read_only = "a-token-that-may-do-all", "a-token-that-only-reads"
    with Service(tmp_path, workers=1, api_tokens=full, read_tokens=read_only) as service:
        service.http.headers["Authorization"] = f"Bearer {full}"
        console = Console(page, service)
        page.goto(f"{service.url}/#network={service.store(square(), DEMANDS)}&page=weights")
        enter("mistyped")
        expect(page.get_by_role("alert")).to_have_text("That token was not accepted.")
        enter(read_only)
        expect(console.headline).to_contain_text("90.0%")
        console.button("Optimize").click()
        expect(page.get_by_role("alert")).to_contain_text("This token may read, but not change anything")

        console.button("Token").click()
        with page.expect_navigation():
            enter(full)
        console.optimize()
    assert console.faults == []
