"""A small file in each format, and ways to look at what it becomes."""

import io
import json

import openpyxl
import pytest

from engine.errors import InputError
from engine.formats.drafting.draft import OF_INTERFACE
from engine.formats.reading import read_demands, read_topology


def encoded(content):
    return content if isinstance(content, bytes) else (content if isinstance(content, str) else dumps(content)).encode()


def dumps(document):
    return json.dumps(document, indent=1, ensure_ascii=False)


def load(content, **options):
    return read_topology(encoded(content), **options)


def volumes(content, topology):
    return [(d.source, d.target, d.volume_mbps) for d in read_demands(encoded(content), topology).demands]


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        load(content, **options)
    return caught.value


def arcs(topology, *fields):
    """Each direction as its ends followed by some of its fields, sorted by its ends."""
    found = []
    for link in topology.links:
        found.append((link.source, link.target, *(getattr(link, field) for field in fields)))
        if not link.one_way:
            own = [getattr(link.reverse, field, None) for field in fields]
            back = [
                getattr(link, f) if v is None and f not in OF_INTERFACE else v for f, v in zip(fields, own, strict=True)
            ]
            found.append((link.target, link.source, *back))
    return sorted(found, key=lambda arc: arc[:2])


def warns(read, words):
    return any(words in warning for warning in read.warnings)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


def yang_link(name, source, target, **more):
    return {
        "link-id": name,
        "source": {"source-node": source, "source-tp": f"to-{target}"},
        "destination": {"dest-node": target, "dest-tp": f"to-{source}"},
        **more,
    }


def te_link(source, target, bandwidth="1250000000", **attributes):
    attributes = {"max-link-bandwidth": {"te-bandwidth": {"generic": bandwidth}}, "te-delay-metric": 2500, **attributes}
    more = {
        "ietf-te-topology:te": {"te-link-attributes": attributes},
        "ietf-l3-unicast-topology:l3-link-attributes": {"metric1": "7"},
    }
    return yang_link(f"{source}{target}", source, target, **more)


def ietf_network(links, name="core", **more):
    nodes = [{"node-id": "Malmö"}, {"node-id": "Umeå"}]
    return {"network-id": name, "node": nodes, "ietf-network-topology:link": links, **more}


def frr_edge(source, target, near, far, family="", **more):
    attributes = {f"local-address{family}": near, f"remote-address{family}": far, "max-link-bandwidth": 1.25e9}
    ends = {"local-vertex-id": source, "remote-vertex-id": target}
    return {"edge-id": near, **ends, "metric": 7, "edge-attributes": {**attributes, "delay": 2500, **more}}


def frr(*edges):
    vertices = [{"vertex-id": 1, "name": "Malmö", "router-id": "192.0.2.1"}, {"vertex-id": 2, "name": "Umeå"}]
    return {"ted": {"vertices": vertices, "edges": list(edges)}}


_WAYS = [("Malmö", "Umeå"), ("Umeå", "Malmö")]
_ODL_ATTRIBUTES = {
    "metric": 7,
    "te-metric": {"metric": 99, "max-link-bandwidth": "1250000000.0"},
    "extended-metric": {"delay": 2500},
}

#: One link from Malmö to Umeå, with as many as the format has of 10 Gbit/s, 2.5 ms and weight 7, in its own units.
FILES = {
    "repetita": "NODES 2\nlabel x y\nMalmö 13.0 55.6\nUmeå 20.3 63.8\n\nEDGES 2\nlabel src dest weight bw delay\n"
    "e0 0 1 7 10000000 2500\ne1 1 0 7 10000000 2500\n",
    "sndlib": "?SNDlib native format; type: network; version: 1.0\nMETA (\n unit = GBITPERSEC\n)\n"
    "NODES (\n Malmö ( 13.0 55.6 )\n Umeå ( 20.3 63.8 ) # north\n)\n"
    "LINKS (\n L ( Malmö Umeå ) 0.0 0.0 0.0 0.0 ( 10.0 3.0 40.0 9.0 )\n)\n"
    "DEMANDS (\n D ( Umeå Malmö ) 1 0.5 4\n)\nADMISSIBLE_PATHS (\n D (\n  P ( L )\n )\n)\n",
    "sndlib xml": '<network xmlns="http://sndlib.zib.de/network">\n<meta><unit>GBITPERSEC</unit></meta>\n'
    '<networkStructure><nodes coordinatesType="pixel">\n'
    '<node id="Malmö"><coordinates><x>1.5</x><y>2</y></coordinates></node><node id="Umeå"/></nodes>\n'
    '<links><link id="L"><source>Malmö</source><target>Umeå</target>\n'
    "<preInstalledModule><capacity>10</capacity></preInstalledModule></link></links></networkStructure>\n"
    '<demands><demand id="D"><source>Umeå</source><target>Malmö</target><demandValue> 0.5 </demandValue>\n'
    "<maxPathLength>4</maxPathLength></demand></demands></network>\n",
    "graphml": '<graphml>\n<key id="s" for="edge" attr.name="LinkSpeedRaw"/>\n'
    '<key id="w" for="edge" attr.name="weight"><default>7</default></key>\n<graph edgedefault="undirected">\n'
    '<node id="Malmö"/><node id="Umeå"/>\n<edge source="Malmö" target="Umeå"><data key="s">1e10</data>'
    '<data key="latency">2.5ms</data></edge>\n</graph></graphml>\n',
    "gml": 'graph [\n node [ id "Malmö" ]\n node [ id "Ume&#229;" ]\n edge [\n  source "Malmö" target "Umeå"\n'
    '  LinkSpeed "10" LinkSpeedUnits "G" LinkSpeedRaw 10000000000.0 delay_us 2500 metric 7\n ]\n]\n',
    "node-link": dumps({
        "directed": False, "nodes": [{"id": "Malmö"}, {"id": "Umeå"}],
        "links": [{"source": "Malmö", "target": "Umeå", "bw": "10G", "dist": 500, "weight": 7}],
        "graph": {"demands": {"Umeå": {"Malmö": 500}}},
    }),
    "json": dumps({
        "nodes": [{"id": "Malmö"}, {"id": "Umeå"}],
        "links": [{"source": "Malmö", "target": "Umeå", "capacity_mbps": 10000, "delay_ms": 2.5, "weight": 7}],
        "demands": [{"source": "Umeå", "target": "Malmö", "volume_mbps": 500}],
    }),
    "pyntm": "INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\tname\tcost\tcapacity\n"
    "Malmö\tUmeå\tnorth\t7\t10000\nUmeå\tMalmö\tsouth\t7\t10000\n\nNODES_TABLE\nname\tlon\tlat\nMalmö\t0\t150\n\n"
    "DEMANDS_TABLE\nsource\tdest\ttraffic\tname\nUmeå\tMalmö\t500\t''\n",
    "ietf": dumps({"ietf-network:networks": {"network": [ietf_network([te_link(*way) for way in _WAYS])]}}),
    "ietf xml": '<networks xmlns="urn:ietf:params:xml:ns:yang:ietf-network"><network><network-id>n</network-id>\n'
    "<node><node-id>Malmö</node-id></node><node><node-id>Umeå</node-id></node>\n"
    + "".join(
        f"<link><link-id>{a}</link-id><source><source-node>{a}</source-node></source><destination><dest-node>{b}"
        "</dest-node></destination><l2-link-attributes><rate>10000000</rate><delay>2500</delay></l2-link-attributes>"
        "</link>\n" for a, b in _WAYS
    )
    + "</network></networks>",
    "odl": dumps({"network-topology": {"topology": [{
        "topology-id": "bgp", "node": [{"node-id": "Malmö"}, {"node-id": "Umeå"}],
        "link": [
            yang_link(a, a, b, **{"l3-unicast-igp-topology:igp-link-attributes": {
                "metric": "7", "ospf-topology:ospf-link-attributes": {"ted": {"max-link-bandwidth": "1.25e9"}},
            }}) for a, b in _WAYS
        ],
    }]}}),
    "odl graph": dumps({"graph:graph-topology": {"graph": [{
        "name": "ted", "vertex": [{"vertex-id": 1, "name": "Malmö"}, {"vertex-id": "2", "name": "Umeå"}],
        "edge": [
            {"edge-id": a, "local-vertex-id": a, "remote-vertex-id": 3 - a, "edge-attributes": _ODL_ATTRIBUTES}
            for a in (1, 2)
        ],
    }]}}),
    "onos": dumps({"links": [
        {"src": {"device": a, "port": "1"}, "dst": {"device": b, "port": "1"}, "state": "ACTIVE",
         "annotations": {"bandwidth": "10000", "latency": "2500000", "metric": "7"}} for a, b in _WAYS
    ]}),
    "ryu": dumps([{"src": {"dpid": a, "port_no": "0a"}, "dst": {"dpid": b, "port_no": "0a"}} for a, b in _WAYS]),
    "frr": dumps(frr(frr_edge(1, 2, "10.0.0.1", "10.0.0.2"), frr_edge(2, 1, "10.0.0.2", "10.0.0.1"))),
    "netjson": dumps({
        "type": "NetworkGraph", "nodes": [{"id": "Malmö"}, {"id": "Umeå"}],
        "links": [{"source": "Malmö", "target": "Umeå", "cost": 7.0}],
    }),
    "csv": "source,target,capacity_mbps,delay_ms,weight\nMalmö,Umeå,10000,2.5,7\n\n"
    "Demands\nfrom,to,volume (Gbps)\nUmeå,Malmö,0.5\n",
    "tsv": "From\tTo\tBandwidth\tLatency\tMetric\nMalmö\tUmeå\t10G\t2,5 ms\t7\n",
}  # fmt: skip
