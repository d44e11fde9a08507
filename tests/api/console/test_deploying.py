"""Journeys: drains, segment-routing policies, and what routers report."""

from playwright.sync_api import expect

from tests.api.console.driver import Console
from tests.api.console.networks import DEMANDS, square, with_interfaces
from tests.support import pcep
from tests.support.processes import Service, free_port


def test_a_link_is_drained_from_the_map_step_by_step(console):
    console.open(with_interfaces(square()), DEMANDS)
    console.click_on(console.arcs()["A-B", "A"])
    console.button("Plan to drain").click()
    expect(console.headline).to_have_text("At the start, the highest is90.0%")
    console.rows("Steps").last.click()
    expect(console.headline).to_contain_text("60.0%")
    console.button("Publish and get configuration").click()
    console.confirm("Publish")
    expect(console.panel.locator("pre").first).to_contain_text("Step 1 of")
    console.rows("Steps").last.click()
    expect(console.panel.locator("pre").first).to_contain_text("ip ospf cost 65535")


def test_a_link_that_came_drained_is_restored_to_a_given_weight(console):
    network = square()
    network["links"][0]["weight"] = 65535
    console.open(network, DEMANDS)
    console.click_on(console.arcs()["A-B", "A"])
    console.button("Plan to restore").click()
    expect(console.page.get_by_role("alert")).to_contain_text("No earlier revision")
    console.field("To weight").fill("1")
    console.button("Plan steps").click()
    expect(console.panel).to_contain_text("from 60.0% to 90.0%")
    expect(console.panel).to_contain_text("Some links have no interface names.")


def test_steered_demands_become_policies_that_the_loads_can_follow(console):
    console.open(square(), DEMANDS, "segments")
    console.button("Steer").click()
    expect(console.headline).to_contain_text("60.0%")
    console.rows("Steered demands").click()
    console.expect_path("AC", "CD")
    console.button("Store the policies").click()
    console.confirm("Store")
    expect(console.rows("Policies")).to_contain_text("computed")
    console.expect_path("AC", "CD")
    console.go("Links")
    expect(console.headline).to_contain_text("90.0%")
    console.field("follow the stored policies").check()
    expect(console.headline).to_contain_text("60.0%")


def test_a_router_is_allowed_installs_a_policy_and_reports_its_paths(page, tmp_path):
    port, address = free_port(), pcep.loopback_address()
    with Service(tmp_path, "--pcep-port", str(port), workers=0) as service:
        console = Console(page, service)
        console.open(pcep.square(), page="peers")
        console.unfold("Allow a router")
        console.field("Router").fill("A")
        console.field("Connects from").fill(address)
        console.field("Install its policies").check()
        console.button("Allow").click()
        expect(console.rows("Peers")).to_contain_text("down")

        with pcep.Router(port, address) as router:
            router.open(pcep.Lsp(1, "<b>own</b>", pcep.DIRECT, delegated=False))
            expect(console.rows("Peers")).to_contain_text("up")
            console.rows("Reported paths").filter(has_text="<b>own</b>").click()
            console.expect_path("AB", "BD")

            console.go("Policies")
            console.unfold("Add a policy")
            console.field("Head end").fill("A")
            console.field("Endpoint").fill("D")
            console.button("Store policy").click()
            expect(console.rows("Policies")).to_contain_text("computed")
            router.obey(router.expect("initiate"))
            expect(console.rows("Policies")).to_contain_text("installed")
            expect(console.legend).to_contain_text("installed on its router")
            console.expect_path("AC", "CD")

        console.go("Failures")
        console.button("Generate traffic").click()
        expect(console.headline).to_contain_text("%")
        console.button("Try them all").click()
        expect(console.panel).to_contain_text("Waiting for a job slot.")  # this service has none
        page.close()
    assert console.faults == []
