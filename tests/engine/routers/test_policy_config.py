"""Policies as configuration: each vendor's text, what is refused, and real FRR loading it."""

import pytest

from engine.errors import InputError
from engine.routers.policies import Policy, write_policies
from tests.support.lab import routers, run
from tests.support.networks import compile_network, diamond

VOICE = Policy("voice", "A", "D", 100, 1_000_001, True, [16003, 24009, 16004], None)


@pytest.fixture(scope="module")
def network():
    document = diamond()
    document["nodes"][2]["router_id"] = "10.255.0.4"
    return compile_network(document)


def commands(text):
    return [line.strip() for line in text.splitlines() if line.strip()[0] not in "!#"]


def test_iosxr_replaces_the_policy_and_its_list(network):
    name = "ps-100-10.255.0.4"
    assert [line for line in commands(write_policies(network, [VOICE], "iosxr")) if line != "exit"] == [
        "segment-routing", "traffic-eng", f"no policy {name}", f"no segment-list {name}", f"segment-list {name}",
        "index 10 mpls label 16003", "index 20 mpls label 24009", "index 30 mpls label 16004", f"policy {name}",
        "binding-sid mpls 1000001", "color 100 end-point ipv4 10.255.0.4", "candidate-paths", "preference 100",
        f"explicit segment-list {name}",
    ]  # fmt: skip


def test_junos_replaces_the_path_and_its_list(network):
    text = write_policies(network, [VOICE], "junos")
    short = text.replace(" protocols source-packet-routing", "").replace("ps-100-10.255.0.4", "P")
    assert commands(short) == [
        "delete source-routing-path P", "delete segment-list P", "set segment-list P hop1 label 16003",
        "set segment-list P hop2 label 24009", "set segment-list P hop3 label 16004",
        "set source-routing-path P to 10.255.0.4", "set source-routing-path P color 100",
        "set source-routing-path P binding-sid 1000001", "set source-routing-path P primary P",
    ]  # fmt: skip
    assert "static label range" not in text and "maximum-segment-list-depth" not in text
    text = write_policies(network, [VOICE._replace(binding_sid=4001, labels=range(16001, 16007))], "junos")
    assert "static label range" in text and "maximum-segment-list-depth" in text


@pytest.mark.parametrize("vendor", ["frr", "iosxr", "junos"])
def test_a_policy_without_a_path_and_what_users_wrote_reach_only_comments(network, vendor):
    idle = VOICE._replace(id="idle", source="x\u2028no router bgp?", has_path=False, reason="link a;\nreload is down")
    text = write_policies(network, [VOICE, idle], vendor)
    assert commands(text) == commands(write_policies(network, [VOICE], vendor))
    assert "policy idle" in text and text.isascii() and "?" not in text


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"labels": None, "reason": "node C has no node_sid"}, "policy voice: node C has no node_sid"),
        ({"target": "B"}, "node B, which has no router_id"),
        ({"labels": range(16001, 16018)}, "has 17 labels"),
    ],
)
def test_what_a_router_could_not_take_is_refused(network, fields, complaint):
    with pytest.raises(InputError, match=complaint):
        write_policies(network, [VOICE._replace(**fields)], "frr")


def test_frr_loads_the_text_and_then_a_shorter_stack_in_its_place(network):
    with routers({"nodes": [{"id": "A"}], "links": []}, "path") as lab:

        def load(*policies):
            """The labels of each colour's candidate path, and the binding SIDs, as the router then has them."""
            file = lab.folder / "policies.conf"
            file.write_text(write_policies(network, policies, "frr"))
            assert "%" not in run(*lab.vtysh("A"), "-f", file)
            lists, used, binding = {}, {}, []
            for words in map(str.split, run(*lab.vtysh("A"), "-c", "show running-config pathd").splitlines()):
                match words:
                    case ["segment-list", name]:
                        labels = lists[name] = []
                    case ["index", _, "mpls", "label", label]:
                        labels.append(int(label))
                    case ["policy", "color", color, "endpoint", "10.255.0.4"]:
                        used[int(color)] = paths = []
                    case ["binding-sid", label]:
                        binding.append(int(label))
                    case ["candidate-path", *_, "explicit", "segment-list", name]:
                        paths.append(lists[name])
            return used, binding

        deep = VOICE._replace(id="deep", color=2**32 - 1, binding_sid=None, labels=list(range(16001, 16017)))
        assert load(VOICE, deep) == ({100: [VOICE.labels], deep.color: [deep.labels]}, [1_000_001])
        shorter = VOICE._replace(labels=[16004], binding_sid=None)
        assert load(shorter, deep) == ({100: [[16004]], deep.color: [deep.labels]}, [])
        assert "ps-100-10.255.0.4" in run(*lab.vtysh("A"), "-c", "show sr-te policy detail")
