"""Planning, publishing and adopting from the command line."""

import re


def test_a_job_is_rolled_out_and_adopted(pathsmith, core):
    job = pathsmith(f"optimize {core} -t 1 --json")
    done = pathsmith(f"rollout {core} --weights {job['id']} --publish")
    assert re.search(r"STEP +LINK +SOURCE +TARGET +OLD +NEW +MAX_UTILIZATION\n +1 ", done.stdout)
    assert f"pathsmith adopt {core}" in done.stderr and f"pathsmith config {core} --step N" in done.stderr
    assert "Undoing step 1" in pathsmith(f"config {core} --step 1 --back").stdout
    assert pathsmith(f"adopt {core} --json")["revision"] == 2
    assert pathsmith(f"evaluate {core} --json")["max_utilization"] == 0.6
    assert "revision 1, not 2" in pathsmith(f"rollout {core} --weights {job['id']}", expect=2).stderr


def test_weights_with_no_rollout_point_to_one(pathsmith, core):
    job = re.search(rf"pathsmith rollout {core} --weights (\w+)", pathsmith(f"optimize {core} -t 1").stderr)[1]
    compared = pathsmith(f"evaluate {core} --weights {job} --compare").stdout
    assert re.search("better +max_utilization 110.00% to 60.00%", compared)
    pathsmith(f"publish {core} {job}")
    assert "A rollout job gives steps" in pathsmith(f"config {core}").stdout
    assert "plan and publish one" in pathsmith(f"config {core} --step 1", expect=2).stderr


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
