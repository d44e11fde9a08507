"""Tables that are not plain CSV, large ones, and files that are no topology."""

import gzip

import pytest

from engine.errors import InputError
from engine.formats import reading
from engine.formats.tables.rows import Rows
from tests.support.files import FILES, arcs, load, refusal, volumes, warns, workbook
from tests.support.memory import peak_bytes

CLEAN = load("from,to,capacity_mbps,weight\nOslo,New York,10000,\nNew York,Alta,2500,7\n").topology


@pytest.mark.parametrize(
    "text",
    [
        'from to capacity (Gbps) metric\nOslo "New York" 10 -\n"New York" Alta 2,5 7\n',
        '# source target bw weight\nOslo "New York" 10 Gbps -\n"New York" Alta 2.5G 7\n',
        "Links from Oslo to Alta, May\n\nA end     Z end     Speed   IGP metric\n"
        "--------  --------  ------  ----------\n"
        "Oslo      New York  10G\nNew York  Alta      2.5 G   7\n",
        "from      to        metric  bw\nNew York  Alta      7       2.5G\nOslo      New York          10G\n",
        "| from | to | bw | cost |\n|---|:--|---|---|\n| Oslo | New York | 10G | |\n| New York | Alta | 2.5G | 7 |\n",
    ],
    ids=range(5),
)
def test_columns_divided_by_spaces_or_drawn_with_rules(text):
    assert arcs(load(text).topology, "capacity_mbps", "weight") == arcs(CLEAN, "capacity_mbps", "weight")


def test_a_spaced_row_with_a_cell_missing_is_refused_rather_than_shifted():
    assert "line 3: the row has 3 cells" in str(refusal("from to metric bw\nA B 1 100\nB C 100\n"))


@pytest.mark.parametrize(
    ("content", "field", "values"),
    [
        (",p,q,r\np,0,4,\nq,4,0,2\nr,inf,3,0\n", "weight", [4, 4, 2, 3]),
        ("Capacity (Gbps);p;q;r\np;-;2,5;0\nq;;-;1\nr;;;-\n", "capacity_mbps", [2500, 2500, 1000, 1000]),
        (",p,q,r\np,,1G,\nq,1G,,OC-3\nr,,OC-3,\n", "capacity_mbps", [1000, 1000, 155.52, 155.52]),
        ("Distance in km\n\n   p  q  r\np  0  200  0\nq  200  0  400\nr  0  400  0\n", "delay_ms", [1, 1, 2, 2]),
        (",p,q,r\np,0,1,0\nq,1,0,1\nr,0,1,0\n", "weight", [None] * 4),
        ("0 4 0\n4 0 2\n0 2 0\n", "weight", [4, 4, 2, 2]),
        (",1,2,3\n1,0,4,0\n2,4,0,2\n3,0,2,0\n", "weight", [4, 4, 2, 2]),
        (
            workbook(Delay=[["ms", "p", "q", "r"], ["p", 0, 4, 0], ["q", 4, 0, 2], ["r", 0, 2, 0]]),
            "delay_ms",
            [4, 4, 2, 2],
        ),
    ],
    ids=range(8),
)
def test_an_adjacency_matrix(content, field, values):
    topology = load(content).topology
    assert len(topology.links) == 2 and [arc[2] for arc in arcs(topology, field)] == values


def test_a_matrix_of_traffic_is_no_topology():
    assert "import it as a demand set" in str(refusal("Traffic,p,q,r\np,0,4,1\nq,4,0,2\nr,1,2,0\n"))


@pytest.mark.parametrize(
    "text",
    [",Oslo,Alta,New York\nOlso,0,1,1\nAlta,1,0,1\nNew York,1,1,0\n", ",Olso,Alta\nOslo,0,1\nAlta,1,0\n",
     "Gbps;Olso;Alta;New York\nOslo;0;1;1\nAlta;1;0;1\n"],
)  # fmt: skip
def test_a_misspelt_node_in_a_matrix_is_named(text):
    with pytest.raises(InputError, match="unknown node Olso; the nearest name is Oslo"):
        volumes(text, CLEAN)


def test_a_misspelt_node_in_an_adjacency_matrix_is_named():
    assert "line 2: unknown node Air" in str(refusal(",Ayr,Bath,Cork\nAir,0,1,2\nBath,1,0,1\nCork,2,1,0\n"))


def test_pyntm_s_tunnels_are_left_out_with_a_kept_warning():
    read = load(FILES["pyntm"] + "\nRSVP_LSP_TABLE\nsource\tdest\tname   setup_bw metric\nUmeå\tMalmö\tt\t1\t7\n")
    assert len(read.demands) == 1 and "tunnels are not modelled" in read.topology.warnings[0]
    assert load(FILES["pyntm"].replace("\t", "  ")).topology == load(FILES["pyntm"]).topology


LAB = """name: lab
topology:
  nodes:
    no: &router {kind: linux, image: frr}
    b: {<<: *router, labels: {router-id: 192.0.2.2}}
    br: {kind: bridge}
  links:
    - endpoints: ["no:eth1", "b:eth1"]
      vars: {speed: 10G, metric: 7}
    - type: veth
      endpoints: [{node: b, interface: eth2}, {node: br, interface: p1}]
    - endpoints: [b:eth3, host:b-eth3]
"""


def test_containerlab():
    read = load(LAB)
    assert [(n.id, n.lan, n.router_id) for n in read.topology.nodes] == [
        ("no", False, None),
        ("b", False, "192.0.2.2"),
        ("br", True, None),
    ]
    assert [(k.interface, k.reverse.interface, k.capacity_mbps, k.weight) for k in read.topology.links] == [
        ("eth1", "eth1", 10000, 7),
        ("eth2", "p1", None, None),
    ]
    assert warns(read, "out of the lab, left out (1): b:eth3") and warns(read, "not used (1): image")


LAUGHS = "topology:\n" + "".join(f"  a{n}: &a{n} [{f'*a{n - 1}, ' * 9 if n else ''}x]\n" for n in range(12))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (LAB.replace('"b:eth1"', '"c:eth1"'), "link 1: unknown node c"),
        (LAB.replace("br: {", "b: {"), "the key b twice"),
        (LAB.replace("  links", "\tlinks"), "line 7: invalid YAML"),
        (LAUGHS, "500,000 values"),
        ("topology:\n  nodes: " + "[" * 100_000, "nest"),
        ('<?xml version="1.0"?><network version="5"><node xCoord="0"/></network>', "Net2Plan"),
        ("<network><thing/></network>", "XML whose root is <network>"),
        ("<!DOCTYPE html><html><br></html>", "a web page"),
        ("<Network>\nProperty\tValue\n", "WAE"),
        ("graph g {\n a -- b [x=1, y=2];\n b -- c [x=1, y=2];\n}", "Graphviz"),
        ("hostname r1\ninterface Gi0/1\n ip ospf cost 5\n", "configuration"),
        ({"project_id": "1", "topology": {}}, "GNS3"),
        ({"routers": []}, "JSON with routers"),
        (b"%PDF-1.7\n\xe2\xe3\0", "PDF"),
    ],
    ids=range(14),
)
def test_a_refusal_names_the_true_cause(content, words):
    assert words in str(refusal(content))


def test_the_command_above_pasted_json_is_skipped():
    read = load("r1# show isis mpls-te database json\n" + FILES["frr"])
    assert read.topology == load(FILES["frr"]).topology and warns(read, "r1# show")


def test_packed_rows_are_a_sequence(monkeypatch):
    monkeypatch.setattr("engine.formats.tables.rows._FIRST_CHUNK", 50_000)
    cells = [[str(n), "x"] for n in range(25_000)]
    rows = Rows(enumerate(map(list, cells)))
    assert [row.cells for row in rows] == cells and rows[-1].line == 24_999
    assert [row.line for row in rows[9_990:][5:15]] == list(range(9_995, 10_005)) and not list(rows[7:7])


def test_a_table_s_faults_are_named_together_up_to_a_hundred():
    faults = refusal("from,to,bw\n" + "A,B,fast\n" * 500).faults
    assert len(faults) == 100 and faults[-1].detail.startswith("line 101: ")


def test_json_s_faults_stop_at_a_hundred_too():
    faults, peak = peak_bytes(lambda: refusal('{"nodes": [], "links": [' + "{}," * 50_000 + "{}]}").faults)
    assert (len(faults), faults[-1].pointer) == (100, "/links/49/target") and peak < 10e6


def test_a_packed_table_with_a_late_fault_is_refused_in_little_memory(monkeypatch):
    monkeypatch.setattr(reading, "_FREE_BYTES", 2**20)
    monkeypatch.setattr("engine.formats.tables.rows._FIRST_CHUNK", 1000)
    content = gzip.compress(b"from,to,volume_mbps\n" + b"Oslo,Alta,1\n" * 40_000 + b"Oslo,Rome,1\n")

    def read():
        with pytest.raises(InputError, match="line 40002: unknown node Rome"):
            reading.read_demands(content, CLEAN)

    assert peak_bytes(read)[1] < 7.5e6
