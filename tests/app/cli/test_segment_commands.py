"""Segment routing on the command line."""


def test_policies_are_found_stored_tried_and_written(pathsmith, core):
    assert "16003, 16004" in pathsmith(f"segments {core} --max-policies 1 --store").stdout
    assert pathsmith(f"evaluate {core} --policies --json")["max_utilization"] == 0.6
    assert pathsmith(f"failures {core} --policies --json")["result"]["intact"]["max_utilization"] == 0.6
    assert "hop2 label 16004" in pathsmith(f"policy-config {core} --format junos --node A").stdout


def test_a_file_gives_configuration_at_once(pathsmith):
    assert "index 20 mpls label 16004" in pathsmith("segments net.json --demands day.csv --config frr").stdout


def test_a_path_shows_its_segments(pathsmith, core):
    assert "B-C" in pathsmith(f"paths {core} A D -k 4 --max-segments 3").stdout
