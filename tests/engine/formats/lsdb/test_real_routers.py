"""A dump of real FRR routers, imported, predicts their own tables."""

import contextlib

import pytest

from engine.errors import InputError
from engine.formats.reading import read_topology
from engine.forwarding.next_hops import next_hops
from engine.model.network import Network
from tests.support.mixed_lab import NETWORKS, ROUTERS, mixed_routers
from tests.support.processes import eventually

OSPF = [f"show ip ospf database {kind}" for kind in ("router", "network", "opaque-area")]
ISIS = ["show isis hostname", "show isis database detail"]
DUMPS = [("ospf", OSPF), ("ospf", [f"{command} json" for command in OSPF]), ("isis", ISIS), ("isis", ISIS[1:])]
# The LAN of three has a link for each member.
LINKS = len(NETWORKS) + 2


def predicted(topology):
    """The addresses of the next hops. A router's name, id and addresses all end in its number."""
    network = Network(topology)
    subnets = {link.id: link.address.rpartition(".")[0] for link in topology.links}
    return {
        (f"r{row['node'][-1]}", f"r{row['destination'][-1]}"): {
            f"{subnets[hop['link']]}.{hop['node'][-1]}" for hop in row["next_hops"]
        }
        for row in next_hops(network, network.weight, range(network.node_count))
        if not network.lan[network.node_index[row["destination"]]]
    }


def test_dumps_of_ospf_and_isis_predict_the_routers_tables():
    with mixed_routers() as lab:
        found = {}

        def agrees(protocol, commands):
            with contextlib.suppress(InputError):  # until the adjacencies are up
                topology = found[protocol] = read_topology(lab.show(*commands).encode()).topology
                is_whole = len(topology.links) == LINKS and all(link.address for link in topology.links)
                return is_whole and predicted(topology) == lab.gateways(protocol)
            return False

        def has_its_opaque_lsas():
            topology = read_topology(lab.show(*OSPF).encode()).topology
            return [node.node_sid for node in topology.nodes][:5] == list(range(16001, 16006)) and topology

        for protocol, commands in DUMPS:
            eventually(lambda: agrees(protocol, commands), 120, f"agreement of {commands}", pause_s=1)  # noqa: B023
        tables = {protocol: lab.gateways(protocol) for protocol in found}
        found["ospf"] = eventually(has_its_opaque_lsas, 60, "the opaque LSAs", pause_s=1)
        for summary in ("show ip ospf database", "show ip ospf database json", "show isis database"):
            with pytest.raises(InputError, match="only summaries"):
                read_topology(lab.show(summary).encode())

    assert all(len(table) == len(ROUTERS) * (len(ROUTERS) - 1) for table in tables.values())
    assert tables["ospf"]["r1", "r2"] == {"10.0.0.2", "10.0.1.2"}  # across the LAN and beside it
    assert (tables["ospf"]["r3", "r4"], tables["isis"]["r3", "r4"]) == ({"10.0.4.5"}, {"10.0.6.4"})  # overload
    for topology in found.values():
        link = next(link for link in topology.links if link.address == "10.0.3.2")
        assert (link.weight, link.reverse.weight, link.capacity_mbps, link.delay_ms) == (30, 7, 10000, 1.003)
