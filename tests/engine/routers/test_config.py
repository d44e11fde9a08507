import re

import numpy as np
import pytest

from api import examples
from engine.errors import InputError
from engine.model.network import Network
from engine.model.topology import Topology, settle_topology
from engine.routers.cautions import usual_protocol
from engine.routers.config import changed_arcs, write_config
from engine.routers.dialects import DIALECTS, Process


def network(*changes, hub="A"):
    """A hub with links to B and C. Its arcs are hub→B, B→hub, hub→C and C→hub."""
    links = [
        {"id": end, "source": hub, "target": end, "interface": f"eth{i}", "reverse": {"interface": "up"}}
        for i, end in enumerate("BC")
    ]
    for link, change in zip(links, changes, strict=False):
        link.update(change)
    document = {"nodes": [{"id": name} for name in (hub, "B", "C")], "links": links}
    return Network(settle_topology(Topology.model_validate(document))[0])


def write(net, vendor="frr", protocol="ospf", weights=(7, 1, 500, 1), nodes=(0,), chosen=None, earlier=None, **process):
    return write_config(net, np.array(weights), vendor, protocol, Process(**process), nodes, chosen, (), earlier).text


def commands(text):
    return [line for line in text.splitlines() if line.strip()[0] not in "!#"]


def widens(text):
    return any("wide" in line for line in commands(text))


@pytest.mark.parametrize(
    ("vendor", "protocol", "process", "expected"),
    [
        ("frr", "ospf", {}, "interface eth0| ip ospf cost 7|exit|interface eth1| ip ospf cost 500|exit"),
        ("frr", "isis", {}, "interface eth0| isis metric 7|exit|interface eth1| isis metric 500|exit"),
        ("iosxr", "ospf", {"instance": "core", "area": "0.0.0.1"},
         "router ospf core| area 0.0.0.1|  interface eth0|   cost 7|  interface eth1|   cost 500"),
        ("iosxr", "isis", {"level": 2},
         "router isis 1| address-family ipv4 unicast|  metric-style wide level 2"
         "| interface eth0|  address-family ipv4 unicast|   metric 7 level 2"
         "| interface eth1|  address-family ipv4 unicast|   metric 500 level 2"),
        ("junos", "ospf", {"instance": "red"},
         "set routing-instances red protocols ospf area 0 interface eth0 metric 7"
         "|set routing-instances red protocols ospf area 0 interface eth1 metric 500"),
        ("junos", "isis", {"level": 2},
         "set protocols isis level 2 wide-metrics-only|set protocols isis interface eth0 level 2 metric 7"
         "|set protocols isis interface eth1 level 2 metric 500"),
        ("bird", "ospf", {}, 'interface "eth0" {|  cost 7;|};|interface "eth1" {|  cost 500;|};'),
    ],
)  # fmt: skip
def test_each_vendors_syntax(vendor, protocol, process, expected):
    assert commands(write(network(), vendor, protocol, **process)) == expected.split("|")


@pytest.mark.parametrize("vendor", ["frr", "iosxr", "junos"])
def test_every_router_goes_wide_exactly_when_some_router_needs_it(vendor):
    text = write(network(), vendor, "isis", (1, 1, 1, 64), instance="x")
    assert widens(text) and "MIGRATION" in text
    assert "wide" not in write(network(), vendor, "isis", (1, 1, 1, 63), instance="x")


@pytest.mark.parametrize("vendor", ["frr", "iosxr", "junos"])
def test_changes_alone_never_turn_on_wide_metrics_but_warn_every_router(vendor):
    for node in range(3):
        text = write(network(), vendor, "isis", nodes=[node], chosen=np.array([0, 0, 1, 0], bool), instance="x")
        assert not widens(text) and "MIGRATION" in text.splitlines()[0]


@pytest.mark.parametrize("vendor", ["frr", "iosxr", "junos"])
def test_routers_that_are_wide_already_get_only_metrics(vendor):
    for text in (
        write(network({"weight": 100}), vendor, "isis", instance="x"),
        write(network(), vendor, "isis", chosen=np.ones(4, bool), earlier=np.array([1, 1, 64, 1]), instance="x"),
    ):
        assert not widens(text) and "MIGRATION" not in text
    # A weight of 1000 that was worked out from capacities says nothing of the routers.
    assert "MIGRATION" in write(network({"capacity_mbps": 1}, {"capacity_mbps": 1000}), vendor, "isis")


@pytest.mark.parametrize(
    ("vendor", "names"),
    [("junos", ("ge-0/0/0", "ge-0/0/0.0")), ("iosxr", ("Gi0/0/0/1", "GigabitEthernet0/0/0/1")),
     ("iosxr", ("BE7", "bundle-ether7"))],
)  # fmt: skip
def test_two_spellings_are_one_interface(vendor, names):
    net = network(*({"interface": name} for name in names))
    with pytest.raises(InputError, match="share interface"):
        write(net, vendor)
    assert sum("interface" in line for line in commands(write(net, vendor, weights=(7, 1, 7, 1)))) == 1


@pytest.mark.parametrize(
    ("areas", "vendor", "protocol", "process", "expected"),
    [
        (("0", "0.0.0.5"), "iosxr", "ospf", {"vrf": "red"},
         "router ospf 1| vrf red|  area 0|   interface eth0|    cost 7|  area 0.0.0.5|   interface eth1|    cost 9"),
        (("Area 3", None), "junos", "ospf", {"area": "4"},
         "set protocols ospf area 3 interface eth0 metric 7|set protocols ospf area 4 interface eth1 metric 9"),
        (("0", "5"), "bird", "ospf", {"area": "0.0.0.5"}, 'interface "eth1" {|  cost 9;|};'),
        (("L1", "L1L2"), "frr", "isis", {"vrf": "red"},
         "interface eth0 vrf red| isis metric level-1 7|exit|interface eth1 vrf red| isis metric 9|exit"),
        (("level-2", "1"), "junos", "isis", {"ipv6": True},
         "set protocols isis interface eth0 level 2 metric 7"
         "|set protocols isis interface eth0 level 2 ipv6-unicast-metric 7"
         "|set protocols isis interface eth1 level 1 metric 9"
         "|set protocols isis interface eth1 level 1 ipv6-unicast-metric 9"),
    ],
)  # fmt: skip
def test_each_link_is_set_in_its_own_area_or_level(areas, vendor, protocol, process, expected):
    text = write(network(*({"area": area} for area in areas)), vendor, protocol, (7, 1, 9, 1), **process)
    assert commands(text) == expected.split("|")


def test_a_lan_has_nothing_to_set():
    lan = Network(
        Topology.model_validate(
            {"nodes": [{"id": "A"}, {"id": "N", "lan": True}],
             "links": [{"id": "a", "source": "A", "target": "N", "interface": "eth0"}]}
        )
    )  # fmt: skip
    text = write(lan, weights=(5, 0), nodes=range(2))
    assert commands(text) == ["interface eth0", " ip ospf cost 5", "exit"] and "Router N" not in text


def test_a_drained_link_stays_drained():
    assert " ip ospf cost 65535" in write(network({"weight": 65535}), weights=(65535, 65535, 1, 1))
    unusable = 2**24 - 1
    assert "   metric maximum" in write(network({"weight": unusable}), "iosxr", "isis", (unusable, unusable, 1, 1))


@pytest.mark.parametrize(
    ("vendor", "protocol", "words"),
    [("junos", "ospf", "enables the protocol"), ("junos", "ospf", "area 0 is assumed"), ("iosxr", "isis", "IPv6"),
     ("frr", "ospf", "creates an interface"), ("frr", "isis", "second process")],
)  # fmt: skip
def test_what_cannot_be_prevented_is_named_at_the_top(vendor, protocol, words):
    assert words in write(network(), vendor, protocol, instance="x").split(" Router ")[0]


@pytest.mark.parametrize("vendor", DIALECTS)
@pytest.mark.parametrize(
    "name", ["e0 shutdown", 'e0" { stub; }; #', "e0;reboot", "e*", "e?", "-e", "e\u2028x", "e" * 65]
)
def test_an_interface_that_is_not_one_word_is_refused(vendor, name):
    with pytest.raises(InputError, match="link B at A") as caught:
        write(network({"interface": name}), vendor)
    assert caught.value.code == "unsafe_interface"


@pytest.mark.parametrize("name", ["GigabitEthernet0/0/0/1.100", "Bundle-Ether1", "et-0/0/0:1.0", "br_lan"])
def test_real_interface_names_pass(name):
    assert f"interface {name}\n" in write(network({"interface": name}))


@pytest.mark.parametrize("vendor", DIALECTS)
def test_a_node_name_stays_inside_a_short_plain_comment(vendor):
    text = write(network(hub='*/ "?\\\u2028no router ospf;' + "é" * 900), vendor)
    assert commands(text) == commands(write(network(), vendor))
    assert re.search(r"^[!#] Router [\w %/]{1,200}$", text, re.ASCII | re.MULTILINE)


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ([{"interface": None}], {}, "no interface is named for link B at A"),
        ([{"reverse": None}], {"nodes": [1]}, "no interface is named for link B at B"),
        ([{"interface": "eth1"}], {}, "share interface eth1"),
        ([{"interface": "all"}], {"vendor": "junos"}, "'all'"),
        ([], {"weights": (1, 1, 1, 65535)}, "up to 65534, but link C at C has 65535"),
        ([], {"weights": (1, 1, 1, 2**24 - 1), "protocol": "isis"}, "up to 16777214"),
        ([], {"vendor": "bird", "protocol": "isis"}, "bird does not run isis"),
        ([{"interface": "3"}], {}, "port number"),
        ([{"interface": "openflow:1:2"}], {}, "port number"),
        ([{"area": "core"}], {"vendor": "junos"}, "is no OSPF area"),
        ([{"area": "1"}], {"vendor": "bird"}, "second area"),
        ([], {"vendor": "junos", "vrf": "red"}, "give instance"),
        ([], {"vrf": "a b"}, "vrf must be"),
        ([], {"instance": "1\n"}, "instance must be"),
        ([], {"area": "0 stub"}, "area must be"),
        ([], {"area": str(2**32)}, "area must be"),
        ([], {"include": 'a";'}, "include must be"),
    ],
)
def test_refusals_name_their_cause(changes, options, words):
    with pytest.raises(InputError, match=words):
        write(network(*changes), **options)


def test_an_unchanged_link_needs_no_interface():
    text = write(network({"interface": None}), chosen=np.array([False, False, True, False]))
    assert commands(text) == ["interface eth1", " ip ospf cost 500", "exit"]


def test_a_one_way_link_is_warned_of():
    assert "lacks a way back, as these do: B" in write(network({"one_way": True}), weights=(1, 2, 3))


def test_a_restored_link_or_renamed_interface_counts_as_changed():
    earlier = network({"up": False}, {"interface": "old"})
    assert changed_arcs(network(), np.ones(4), earlier, np.ones(2)).tolist() == [True, True, True, False]


def costs(service, name, **query):
    """The exported OSPF cost of each router's interfaces."""
    text = service.call("GET", f"topologies/{name}/routing/config", params=query).text
    return {
        (section[0], port): int(cost)
        for section in text.split("! Router ")[1:]
        for port, cost in re.findall(r"interface (\S+)\n ip ospf cost (\d+)", section)
    }


def test_the_route_exports_all_weights_or_the_changes(sqlite_service):
    service, name = sqlite_service, sqlite_service.store(examples.TOPOLOGY, examples.DEMANDS)
    route = f"topologies/{name}/routing"
    service.call("GET", f"{route}/config", expect=404)
    job = service.run_job("weights", topology=name, time_limit_s=1, max_changes=1)
    service.call("PUT", route, {"job": job["id"]})
    weights = {(row["source"], f"to-{row['target']}"): row["weight"] for row in job["result"]["weights"]}
    [change] = job["result"]["changes"]
    port = change["source"], f"to-{change['target']}"
    assert costs(service, name) == weights
    assert costs(service, name, node="A") == {key: weight for key, weight in weights.items() if key[0] == "A"}
    assert costs(service, name, changed_only=True) == {port: change["new"]}

    service.call("PUT", route, {"job": service.run_job("weights", topology=name, time_limit_s=1, max_changes=0)["id"]})
    assert costs(service, name, changed_only=True) == {}
    assert costs(service, name, since=1) == {port: change["old"]}
    assert costs(service, name, version=1) == weights

    service.call("PATCH", f"topologies/{name}/links/A-B", {"up": False})
    assert "the topology has changed" in service.call("GET", f"{route}/config").text
    service.call("GET", f"{route}/config", params={"node": "Z"}, expect=404)
    service.call("GET", f"{route}/config", params={"format": "bird", "since": 1}, expect=422)


@pytest.mark.parametrize(
    ("name", "usual", "asks_for_instance"),
    [
        ("1, level 2", "isis", False),
        ("core, level 1, IPv6 topology", "isis", True),
        ("process 1, area 0.0.0.0", "ospf", False),
        ("process 7, area 0.0.0.0", "ospf", True),
    ],
)
def test_commands_for_another_process_than_the_dumps_are_warned_of(name, usual, asks_for_instance):
    net, only_named = (
        Network(network(area).topology.model_copy(update={"name": name})) for area in ({"area": "2"}, {})
    )
    assert (usual_protocol(net), usual_protocol(only_named)) == (usual, "ospf")
    assert ("Give instance" in write(net, "iosxr", usual)) == asks_for_instance
    assert "Give instance" not in write(net, "iosxr", usual, instance="7")
    assert "Check protocol" not in write(net, "frr", usual)
    assert "Check protocol" in write(net, "frr", "ospf" if usual == "isis" else "isis")
