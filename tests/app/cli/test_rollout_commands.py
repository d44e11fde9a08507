"""Planning, publishing and adopting from the command line."""

import re


def test_a_job_is_rolled_out_and_adopted(pathsmith, core):
    job = pathsmith(f"optimize {core} -t 1 --json")
    done = pathsmith(f"rollout {core} --weights {job['id']} --publish")
    assert re.search(r"STEP +LINK +SOURCE +TARGET +OLD +NEW +MAX_UTILIZATION\n +1 ", done.stdout)
    assert f"pathsmith adopt {core}" in done.stderr
    assert "Undoing step 1" in pathsmith(f"config {core} --step 1 --back").stdout
    assert pathsmith(f"adopt {core} --json")["revision"] == 2
    assert pathsmith(f"evaluate {core} --json")["max_utilization"] == 0.6
    assert "revision 1, not 2" in pathsmith(f"rollout {core} --weights {job['id']}", expect=2).stderr


def test_a_link_is_drained_and_restored(pathsmith, core):
    assert "overloaded" not in pathsmith(f"rollout {core} --drain-link B-D --publish").stderr
    pathsmith(f"adopt {core}")
    steps = pathsmith(f"rollout {core} --restore-link B-D --json")["result"]["steps"]
    assert steps[-1]["changes"][0]["new"] == 10


def test_a_file_is_planned_but_not_published(pathsmith):
    done = pathsmith("rollout net.json --demands day.csv --drain-node Cologne --step router --csv steps")
    assert "C-D,C,D,20,65535" in done.stdout
    assert "needs a stored topology" in pathsmith("rollout net.json --drain-node C --publish", expect=2).stderr
    assert "say where to go" in pathsmith("rollout net.json", expect=2).stderr
