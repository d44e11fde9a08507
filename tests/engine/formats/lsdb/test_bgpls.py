"""Recordings of ExaBGP's JSON lines."""

import json

import pytest

from engine.errors import InputError
from engine.formats.lsdb.bgpls.feed import Feed
from engine.formats.reading import read_topology

END = {"message": {"eor": {"afi": "bgp-ls", "safi": "bgp-ls"}}}


def line(content, peer="192.0.2.2"):
    return json.dumps({"exabgp": "5.0.0", "neighbor": {"address": {"peer": peer}, **content}})


def announce(nlri, attributes):
    return {
        "message": {"update": {"attribute": {"bgp-ls": attributes}, "announce": {"bgp-ls bgp-ls": {"::1": [nlri]}}}}
    }


def withdraw(nlri):
    return {"message": {"update": {"withdraw": {"bgp-ls bgp-ls": [nlri]}}}}


def arc(here, there, protocol=2):
    return {"protocol-id": protocol, "local-node-descriptors": here, "remote-node-descriptors": there}


def system(number):
    return [{"router-id": f"{number:012}"}]


def link(a, b, **attributes):
    return [announce(arc(system(x), system(y)), {"igp-metric": 5, **attributes}) for x, y in ((a, b), (b, a))]


def read(*messages):
    return read_topology("\n".join(one if isinstance(one, str) else line(one) for one in messages).encode())


def test_attributes_of_links_nodes_and_prefixes():
    own = {"protocol-id": 2, "node-descriptors": system(1)}
    named = {"node-name": "r1", "node-flags": {"O": 1}, "sids": [[10, 16000], [100, 20000]]}
    sid = {"sr-prefix-flags": {"N": 1}, "sids": [12], "sr-algorithm": 0}
    attributes = {"generic-lsid-1114": ["0x800009C4"], "shared-risk-link-groups": [7], "admin-group-mask": 2}
    found = read(
        announce(own | {"ls-nlri-type": "bgpls-node"}, named | {"local-te-router-ids": ["fc00::1", "1.1.1.1"]}),
        announce(own | {"ls-nlri-type": "bgpls-prefix-v4", "ip-reach-prefix": "1.1.1.1/32"}, sid),
        *link(1, 2, **attributes),
        END,
    )
    node, (one,) = found.topology.nodes[1], found.topology.links
    assert (found.format, found.networks, found.topology.warnings) == ("bgp-ls", ["instance 0, level 2"], [])
    assert (node.id, node.router_id, node.transit, node.node_sid) == ("r1", "1.1.1.1", False, 20002)
    assert (one.weight, one.delay_ms, one.srlgs, one.tags) == (5, 2.5, ("7",), ("group-1",))  # less the anomaly bit


def test_an_ospf_lan_in_the_older_spelling():
    lan = {"ospf-area-id": "0.0.0.1", "router-id": "1.1.1.1", "designated-router-id": "10.0.0.1"}
    routers = [{"ospf-area-id": "0.0.0.1", "router-id": f"1.1.1.{n}"} for n in (1, 2, 3)]
    into = [announce(arc(router, lan, 3), {"igp-metric": 7}) for router in routers]
    topology = read(*into, *(announce(arc(lan, router, 3), {}) for router in routers), END).topology
    assert {(one.target, one.weight, one.area) for one in topology.links} == {("lan-10.0.0.1", 7, "0.0.0.1")}
    assert len(topology.links) == 3 and topology.nodes[3].lan


def test_withdrawals_and_a_new_session_replace_what_was_there():
    first = [*link(1, 2), *link(2, 3), *link(3, 4), END, withdraw(arc(system(3), system(4))), {"state": "down"}]
    second = [{"state": "up"}, *link(1, 2)]
    assert [len(read(*messages).topology.links) for messages in (first, first + second, [*first, *second, END])] == [
        2,
        2,
        1,
    ]


def test_a_second_peer_keeps_the_feed_live():
    feed = Feed()
    for peer in "ab":
        for message in (*link(1, 2), END):
            feed.take(line(message, peer))
    assert [feed.take(line({"state": "down"}, peer)) and feed.is_live for peer in "ab"] == [True, False]


def test_silence_ends_a_table_only_if_its_start_was_heard():
    for start, whole in (([{"state": "up"}], True), ([], False)):
        feed = Feed()
        for message in (*start, *link(1, 2)):
            feed.take(line(message))
        assert (feed.stop_waiting(), feed.is_live) == (whole, whole)


def test_what_is_missing_is_named():
    bare = [announce(arc(system(a), system(b)), {}) for a, b in ((2, 3), (3, 2))]
    warnings = str(read(*link(1, 2), *bare).topology.warnings)
    assert "no End-of-RIB" in warnings and "no IGP metric (2)" in warnings
    for messages, words in (([*bare, END], "no IGP metric"), ([*link(1, 2), line(END)[:30]], "line 3: not JSON")):
        with pytest.raises(InputError, match=words):
            read(*messages)
