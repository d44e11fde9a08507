"""The whole journey, from a router's dump to an adopted change, by the buttons that each page offers."""

from playwright.sync_api import expect

from tests.support.manual import ROOT

EXAMPLE = ROOT / "examples" / "journey"
NAME = "console-journey"


def percent(ratio):
    return f"{ratio:.1%}"


def evaluated(console, **request):
    return console.service.call("POST", f"topologies/{NAME}/evaluate", request).json()


def bring_in_the_network(console):
    console.open()
    console.unfold("Or paste it")
    console.field("Text of the dump").fill((EXAMPLE / "isis.log").read_text())
    console.field("Name").fill(NAME)
    console.button("Import").click()
    expect(console.panel).to_contain_text("With capacity0 of")
    console.give("Choose the interface table", "interfaces.csv", (EXAMPLE / "interfaces.csv").read_text())
    console.button("Next: add traffic").click()
    console.give("Choose the counters", "counters.csv", (EXAMPLE / "counters.csv").read_text())
    expect(console.headline).to_contain_text("Highest measured")
    console.button("Estimate the traffic").click()
    console.button("Use this estimate").click()


def look_at_today(console):
    expect(console.rows("Links").first).to_contain_text("%")
    today = evaluated(console)
    hottest = max(today["loads"], key=lambda load: load["utilization"])
    expect(console.headline).to_contain_text(percent(today["max_utilization"]))
    expect(console.panel).to_contain_text("The traffic was estimated")
    console.rows("Links").first.click()
    expect(console.card).to_contain_text(f"{hottest['source']} → {hottest['target']}")
    expect(console.rows("Demands on the link").first).to_contain_text("Gbit/s")

    console.button("Find the worst failure").click()
    worst = console.rows("Single failures").first
    worst.click()
    failed = evaluated(console, fail_links=[worst.get_by_role("cell").first.inner_text()])
    expect(console.headline).to_contain_text(percent(failed["max_utilization"]))
    assert failed["max_utilization"] > today["max_utilization"]
    return today["max_utilization"]


def optimize_and_plan(console):
    console.button("Next: optimize").click()
    console.field("Most changes").fill("3")
    console.field("Time limit").fill("5")
    console.button("Optimize").click()
    expect(console.rows("Impact").filter(has_text="Mean delay")).to_contain_text("ms")
    expect(console.panel.locator(".notice.warning")).to_contain_text("estimated")
    console.button("Plan the rollout").click()
    expect(console.panel).to_contain_text("none of which can loop")
    console.button("Publish and get configuration").click()
    console.confirm("Publish")
    expect(console.panel).to_contain_text("published as routing version 1")
    return console.stored(NAME, "/routing")["steps"]


def take_step(console, number, step):
    (change,) = step["changes"]
    expect(console.headline).to_have_text(f"After step {number}, the highest is{percent(step['max_utilization'])}")
    console.expect_labels({change["source"] + change["target"]: f"{change['old']} → {change['new']}"})
    route = f"topologies/{NAME}/routing/config?format=iosxr&protocol=isis&step={number}"
    forth, back = (console.service.call("GET", route + more).text for more in ("", "&back=true"))
    expect(console.panel.locator("pre")).to_have_text([forth, back])
    assert console.downloaded("Download") == forth and f"metric {change['new']}" in forth


def test_from_a_dump_to_an_adopted_change(console):
    bring_in_the_network(console)
    before = look_at_today(console)
    steps = optimize_and_plan(console)
    for number, step in enumerate(steps, 1):
        take_step(console, number, step)
        if number < len(steps):
            expect(console.button("Adopt")).to_be_hidden()
            console.button("Next step").click()

    console.page.reload()
    console.button("Adopt").click()
    console.confirm("Adopt")
    console.button("See what changed").click()
    changed = {(change["link"], change["source"]) for step in steps for change in step["changes"]}
    expect(console.rows("Changes")).to_have_count(len(changed))
    console.go("Links")
    expect(console.headline).to_have_text(f"Highest utilization{percent(steps[-1]['max_utilization'])}")
    assert evaluated(console)["max_utilization"] < before
