"""From a dump to answers, through the command line and the routes under it."""

import uuid

import pytest

from tests.support.dumps import SMALL, Plan, cisco_ospf, isis

LATER = Plan([{1: 10, 2: 20, 3: 30}, {5: 1, 1: 1}, {1: 7, 4: 9}, {3: 1, 4: 100}])


@pytest.fixture
def name(folder):
    (folder / "r1.log").write_text(isis(SMALL, "nxos"))
    (folder / "later.log").write_text(isis(LATER, "nxos"))
    addresses = [port.address for ports in SMALL.ports.values() for port in ports]
    (folder / "ports.csv").write_text("address,interface,speed\n" + "".join(f"{a},to-{a},1G\n" for a in addresses))
    return uuid.uuid4().hex[:12]


def test_changes_between_two_imports(pathsmith, name):
    assert pathsmith(f"import r1.log --id {name} --json")["networks"] == ["core, level 2"]
    assert "does not differ" in pathsmith(f"changes {name}").stdout
    pathsmith(f"import later.log --id {name}")
    found = pathsmith(f"changes {name} --since 1 --json")
    assert found["nodes"] == {
        "added": [{"id": "r5", "router_id": "172.16.0.5"}],
        "removed": [],
        "changed": [{"node": "r4", "field": "transit", "old": False, "new": True}],
    }
    assert [[link["id"] for link in found["links"][how]] for how in ("added", "removed")] == [
        ["r1-r5"],
        ["r1-r4@10.0.0.17"],
    ]
    assert found["links"]["changed"] == [
        {"link": "r1-r4", "field": "id", "old": "r1-r4@10.0.0.25", "new": "r1-r4"},
        {"link": "r1-r4", "field": "reverse.weight", "old": 5, "new": 9},
    ]
    assert "reverse.weight" in pathsmith(f"changes {name}").stdout
    assert "no revision 9" in pathsmith(f"changes {name} --since 9", expect=2).stderr


def test_interfaces_survive_a_second_import_with_keep(pathsmith, name, folder):
    pathsmith(f"import r1.log --id {name} --keep")
    (folder / "bad.csv").write_text("address,capacity\n10.0.0.17,1G\n10.0.0.25,fast\n")
    assert "bad.csv: line 3" in pathsmith(f"import-interfaces {name} bad.csv", expect=2).stderr
    joined = pathsmith(f"import-interfaces {name} ports.csv --json")
    assert (joined["revision"], joined["interface_count"], joined["warnings"]) == (2, 9, [])
    assert "still unknown (1): r1-r5" in str(pathsmith(f"import later.log --id {name} --keep --json")["warnings"])
    link = next(one for one in pathsmith(f"show {name} --json")["links"] if one["id"] == "r1-r4@10.0.0.25")
    assert (link["capacity_mbps"], link["reverse"]["interface"], link["reverse"]["weight"]) == (1000, "to-10.0.0.26", 9)


def test_keep_does_not_slip_to_another_area(pathsmith, name, folder):
    (folder / "areas.log").write_text(f"{cisco_ospf(SMALL)}\n{cisco_ospf(Plan([{1: 1, 9: 1}]), area='1')}")
    pathsmith(f"import areas.log --id {name} --network", "process 7, area 0.0.0.1")
    assert "give it as `network`" in pathsmith(f"import areas.log --id {name} --keep", expect=2).stderr


def test_a_dump_is_solved_in_place_with_its_interfaces(pathsmith, name, folder):
    (folder / "day.csv").write_text("source,target,volume_mbps\nr2,r4,600\n")
    result = pathsmith("evaluate r1.log --interfaces ports.csv --demands day.csv --json", PATHSMITH_URL="")
    assert result["max_utilization"] == pytest.approx(0.6)
