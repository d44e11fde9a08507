"""Each format's units and oddities."""

import io

import networkx as nx
import pytest
import topohub

from engine.errors import InputError
from engine.formats.reading import read_demands
from tests.support.files import FILES, arcs, frr, frr_edge, ietf_network, load, refusal, te_link, volumes, warns

LACKS = {
    "sndlib": "delay weight",
    "sndlib xml": "delay weight",
    "pyntm": "delay",
    "ietf xml": "weight",
    "odl": "delay",
    "ryu": "capacity delay weight",
    "netjson": "capacity delay",
}
WITH_DEMANDS = ["sndlib", "sndlib xml", "node-link", "json", "pyntm", "csv"]


@pytest.mark.parametrize("name", FILES)
def test_each_format_is_detected_and_its_units_converted(name):
    read = load(FILES[name])
    facts = {"capacity": 10000, "delay": 2.5, "weight": 7}
    expected = [None if fact in LACKS.get(name, "") else value for fact, value in facts.items()]
    assert read.format == name.split()[0]
    assert len(read.topology.links) == 1
    assert arcs(read.topology, "capacity_mbps", "delay_ms", "weight") == [
        ("Malmö", "Umeå", *expected),
        ("Umeå", "Malmö", *expected),
    ]
    assert [(d.source, d.volume_mbps) for d in read.demands] == [("Umeå", 500)] * (name in WITH_DEMANDS)
    assert load(FILES[name], format=read.format) == read


@pytest.mark.parametrize("name", FILES)
def test_demands_alone_are_read_from_the_files_that_have_them(name):
    topology = load(FILES["tsv"]).topology
    if name in WITH_DEMANDS:
        assert volumes(FILES[name], topology) == [("Umeå", "Malmö", 500)]
    elif name != "tsv":
        with pytest.raises(InputError, match="has no demands"):
            volumes(FILES[name], topology)


def test_defaults_fill_only_what_is_unknown():
    read = load("from,to,bw,latency\nA,B,10,1\nB,C,,\n", default_capacity_mbps=99, default_delay_ms=3)
    assert [(link.capacity_mbps, link.delay_ms) for link in read.topology.links] == [(10, 1), (99, 3)]
    assert warns(read, "default capacity of 99 Mbit/s (1): B-C")
    assert load(FILES["sndlib"], default_delay_ms=3).topology.links[0].delay_ms is None  # coordinates give one


def test_repetita_demands_go_by_node_number_and_loops_are_dropped():
    text = b"DEMANDS 3\nlabel src dest bw\nd0 1 0 20287\nd1 0 0 5\nd2 0 1 0\n"
    read = read_demands(text, load(FILES["repetita"]).topology)
    assert [(d.id, d.source, d.volume_mbps) for d in read.demands] == [("d0", "Umeå", 20.287), ("d2", "Malmö", 0)]
    assert warns(read, "to itself (1): d1")
    assert "import the network first" in str(refusal(text))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("repetita", "EDGES 2", "EDGES 3", "line 6: EDGES announces 3 rows, but has 2"),
        ("repetita", "EDGES 2", "EDGES 1", "line 9: EDGES has more rows"),
        ("repetita", "e1 1 0", "e1 1 2", "line 9: there is no node number '2'"),
        ("repetita", "e1 1 0 7 1", "e1 1 0 7 -1", "line 9: capacity_mbps: Input should be greater than or equal to 0"),
        ("sndlib", "L ( Malmö Umeå )", "L ( Malmö Oslo )", "line 10: unknown node Oslo"),
        ("sndlib", " 40.0 9.0", " 40.0", "line 10: expected 'id ( source target )"),
        ("sndlib", "  P ( L )\n )\n)", "", "line 15: the section ADMISSIBLE_PATHS is never closed"),
        ("sndlib xml", "<capacity>10", "<capacity>ten", "line 5: the installed capacity should be a number"),
        ("graphml", 'id="Umeå"', 'id="Malmö"', "line 5: node Malmö is listed twice"),
        ("graphml", "</edge>", "", "line 7: invalid XML: mismatched tag"),
        ("gml", "metric 7", "metric", "line 7: 'metric' has no value"),
        ("gml", " ]\n]", "", "line 4: the list 'edge' is never closed"),
        ("onos", '"2500000"', '"soon"', "link 1: latency should be a number, not 'soon'"),
        ("onos", '"ACTIVE",', '"ACTIVE"', "at line 13"),
        ("json", '"weight"', '"wieght"', "links.0.wieght: unknown field"),
        ("pyntm", "south\t7", "south\t7\t1", "line 4: the row has 6 cells"),
    ],
)
def test_an_error_names_its_place_and_cause(name, old, new, message):
    assert old in FILES[name]
    assert message in str(refusal(FILES[name].replace(old, new)))


def test_sndlib_modules_hop_limits_and_pixels():
    native, xml = load(FILES["sndlib"]), load(FILES["sndlib xml"])
    assert native.topology.links[0].module_cost == 3
    assert warns(native, "first module (1): L") and warns(native, "any path (1)")
    assert native.demands[0].max_hops == xml.demands[0].max_hops == 4
    assert (native.topology.nodes[0].lon, xml.topology.nodes[0].lon, xml.topology.nodes[0].x) == (13, None, 1.5)


def test_sndlib_links_are_directions_only_if_every_one_has_an_opposite():
    def network(*pairs):
        links = "".join(f"L{n} ( {a} {b} ) 5 0 0 0 ( )\n" for n, (a, b) in enumerate(pairs))
        return load(f"NODES (\nA\nB\nC\n)\nLINKS (\n{links})\n").topology

    assert len(network("AB", "BA", "BC", "CB").links) == 2
    assert len(network("AB", "BA", "BC").links) == 3


def test_zoo_gml_has_repeated_labels_parallel_edges_and_loops():
    nodes = 'node [ id 0 label "Hub" Longitude -3.5 Latitude 40 ] node [ id 1 label "Hub" ]'
    read = load(f"graph [ {nodes} {'edge [ source 0 target 1 id 5 ] ' * 2} edge [ source 1 target 1 ] ]")
    assert [(node.id, node.label, node.lon) for node in read.topology.nodes] == [("0", "Hub", -3.5), ("1", "Hub", None)]
    assert [link.id for link in read.topology.links] == ["0-1", "0-1-2"]
    assert warns(read, "self-loops (1)")
    with pytest.raises(InputError, match="may be any of 2 nodes"):
        volumes("from,to,volume\nHub,1,5\n", read.topology)


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml])
def test_directed_multigraphs_from_networkx_are_paired_by_their_attributes(write):
    graph = nx.MultiDiGraph()
    graph.add_edges_from([(0, 1, {"capacity": 1}), (0, 1, {"capacity": 2}), (1, 0, {"capacity": 2})])
    write(graph, out := io.BytesIO())
    links = load(out.getvalue()).topology.links
    assert [(link.capacity_mbps, link.one_way) for link in links] == [(1, True), (2, False)]


def test_topohub_gives_demands_and_delays_but_none_from_pixels():
    polska, atlanta = topohub.get("sndlib/polska"), load(topohub.get("sndlib/atlanta"))
    read = load(polska)
    assert sum(d.volume_mbps for d in read.demands) == sum(
        sum(row.values()) for row in polska["graph"]["demands"].values()
    )
    assert read.topology.links[0].delay_ms == pytest.approx(polska["edges"][0]["dist"] / 200)
    assert (read.topology.nodes[0].label, read.topology.nodes[0].lon) == ("Gdansk", 18.6)
    assert atlanta.topology.links[0].delay_ms is None and atlanta.topology.nodes[0].lon is None


@pytest.mark.parametrize(
    ("bytes_per_s", "mbps"),
    [("0x1p20", 8.388608), ("0x1.8p+1", 24e-6), ("0x7735940", 1000), (125000, 1), ("0,2", None)],
)
def test_ietf_bandwidths(bytes_per_s, mbps):
    document = {"network": [ietf_network([te_link("Malmö", "Umeå", bytes_per_s)])]}
    assert arcs(load(document).topology, "capacity_mbps") == [("Malmö", "Umeå", mbps)]


def test_ietf_groups_states_and_links_that_lead_outside():
    facts = {"administrative-group": "01:10", "te-srlgs": {"value": [4, 9]}, "admin-status": "down"}
    read = load(
        {"network": ietf_network([te_link("Malmö", "Umeå", **facts), te_link("Umeå", "Malmö"), te_link("Umeå", "X")])}
    )
    down, up = read.topology.links
    assert (down.tags, down.srlgs, down.up, down.interface) == (("group-4", "group-8"), ("4", "9"), False, "to-Umeå")
    assert down.one_way and up.one_way and up.up
    assert warns(read, "not listed (1): UmeåX")


def test_of_several_networks_the_ip_layer_is_read_unless_another_is_named():
    optical = ietf_network([te_link("Malmö", "Umeå"), te_link("Umeå", "Malmö")], "optical")
    ip = ietf_network([te_link("Malmö", "Umeå")], "ip", **{"network-types": {"m:l3-unicast-topology": {}}})
    document = {"networks": {"network": [optical, ip]}}
    assert load(document).topology.name == "ip" and warns(load(document), "(1): optical")
    assert load(document, network="optical").topology.name == "optical"
    assert "it has optical, ip" in str(refusal(document, network="radio"))


def test_frr_pairs_parallel_links_by_address_and_counts_dual_stack_once():
    read = load(
        frr(
            frr_edge(1, 2, "a::1", "a::2", "-v6"),
            frr_edge(1, 2, "10.0.0.1", "10.0.0.2", delay=1000),
            frr_edge(1, 2, "10.0.1.1", "10.0.1.2", delay=2000),
            frr_edge(2, 1, "10.0.1.2", "10.0.1.1", delay=1000),
            frr_edge(2, 1.0, "10.0.0.2", "10.0.0.1", delay=None),
        )
    )
    assert [(link.delay_ms, link.reverse and link.reverse.delay_ms) for link in read.topology.links] == [
        (1, None),
        (2, 1),
    ]
    assert warns(read, "dual-stack link (1)") and warns(read, "delay_ms in one direction only, now used for both (1)")


def test_fractional_weights_are_scaled_alike_and_zero_is_raised():
    links = [
        {"source": a, "target": b, "cost": cost} for a, b, cost in (("a", "b", 1), ("b", "a", 1.25), ("b", "c", 0))
    ]
    read = load({"type": "NetworkGraph", "nodes": [{"id": name} for name in "abc"], "links": links})
    assert arcs(read.topology, "weight") == [("a", "b", 100), ("b", "a", 125), ("b", "c", 1), ("c", "b", 1)]
    assert warns(read, "multiplied by 100") and warns(read, "raised to 1 (1)")


def test_inactive_onos_links_are_down():
    assert not load(FILES["onos"].replace("ACTIVE", "INACTIVE")).topology.links[0].up
