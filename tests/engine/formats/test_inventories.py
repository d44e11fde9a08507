"""Tables of ports, neighbours and cables, as inventories and routers give them."""

import io

import networkx as nx
import pytest

from engine.formats.drafting.ports import port_key
from engine.formats.drafting.speeds import named_speed
from tests.support.files import arcs, load, refusal, volumes, warns, workbook

PORTS = "from,to,capacity (Gbps),metric,interface,target interface\n"
NEIGHBOURS = "device,local port,neighbor,remote port,speed\n"


def kept(read, words):
    return any(words in warning for warning in read.topology.warnings)


def capacities(read):
    return [(link.source, link.target, link.capacity_mbps) for link in read.topology.links]


def as_graphml(*edges):
    graph = nx.MultiGraph()
    for a, b, port, far_port in edges:
        graph.add_edge(a, b, capacity="10G", interface=port, remote_interface=far_port)
    nx.write_graphml(graph, out := io.BytesIO())
    return out.getvalue()


def test_ports_that_all_see_each_other_are_a_lan():
    read = load(PORTS + "a,b,10,5,Gi0/1,e0\nc,a,10,5,e0,GigabitEthernet0/1\nb,c,10,5,e0,e0\n")
    assert [node.id for node in read.topology.nodes if node.lan] == ["lan-a-Gi0/1"]
    assert capacities(read) == [(name, "lan-a-Gi0/1", 10000) for name in "abc"]
    graph = load(as_graphml(("a", "b", "e0", "e0"), ("a", "c", "e0", "e0"), ("b", "c", "e0", "e0")))
    assert sum(node.lan for node in graph.topology.nodes) == 1


@pytest.mark.parametrize(
    "rows",
    [
        "a,b,10,5,e0,e0\na,c,10,5,e0,e0\n",
        "a,b,10,5,e0.100,e0\na,c,10,5,e0.200,e0\n",
        "a,b,10,5,e0,e0\na,c,10,7,e0,e0\nb,c,10,5,e0,e0\n",
    ],
)
def test_any_other_shared_port_is_named_in_a_kept_warning(rows):
    read = load(PORTS + rows)
    assert kept(read, "share a port") and kept(read, "a e0") and not any(node.lan for node in read.topology.nodes)


def test_a_placeholder_is_no_port():
    read = load(PORTS + "a,b,10,5,-,TBD\na,b,10,5,-,TBD\n")
    assert [link.interface for link in read.topology.links] == [None, None] and not read.topology.warnings


@pytest.mark.parametrize(
    ("text", "ports"),
    [
        (PORTS + "a,b,10,5,ae0,Po1\nb,a,10,5,Port-channel1,ae0.0\na,b,10,5,ae0,Po1\na,b,10,5,ae0,Po1\n",
         ("ae0", "Po1")),
        (PORTS + "a,b,10,5,BE1,e1\na,b,10,5,BE1,e2\na,b,10,5,BE1,e3\n", ("BE1", None)),
        ("a,b,speed,cost,port a,lag a,lag b,status\n" + "a,b,10G,5,e1,ae0,ae7,up\n" * 3 + "a,b,10G,5,e4,ae0,ae7,down\n",
         ("ae0", "ae7")),
        ("from,to,speed,cost,bundle\na,b,10G,5,B-17\nb,a,10G,5,B-17\n" + "a,b,10G,5,B-17\nb,a,10G,5,B-17\n" * 2,
         (None, None)),
    ],
    ids=range(4),
)  # fmt: skip
def test_the_members_of_a_bundle_are_one_link_with_one_metric(text, ports):
    (link,) = load(text).topology.links
    assert (link.capacity_mbps, link.weight, link.up) == (30000, 5, True)
    assert port_key(link.interface or "") == port_key(ports[0] or "")
    assert port_key(link.reverse.interface if link.reverse else "") == port_key(ports[1] or "")


def test_a_repeated_row_is_no_second_link_and_two_bundles_stay_two():
    assert capacities(load(PORTS + "a,b,10,5,xe1,xe1\n" * 2)) == [("a", "b", 10000)]
    assert capacities(load(PORTS + "a,b,10,5,ae0,ae0\na,b,10,5,ae1,ae1\n" * 2)) == [("a", "b", 20000)] * 2
    assert capacities(load(as_graphml(*[("a", "b", "ae0", "ae0")] * 2))) == [("a", "b", 20000)]


@pytest.mark.parametrize(
    ("rows", "count"),
    [
        ("a,e1,b,e1,1G\nb,e1,a,e1,1G\nb,e2,c,e1,1G\nc,e2,d,e1,1G\n", 3),
        ("a,e1,b,e1,1G\nb,e2,a,e2,1G\n", 2),  # two cables, each seen from one end
        ("a,e1,b,00:1c:73:00:00:01,1G\nb,e7,a,001c.7300.0002,1G\nb,e2,c,e1,1G\n", 2),
        ("a,xe-0/0/1,b,517,1G\nb,xe-0/0/7,a,531,1G\n", 1),
        ("a,Wavelength1,b,Wav2,1G\nb,Wavelength2,a,Wav1,1G\n", 1),
        ("a,,b,,1G\nb,,a,,1G\nb,,c,,1G\n", 2),
    ],
)
def test_a_neighbour_table_may_list_a_link_from_one_end_or_both(rows, count):
    links = load(NEIGHBOURS + rows).topology.links
    assert len(links) == count and not any(link.one_way for link in links)


def test_without_ports_rows_are_directions_if_most_links_are_listed_twice():
    read = load("from,to\na,b\nb,a\nb,c\nc,b\nc,d\n")
    assert len(read.topology.links) == 3 and kept(read, "no ports say so")


def test_ports_spelt_short_and_long_pair_the_right_rows():
    rows = "p,HundredGigE0/1,q,Ethernet2,north\np,HundredGigE0/2,q,Ethernet1,south\n"
    rows += "q,Et1,p,Hu0/2,south\nq,Et2,p,Hu0/1,north\n"
    links = load(NEIGHBOURS.replace("speed", "srlg") + rows).topology.links
    assert [(link.srlgs, link.reverse.interface) for link in links] == [(("north",), "Et2"), (("south",), "Et1")]


def test_a_link_runs_at_the_speed_of_its_slower_end():
    for text in (NEIGHBOURS + "a,e1,b,e7,100G\nb,e7,a,e1,25G\n", "a,z,speed a,speed z\na,b,100G,25G\n"):
        assert arcs((read := load(text)).topology, "capacity_mbps") == [("a", "b", 25000), ("b", "a", 25000)]
        assert kept(read, "differ in speed")
    uneven = load("from,to,capacity\na,b,100M\nb,a,20M\n")
    assert arcs(uneven.topology, "capacity_mbps") == [("a", "b", 100), ("b", "a", 20)] and warns(
        uneven, "differ in cap"
    )


def test_a_link_that_is_down_at_one_end_is_down():
    (link,) = load("device,port,neighbor,remote port,status\na,e1,b,e1,up\nb,e1,a,e1,err-disabled\n").topology.links
    assert not link.up


def test_a_name_and_its_domain_name_are_one_node():
    read = load(
        NEIGHBOURS + "a,e1,B.example.net,e1,1G\nb,e1,a.example.net,e1,1G\n\nfrom,to,volume\na.example.net,b,1\n"
    )
    assert [(node.id, node.label) for node in read.topology.nodes] == [("a", "a.example.net"), ("b", "B.example.net")]
    assert len(read.topology.links) == 1 and read.demands[0].source == "a"
    other = load("from,to\na,b.example.net\n").topology
    assert volumes("from,to,volume\na.example.net,b,1\n", other) == [("a", "b.example.net", 1)]


def test_a_name_that_fits_two_domains_or_an_address_is_not_merged():
    read = load("from,to\nr1,x\nr1.ams.net,x\nr1.fra.net,x\n10,x\n10.0.0.1,x\n")
    assert len(read.topology.nodes) == 6 and kept(read, "may be the other with its domain (1): r1")


@pytest.mark.parametrize(
    "metrics",
    ["metric A-Z,metric Z-A", "Cost (A->B),Cost (B->A)", "A metric,B metric", "forward weight,reverse weight",
     "OSPF cost A to Z,OSPF cost Z to A", "local metric,remote metric"],
)  # fmt: skip
def test_a_metric_for_each_direction(metrics):
    read = load(f"A end,Z end,{metrics}\nP,Q,100,10\nQ,R,5,\n")
    assert arcs(read.topology, "weight")[:2] == [("P", "Q", 100), ("Q", "P", 10)] and kept(read, "one direction only")


@pytest.mark.parametrize(
    "header",
    ["Site A,Router A,Site B,Router B", "from,from device,to,to device",
     "A-End PoP,A-End Hostname,Z-End PoP,Z-End Hostname",
     "source site,source hostname,dest site,dest hostname", "location 1,node 1,location 2,node 2",
     "site,router,remote site,neighbor", "Start Site,Start,End Site,End", "x,side_a_device,y,side_b_device"],
)  # fmt: skip
def test_routers_are_the_ends_where_sites_are_given_too(header):
    assert capacities(load(f"{header},bw\nNorth,n1,North,n2,1G\n")) == [("n1", "n2", 1000)]


def test_sites_or_cities_alone_are_the_ends():
    for header in ("Site A,Site Z", "From City,To City"):
        assert capacities(load(f"{header},bw\nOslo,Alta,1G\n")) == [("Oslo", "Alta", 1000)]


@pytest.mark.parametrize(
    "content",
    [
        "router,Overload Bit\nA,no\nB,set\n\nfrom,to\nA,B\n",
        "from,to,source overload,target overload\nA,B,no,yes\n",
        'graph [ node [ id "A" ] node [ id "B" overload 1 ] edge [ source "A" target "B" ] ]',
        workbook(Routers=[["name", "overloaded"], ["A", False], ["B", True]], Links=[["from", "to"], ["A", "B"]]),
    ],
    ids=range(4),
)
def test_an_overloaded_router_carries_no_transit(content):
    assert [node.transit for node in load(content).topology.nodes] == [True, False]


def test_an_overload_column_of_no_node_is_a_kept_warning():
    assert kept(load("from,to,overload\nA,B,yes\n"), "overload bits that are not used")


def test_snmp_s_ceiling_is_no_speed():
    text = "from,to,ifSpeed,ifHighSpeed\nA,B,4294967295,100000\nB,C,1410065408,10000\nC,D,1544000,2\nD,E,4294967295,\n"
    read = load(text)
    assert [link.capacity_mbps for link in read.topology.links] == [100000, 10000, 1.544, None]
    assert kept(read, "4294967295") and kept(load("from,to,speed\nA,B,4294967295\n"), "4294967295")


def test_a_blank_metric_stays_unknown_and_is_named():
    read = load("from,to,metric\nA,B,\nB,C,n/a\nA,C,15\n")
    assert [link.weight for link in read.topology.links] == [None, None, 15] and warns(read, "no metric")


@pytest.mark.parametrize(
    ("name", "mbps"),
    [("OC-192c", 9953.28), ("oc3", 155.52), ("STM-16", 2488.32), ("STM-0", 51.84), ("OC-3/STM-1", 155.52),
     ("T1", 1.544), ("DS3", 44.736), ("2xE1", 4.096), ("OTU4", 104355.975), ("2x10G", 20000),
     ("4 × 100 Gbit/s", 400000),
     ("10GE*3", 30000), ("10G+1G", 11000), ("GigE", 1000), ("1000BASE-T", 1000), ("10GBASE-LR", 10000),
     ("SFP+ (10GE)", 10000), ("20G (2x10G)", 20000), ("a-1000", 1000), ("10 Gigabit Ethernet", 10000),
     ("10/100/1000", None), ("Red", None), ("7", None), ("0x10G", None)],
)  # fmt: skip
def test_named_speeds(name, mbps):
    assert named_speed(name) == mbps


def test_named_speeds_are_read_in_tables_and_labels():
    assert capacities(load("from,to,capacity (Gbps)\nA,B,2x10\nB,C,STM-1\n")) == [("A", "B", 20000), ("B", "C", 155.52)]
    edges = "".join(f"edge [ source 0 target 1 {label} ]" for label in ('LinkLabel "E1"', 'label "e1"', 'label "10G"'))
    read = load(f"graph [ node [ id 0 ] node [ id 1 ] {edges} ]")
    assert [link.capacity_mbps for link in read.topology.links] == [2.048, None, 10000] and kept(read, "label or type")


def test_statuses():
    up, down = (
        ["In Service", "Connected", "up(1)", "FULL/DR", "IS-NR", "1"],
        ["Planned", "Decommissioning", "up/down", "OOS"],
    )
    read = load("from,to,status\n" + "".join(f"A,B,{word}\n" for word in up + down))
    assert [link.up for link in read.topology.links] == [True] * len(up) + [False] * len(down)
    both = load("from,to,ifAdminStatus,ifOperStatus\nA,B,1,1\nA,B,1,7\nA,B,2,1\n")
    assert [link.up for link in both.topology.links] == [True, False, False]
    assert "line 2: status 'Amber' is no status" in str(refusal("from,to,status\nA,B,Amber\n"))
    offline = load("Devices\nname,status\nA,Active\nB,Offline\nC,Amber\n\nfrom,to\nA,B\nA,C\n")
    assert [link.up for link in offline.topology.links] == [False, True] and warns(offline, "Amber")


def test_netbox_s_cables():
    read = load(
        "ID,Label,Device A,Termination A,Device B,Termination B,Status,Type,Length\n"
        "1,,r1,et-0,r2,et-0,Connected,Singlemode Fiber,1000 Meters\n"
        "2,,r1,PSU0,pdu,Outlet 1,Connected,Power,6 ft\n"
        "3,,r1,et-1,,C-9: Termination A,Connected,,\n"
        "4,,,C-9: Termination Z,r3,et-5,Planned,,\n"
        "5,,r2,et-1,,Transit-1: Termination A,Connected,,\n"
    )
    assert arcs(read.topology, "interface", "up", "delay_ms") == [
        ("r1", "r2", "et-0", True, 0.005),
        ("r1", "r3", "et-1", False, None),
        ("r2", "r1", "et-0", True, 0.005),
        ("r3", "r1", "et-5", False, None),
    ]
    assert kept(read, "only one end is cabled to a device (1): Transit-1")


def test_routers_fields_in_a_table():
    read = load(
        "node,router id,node sid\nA,192.0.2.1,16001\nB,192.0.2.9,16002\nC,192.0.2.9,3\n\n"
        "from,to,TE metric,local IP,remote IP,adj sid,admin group,locked\n"
        "192.0.2.1,B,7,10.0.0.0/31,10.0.0.1/31,24001,0x21,yes\n"
    )
    assert [(n.router_id, n.node_sid) for n in read.topology.nodes] == [
        ("192.0.2.1", 16001),
        (None, 16002),
        (None, None),
    ]
    (link,) = read.topology.links
    assert (link.source, link.te_metric, link.address, link.reverse.address) == ("A", 7, "10.0.0.0", "10.0.0.1")
    assert (link.adjacency_sid, link.tags, link.locked) == (24001, ("group-0", "group-5"), True)
    assert warns(load("from,to,address\nA,B,1 High Street\n"), "no IP address (1): 1 High Street")


def test_areas_are_networks_to_choose_from():
    text = "from,to,area\nA,B,0\nB,C,1\nC,D,0.0.0.1\n\nfrom,to,volume\nA,D,1\nB,D,2\n"
    assert load(text).networks == ["0", "1"]
    one = load(text, network="1")
    assert [node.id for node in one.topology.nodes] == ["B", "C", "D"] and [d.source for d in one.demands] == ["B"]
    assert "it has 0, 1" in str(refusal(text, network="2"))
    assert "only one network" in str(refusal("from,to\nA,B\n", network="2"))


def test_every_unused_column_is_named():
    names = [f"remark {n}" for n in range(9)]
    assert warns(load(f"from,to,{','.join(names)}\nA,B\n"), ", ".join(names))
