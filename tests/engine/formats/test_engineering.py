"""What traffic-engineering databases, controllers and drawings say, beyond capacity and delay."""

import json

import pytest

from tests.support.files import FILES, arcs, frr, frr_edge, ietf_network, load, te_link, warns, yang_link

UNRESERVED = "unreserved-bandwidth"


def both_ways(**more):
    return frr_edge(1, 2, "10.0.0.1", "10.0.0.2", **more), frr_edge(2, 1, "10.0.0.2", "10.0.0.1", **more)


def odl_graph(attributes, vertices=({"vertex-id": 1}, {"vertex-id": 2}), **more):
    edges = [{"local-vertex-id": a, "remote-vertex-id": 3 - a, "edge-attributes": attributes} for a in (1, 2)]
    return {"graph-topology": {"graph": [{"name": "g", "vertex": list(vertices), "edge": edges, **more}]}}


def ietf(**attributes):
    return {"network": ietf_network([te_link("Malmö", "Umeå", **attributes), te_link("Umeå", "Malmö", **attributes)])}


@pytest.mark.parametrize(
    "document",
    [
        frr(*both_ways(**{"te-metric": 50, UNRESERVED: [{"class-type-0": 1.25e9}, {"class-type-7": 1.25e8}]})),
        odl_graph({"metric": 7, "te-metric": {"metric": 50, UNRESERVED: [{"class-type": 0, "bandwidth": "1.25e8"}]}}),
        ietf(**{"te-default-metric": 50, UNRESERVED: [{"priority": 7, "te-bandwidth": {"generic": "125000000"}}]}),
    ],
)
def test_unreserved_bandwidth_and_the_te_metric(document):
    (link,) = load(document).topology.links
    assert (link.reservable_mbps, link.te_metric, link.weight) == (1000, 50, 7)


def test_a_te_metric_on_one_side_is_not_lent_to_the_other():
    forward, back = both_ways()
    forward["edge-attributes"]["te-metric"] = 50
    assert [arc[2] for arc in arcs(load(frr(forward, back)).topology, "te_metric")] == [50, 7]


def test_affinities_in_either_form():
    for document in (
        frr(*both_ways(**{"admin-group": 2, "extAdminGroup": {"words": ["0x00000000", "0x00000004"]}})),
        odl_graph({"extended-metric": {"extended-admin-group": [2, 4]}}),
    ):
        assert load(document).topology.links[0].tags == ("group-1", "group-34")


def test_application_specific_attributes_fill_what_is_missing():
    read = load(odl_graph({"metric": 7, "asla-metric": {"delay": 5000, "srlgs": [9], "metric": 3, "jitter": 1}}))
    (link,) = read.topology.links
    assert (link.delay_ms, link.srlgs, link.weight, link.te_metric) == (5, ("9",), 7, 3) and warns(read, "(1): jitter")


def test_a_link_that_only_one_end_advertises_is_dropped():
    halves = frr_edge(1, 2, "10.0.1.1", "10.0.1.2"), frr_edge(2, 1, "10.0.2.2", "10.0.2.1")
    topology = load(frr(*halves, *both_ways())).topology
    assert arcs(topology, "address") == [("Malmö", "Umeå", "10.0.0.1"), ("Umeå", "Malmö", "10.0.0.2")]
    assert "only one end advertises (2)" in topology.warnings[0]


def test_frr_s_ospf_costs_are_doubted_and_restored_from_the_te_metric():
    document = frr(*both_ways(**{"te-metric": 7 + 512}))
    assert load(document).topology.links[0].weight == 7 and not load(document).topology.warnings
    document["ted"]["name"] = "OSPF"
    topology = load(document).topology
    assert topology.links[0].weight == 519 and "modulo 256" in topology.warnings[0]


def test_frr_s_labels_router_ids_and_levels():
    edges = [edge | {"origin": "ISIS_L1"} for edge in both_ways()]
    edges[0]["segment-routing"] = [{"adj-sid": 5001, "flags": "0xe0"}, {"adj-sid": 5000, "flags": "0x60"}]
    document = frr(*edges)
    document["ted"]["vertices"][0]["segment-routing"] = {"srgb-lower": 16000}
    document["ted"]["subnets"] = [
        {"subnet-id": f"192.0.2.{n}/32", "vertex-id": 1, "segment-routing": {"pref-sid": n, "algo": 0}}
        for n in (9, 1, 8)
    ]
    read = load(document)
    assert (read.topology.nodes[0].router_id, read.topology.nodes[0].node_sid) == ("192.0.2.1", 16001)
    assert (read.topology.links[0].adjacency_sid, read.networks) == (5000, ["level-1"])


@pytest.mark.parametrize(
    ("scheme", "router", "pseudonode", "area"),
    [("IsisLevel2:0/type=node", "0000.0000.0001", "0000.0000.0001.02", "level-2"),
     ("Ospf:0/type=node&area=0", "3221225985", "3221225985:167772161", "0")],
)  # fmt: skip
def test_opendaylight_s_pseudonodes_are_lans(scheme, router, pseudonode, area):
    near, lan = (f"bgpls://{scheme}&router={name}" for name in (router, pseudonode))
    links = [
        yang_link("out", lan, near, **{"igp-link-attributes": {"metric": 0}}),
        yang_link("in", near, lan, **{"igp-link-attributes": {"metric": 10}}),
    ]
    nodes = [{"node-id": name, "igp-node-attributes": {"router-id": ["192.0.2.1"]}} for name in (near, lan)]
    topology = load({"topology": [{"node": nodes, "link": links}]}).topology
    assert [(node.lan, node.router_id) for node in topology.nodes] == [(False, "192.0.2.1"), (True, None)]
    assert [(k.source, k.weight, k.area) for k in topology.links] == [(near, 10, area)] and not topology.warnings


def test_opendaylight_s_graph_has_pseudonodes_and_labels():
    vertices = {"vertex-id": 1, "srgb": {"lower-bound": 16000}}, {"vertex-id": 2, "vertex-type": "pseudo"}
    prefix = {"prefix": "192.0.2.1/32", "prefix-sid": 5, "node-sid": True, "vertex-id": 1}
    nodes = load(odl_graph({}, vertices, prefix=[prefix])).topology.nodes
    assert [(node.node_sid, node.lan) for node in nodes] == [(16005, False), (None, True)]


def test_the_links_of_an_unavailable_device_are_down():
    onos = json.loads(FILES["onos"]) | {"devices": [{"id": "Umeå", "available": False}]}
    te, netjson = ietf(), json.loads(FILES["netjson"])
    te["network"]["node"][0]["te"] = {"oper-status": "down"}
    netjson["nodes"][0]["properties"] = {"status": "down"}
    for document in (onos, te, netjson):
        assert not (read := load(document)).topology.links[0].up and warns(read, "unavailable")


def test_onos_s_delay_is_in_seconds_and_other_annotations_are_named():
    read = load(FILES["onos"].replace('"latency": "2500000"', '"delay": "0.02", "loss": "1"'))
    assert read.topology.links[0].delay_ms == 20 and warns(read, "not used (1): loss")


def test_yed_s_arrows_are_only_drawing():
    def node(id, name):
        shape = f'<y:Geometry x="1" y="2"/><y:NodeLabel>{name}<y:LabelModel/></y:NodeLabel>'
        return f'<node id="{id}"><data key="n"><y:ShapeNode>{shape}</y:ShapeNode></data></node>'

    graphml = (
        '<graphml xmlns:y="y"><key id="n" yfiles.type="nodegraphics"/><key id="e" yfiles.type="edgegraphics"/>'
        f'<graph edgedefault="directed">{node(0, "Ayr")}<node id="g" yfiles.foldertype="group"><graph>{node(1, "Bath")}'
        '</graph></node><edge source="0" target="1"><data key="e"><y:PolyLineEdge><y:Arrows target="standard"/>'
        "<y:EdgeLabel>10G</y:EdgeLabel></y:PolyLineEdge></data></edge></graph></graphml>"
    )
    gml = (
        'Creator "yFiles" graph [ directed 1 node [ id 0 label "Ayr" graphics [ x 1 ] ] '
        'node [ id 1 label "Bath" graphics [ x 1 ] ] edge [ source 0 target 1 label "10G" ] ]'
    )
    for text in (graphml, gml):
        topology = load(text).topology
        assert [(node.label, node.x) for node in topology.nodes] == [("Ayr", 1), ("Bath", 1)]
        assert arcs(topology, "capacity_mbps") == [("0", "1", 10000), ("1", "0", 10000)]


def test_sndlib_s_demands_count_routing_units():
    native = FILES["sndlib"].replace(") 1 0.5 4", ") 8 0.5 4")
    xml = FILES["sndlib xml"].replace("<demandValue>", "<routingUnit>8</routingUnit><demandValue>")
    assert [load(text).demands[0].volume_mbps for text in (native, xml)] == [4000, 4000]
