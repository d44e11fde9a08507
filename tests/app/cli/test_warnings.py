"""A doubt about the traffic follows the answer into every form in which it can leave."""

import json

import pytest

MADE_UP = "the traffic was generated"


@pytest.mark.parametrize(
    "line",
    [
        "optimize net.json -t 0.5 --config frr",
        "optimize net.json -t 0.5 --csv weights",
        "segments net.json --config frr",
    ],
)
def test_an_answer_for_machines_still_warns_the_user(pathsmith, line):
    assert MADE_UP in pathsmith(f"{line} --demands generate:gravity").stderr


def test_router_configuration_repeats_each_warning_once(pathsmith, folder):
    network = json.loads((folder / "net.json").read_text()) | {"warnings": ["the dump is old"]}
    (folder / "old.json").write_text(json.dumps(network))
    text = pathsmith("optimize old.json -t 0.5 --demands generate:gravity --config frr").stdout
    assert text.count(f"! Warning: {MADE_UP}") == text.count("! Warning: the dump is old") == 1


def test_generated_demands_stay_so_in_a_file(pathsmith, folder):
    demands = json.loads(pathsmith("generate net.json").stdout)
    (folder / "made.json").write_text(json.dumps(demands))
    (folder / "both.json").write_text(json.dumps(json.loads((folder / "net.json").read_text()) | demands))
    (folder / "own.json").write_text(json.dumps(demands | {"origin": "the planning team"}))
    assert MADE_UP in pathsmith("evaluate net.json --demands made.json").stderr
    assert MADE_UP in pathsmith("evaluate both.json").stderr
    assert MADE_UP not in pathsmith("evaluate net.json --demands own.json").stderr
