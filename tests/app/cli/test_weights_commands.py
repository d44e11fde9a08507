import re

from app.cli.summary import with_summary


def test_the_summary_says_what_gets_better_and_worse(pathsmith, core):
    printed = pathsmith(f"optimize {core} --max-stretch 3 --prefer few_changes --utilization-tolerance 0").stdout
    assert re.search(r"better +max_utilization 110.00% to 60.00%; overloaded_arcs 1 to 0; mean_delay_ms", printed)
    assert re.search(r"worse +nothing\nmoved_mbps +600\n", printed) and "Changes (1)" in printed


def test_the_summary_names_what_is_worse_than_today():
    today = {"max_utilization": 0.6, "mean_delay_ms": 2.0, "overloaded_arcs": 0}
    impact = {"mean_delay_ms": 3.0, "worst_stretch": 2.5, "overloaded_arcs": 0, "moved_mbps": 6}
    summary = with_summary({"objective": 0.9, "baseline": today, "impact": impact})
    assert summary["better"] == "nothing"
    assert summary["worse"] == "max_utilization 60.00% to 90.00%; mean_delay_ms 2 to 3; one demand's delay times 2.5"


def test_a_target_that_today_meets_changes_nothing(pathsmith, core):
    result = pathsmith(f"optimize {core} --target-utilization 1.2 --json")["result"]
    assert (result["objective"], result["changes"], result["impact"]["moved_mbps"]) == (1.1, [], 0)
