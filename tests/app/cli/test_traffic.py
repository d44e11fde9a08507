"""The commands for traffic that is not known."""

import json

import pytest


@pytest.fixture(autouse=True)
def counters_file(folder):
    rows = "A,to-B,600,0\nB,to-D,1100,0\nC,to-A,0,0\nC,to-D,0,0\nC,to-B,0,0\n"
    (folder / "peak.csv").write_text(f"router,interface,out,in\n{rows}")


def test_from_counters_to_weights_for_the_estimate_and_its_hedges(pathsmith, core):
    assert "unit" in pathsmith(f"import-counters {core} peak.csv", expect=2).stderr
    pathsmith(f"import-counters {core} peak.csv --counter-unit Mbps")
    assert pathsmith(f"counters {core} --json")["items"][0]["link_count"] == 10
    assert "7 hedges" in pathsmith(f"estimate {core} --save-as guess").stderr
    job = pathsmith(f"optimize {core} --demands guess --ecmp -t 1 --json")
    assert len(job["result"]["demand_sets"]) == 8
    assert pathsmith(f"worst-case {core} --counters default --json")["result"]["objective"] == pytest.approx(1.155)
    pathsmith(f"delete {core} --counters default")
    assert pathsmith(f"counters {core} --json")["items"] == []


def test_a_file_alone_is_enough(pathsmith):
    outcome = pathsmith("evaluate net.json --demands estimate:peak.csv --counters peak.csv --counter-unit Mbps --json")
    assert outcome["max_utilization"] == pytest.approx(1.1, rel=0.01)
    assert outcome["loads"][0]["measured_mbps"] == 600
    assert pathsmith("evaluate net.json --demands generate:gravity --json")["max_utilization"] == pytest.approx(0.8)
    assert len(json.loads(pathsmith("generate net.json --model uniform").stdout)["demands"]) == 12
    assert pathsmith("worst-case net.json --demands day.csv --json")["result"]["objective"] == pytest.approx(1.1)
