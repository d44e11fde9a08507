"""Link-state dumps: every dialect of one network, and what terminals and people do to them."""

import contextlib
import random
import re

import pytest

from engine.errors import InputError
from engine.formats.reading import read_topology
from engine.formats.updating.sides import sides_of
from tests.support import dumps
from tests.support.dumps import SMALL, Plan, cisco_ospf, isis, router_id

OSPF = {
    "ios": cisco_ospf(SMALL),
    "iosxr": cisco_ospf(SMALL) + dumps.iosxr_opaque(SMALL),
    "nxos": cisco_ospf(SMALL, "with ID (172.16.0.1) (Process ID 7 VRF default)", "0.0.0.0"),
    "eos": cisco_ospf(SMALL, "with ID(172.16.0.1) (Instance ID 7) (VRF default)", data=" "),
    "junos": dumps.junos_ospf(SMALL),
    "ietf": dumps.ietf_ospf(SMALL),
}
ISIS = {dialect: isis(SMALL, dialect) for dialect in dumps.ISIS_DIALECTS}
ISIS |= {"ietf": dumps.ietf_isis(SMALL), "frr json": dumps.frr_isis_json(SMALL)}
ALL = {f"OSPF {name}": text for name, text in OSPF.items()} | {f"IS-IS {name}": text for name, text in ISIS.items()}
TEXTS = {name: text for name, text in ALL.items() if not text.startswith("{\n")} | {"BIRD": dumps.bird(SMALL)}
# For each link, the address and metric of each end. A LAN has neither.
LINKS = {
    frozenset({("10.0.0.9", 10)}),
    frozenset({("10.0.0.10", 20)}),
    frozenset({("10.0.0.11", 30)}),
    frozenset({("10.0.0.17", 5), ("10.0.0.18", 6)}),
    frozenset({("10.0.0.25", 7), ("10.0.0.26", 5)}),
    frozenset({("10.0.0.33", 1), ("10.0.0.34", 100)}),
}


def read(text, **options):
    return read_topology(text.encode(), **options)


def ends(topology):
    return {
        frozenset((side["address"], side["weight"]) for side in sides_of(link) if side["address"])
        for link in topology.links
    }


def refusal(text, **options):
    with pytest.raises(InputError) as raised:
        read(text, **options)
    return str(raised.value)


@pytest.mark.parametrize("name", ALL)
def test_each_dialect_gives_the_same_routers_and_links(name):
    found = read(ALL[name])
    topology = found.topology
    assert (found.format, len(found.networks), topology.warnings) == ("lsdb", 1, [])
    assert ends(topology) == LINKS and len(topology.links) == len(LINKS)
    assert [node.router_id for node in topology.nodes] == [*map(router_id, (1, 2, 3, 4)), None]
    assert [node.lan for node in topology.nodes] == [False] * 4 + [True]
    assert [node.id for node in topology.nodes if not node.transit] == (["r4"] if "IS-IS" in name else [])
    assert {link.area for link in topology.links} == {"2" if "IS-IS" in name else "0.0.0.0"}


@pytest.mark.parametrize("name", ["OSPF iosxr", "OSPF junos", "IS-IS ios", "IS-IS iosxr", "IS-IS junos", "IS-IS eos"])
def test_traffic_engineering_and_labels_reach_the_right_link(name):
    topology = read(ALL[name]).topology
    assert [node.node_sid for node in topology.nodes] == [16001, 16002, 16003, 16004, None]
    links = {link.address: link for link in topology.links}
    for address, segment in (("10.0.0.17", 2), ("10.0.0.25", 3)):
        link = links[address]
        assert (link.capacity_mbps, link.te_metric, link.tags) == (1000 * segment, 77, ("group-2",))
        assert (link.adjacency_sid, link.reverse.adjacency_sid) == (24001 + 10 * segment, 24004 + 10 * segment)
    assert links["10.0.0.9"].adjacency_sid is None  # a LAN has a label for each neighbour


def test_bird_pairs_parallel_links_by_metric_and_says_so():
    found = read(dumps.bird(SMALL))
    metrics = sorted(tuple(side["weight"] for side in sides_of(link)) for link in found.topology.links)
    assert metrics == [(1, 100), (5, 5), (7, 6), (10, 10), (20, 20), (30, 30)]
    assert len(found.topology.nodes) == 5 and "paired by metric" in str(found.warnings)


@pytest.mark.parametrize("name", TEXTS)
def test_paging_marks_colours_stamps_and_lost_indentation_change_nothing(name):
    marks = [
        " --More-- " + "\b" * 9 + " " * 8 + "\b" * 9,
        "---(more 45%)---\r" + " " * 20 + "\r",
        "\x1b[7m--More--\x1b[m",
    ]
    lines = TEXTS[name].split("\n")
    paged = "\r\n".join(marks[n % 3] * (n % 4 == 3) + line for n, line in enumerate(lines))
    stamped = "\n".join(f"[2024-05-01 12:00:01] {line}" for line in lines)
    flat = "\n".join(line.strip().replace(" ", "\xa0", n % 2) for n, line in enumerate(lines))
    logged = f"=~=~= PuTTY log =~=~=\n<r0>display clock\n{TEXTS[name]}\nr1#show ip route\nMetric: 5 IS r9.00\n"
    for text in (paged, stamped, flat, logged):
        assert read(text).topology == read(TEXTS[name]).topology


def test_each_area_level_and_instance_is_a_network_and_none_are_merged():
    pair = Plan([{1: 3, 9: 4}])
    in_vrf = cisco_ospf(pair, "with ID (1.1.1.1) (Process ID 7 VRF red)")
    text = "\n".join(
        [cisco_ospf(pair, area="258"), OSPF["ios"], in_vrf, ISIS["iosxr"], ISIS["frr json"].replace("core", "b")]
    )
    found = read(text)
    assert sorted(found.networks) == [
        "b, level 2",
        "core, level 2",
        "process 7, area 0.0.0.0",
        "process 7, area 0.0.1.2",
        "process 7, vrf red, area 0.0.0.0",
    ]
    assert len(found.topology.links) == 6 and "networks left out" in str(found.warnings)
    area = read(text, network="process 7, area 0.0.1.2").topology
    assert len(area.links) == 1 and "routes through area 0.0.0.0 are not modelled" in area.warnings[0]
    assert read(text, network="process 7, vrf red, area 0.0.0.0").topology.warnings == []
    assert "core, level 2" in refusal(text, network="area 9")


def test_the_ipv6_topology_has_its_own_links_and_overload():
    more = "  Metric: 44 MT (IPv6 Unicast) IS-Extended r{}.00\n  MT: IPv6 Unicast 0/0/{}\n"
    text = re.sub(r"  Hostname:  r([23])\n", lambda m: m[0] + more.format(5 - int(m[1]), int(m[1]) - 2), ISIS["iosxr"])
    assert ends(read(text).topology) == LINKS
    six = read(text, network="core, level 2, IPv6 topology").topology
    assert [(link.id, link.weight) for link in six.links] == [("r2-r3", 44)]
    assert [node.id for node in six.nodes if not node.transit] == ["r3"]


def test_the_newest_copy_of_an_lsa_holds_and_a_withdrawn_one_is_gone():
    old, new = cisco_ospf(Plan([{1: 3, 2: 3}]), sequence=9), cisco_ospf(Plan([{1: 8, 2: 8}]), sequence=10)
    assert [read("\n".join(texts)).topology.links[0].weight for texts in ((old, new), (new, old))] == [8, 8]
    assert "no router" in refusal(f"{old}\n{cisco_ospf(Plan([{1: 3, 2: 3}]), sequence=9, age='MAXAGE(3601)')}")


def test_fragments_are_joined_and_a_repeated_neighbour_is_one_link():
    last = "  Metric: 1   IS-Extended r4.00\n"
    fragment = "    Link Average Delay: 2500 us\n"
    text = ISIS["iosxr"] + f"r3.00-01 0x1 0x1 100 0/0/1\n{last}    Interface IP Address: 10.0.0.33\n{fragment}"
    topology = read(text).topology
    assert ends(topology) == LINKS and [link.delay_ms for link in topology.links if link.id == "r3-r4"] == [2.5]
    assert topology.nodes[2].transit  # only the first fragment's overload bit counts


def test_an_adjacency_needs_a_way_back_but_any_will_do():
    text = ISIS["nxos"].replace(
        "    Extended IS   :  r3.00      Metric : 100\n      Interface IP Address :  10.0.0.34\n", ""
    )
    text = text.replace("    Extended IS   :  r1.00      Metric : 6\n      Interface IP Address :  10.0.0.18\n", "")
    found = read(text)
    assert [(link.address, link.one_way) for link in found.topology.links if link.target == "r4"] == [
        ("10.0.0.17", True),
        ("10.0.0.25", False),
    ]
    assert "r3 to r4" in str(found.warnings)


def test_a_lan_is_made_from_its_members_without_network_lsas():
    found = read(OSPF["ios"].partition("r1#show ip ospf database network")[0])
    assert ends(found.topology) == LINKS and "without a network LSA" in str(found.warnings)


def test_host_names_cut_to_fourteen_characters_are_told_apart():
    name = "amsterdam-core-{}".format
    plan = Plan([{1: 1, 2: 2}, {2: 3, 3: 4}])
    text = isis(plan, "iosxr", name, lambda n: name(n)[:14])
    assert [link.id for link in read(text).topology.links] == [f"{name(1)}-{name(2)}", f"{name(2)}-{name(3)}"]
    assert "system ids" in refusal(isis(plan, "ios", name, lambda n: name(n)[:14]))  # no neighbour's addresses


def test_a_mark_of_omission_is_no_prompt():
    assert ends(read(ISIS["ios"].replace("r3.00-00", "<snip>\nr3.00-00")).topology) == LINKS


def test_too_many_parallel_links_are_refused():
    assert "more than 256 times" in refusal(isis(Plan([{1: 1, 2: 1}] * 257), "nxos"))


def test_ospfv3():
    def lsa(router, far):
        return (
            f"  LS age: 5\n  LS Type: Router Links\n  Link State ID: 0\n  Advertising Router: 1.1.1.{router}\n"
            "  Number of Links: 1\n"
            f"    Link connected to: another Router (point-to-point)\n      Link Metric: {router}\n"
            f"      Local Interface ID: 3\n      Neighbor Interface ID: 3\n      Neighbor Router ID: 1.1.1.{far}\n"
        )

    found = read(
        f"OSPFv3 Router with ID (1.1.1.1) (Process ID 1)\n Router Link States (Area 0)\n{lsa(1, 2)}{lsa(2, 1)}"
    )
    (link,) = found.topology.links
    assert (found.networks, link.weight, link.reverse.weight) == (["OSPFv3 process 1, area 0.0.0.0"], 1, 2)


@pytest.mark.parametrize(
    ("text", "command"),
    [
        (
            " Router Link States (Area 0)\nLink ID ADV Router Age Seq#\n1.1.1.1 1.1.1.1 5 0x80000002 0x00AB12 3\n",
            "show ip ospf database router",
        ),
        (
            "OSPF database, Area 0.0.0.0\nRouter *1.1.1.1 1.1.1.1 0x80000005 271 0x22 0xb233 48\n",
            "ospf database extensive",
        ),
        ("IS-IS Level-2 Link State Database:\nr1.00-00 * 0x00000004 0x271B 872 0/0/0\n", "show isis database verbose"),
        ("IS-IS level 2 link-state database:\nr1.00-00 0x2 0x4c9a 1194 L1 L2\n", "show isis database extensive"),
        ("IS-IS Level 2 Link State Database\n r1.00-00 45 55489 436 173 L2 <>\n", "show isis database detail"),
        (ISIS["ietf"][:900], "run its command again"),
    ],
)
def test_a_summary_is_refused_with_the_command_to_run(text, command):
    assert command in refusal(text)


@pytest.mark.parametrize("name", TEXTS)
def test_a_dump_cut_anywhere_is_never_taken_for_whole(name):
    lines = TEXTS[name].split("\n")
    for cut in range(12, len(lines), 1 + len(lines) // 60):
        try:
            found = read("\n".join(lines[:cut]), format="lsdb")
        except InputError as error:
            assert "run `" in str(error)
        else:
            assert len(found.topology.links) == len(LINKS) or "run `" in str(found.topology.warnings)


def test_junos_without_extensive_cannot_show_overload():
    text = re.sub(r"(?m)^(  [A-Z]|    ).*\n", "", ISIS["junos"]).replace(
        "Lifetime: 867 secs\n\n", "Lifetime: 867 secs\n"
    )
    text = text.replace("r1.01-00 Sequence: 0x73, Checksum: 0xe291, Lifetime: 867 secs\n", "")
    assert "does not show overload bits" in str(read(text).topology.warnings)


def test_damage_gives_an_input_error_or_a_topology():
    rng = random.Random(0)
    for text in [*ALL.values(), TEXTS["BIRD"]]:
        words = re.split(r"([\s,]+)", text)
        for _ in range(15):
            damaged = words.copy()
            for at in rng.sample(range(0, len(words), 2), 4):
                damaged[at] = rng.choice(["", "999.1.1.1", "9" * 30, "null", "[]", '"x"', "é", rng.choice(words)])
            with contextlib.suppress(InputError):
                assert read("".join(damaged)).topology.nodes
