"""Exports import again, other tools can read them, and no cell is a formula."""

import csv
import io
import json
import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.formats.drafting.draft import OF_INTERFACE
from engine.formats.reading import read_topology
from engine.formats.tables.cells import escape, unescape
from engine.formats.writers.results import result_csv
from engine.formats.writers.topologies import WRITERS
from engine.model.topology import Topology, settle_topology
from tests.support.files import FILES, arcs, load

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=40)
AWKWARD = [
    "=1+1",
    "-",
    "@a",
    "'=a",
    "'s-H",
    "a",
    "A",
    " a",
    "a ",
    "n/a",
    "Total",
    "#1",
    "a;=b",
    'q"',
    "<&>",
    "[x",
    "a|b",
]
AWKWARD += ["1", "1.0", "007", "Łódź", "source", "target", "group-3", "L:reverse", "L", "'", "''", "graph [", "a,b"]
AWKWARD += ["a.example.net", "ae0", "0.0.0.1", "---"]
SIDE = ("capacity_mbps", "delay_ms", "reservable_mbps", "cost_per_mbps", "weight", "te_metric", "locked", *OF_INTERFACE)


def awkward_topology(rng):
    """Any mix of fields, with names that formats trip over and amounts that units would round."""

    def some(**fields):
        return {name: value for name, value in fields.items() if rng.random() < 0.4}

    def amount():
        return rng.choice([0, 1.234, 1000, 1e-9, 1e15, rng.random() * 10 ** rng.randint(-3, 12)])

    def name():
        return rng.choice(AWKWARD)

    def side():
        metrics = some(weight=rng.choice([1, 70, 2**32 - 1]), te_metric=rng.choice([0, 70]), locked=rng.random() < 0.5)
        own = some(
            interface=name(), address=rng.choice(["192.0.2.1", "2001:db8::1"]), adjacency_sid=rng.randint(16, 17)
        )
        return some(**{field: amount() for field in SIDE[:4]}) | metrics | own

    def node(id):
        places = {field: rng.uniform(-90, 90) for field in ("lon", "lat", "x", "y")}
        number = names.index(id)
        routing = some(transit=False, router_id=f"{rng.randint(0, 1)}.0.2.{number}", node_sid=16 + number)
        routing = routing if number else some(lan=True)
        return {"id": id, **some(label=name(), delay_ms=amount(), **places), **routing}

    def link(id):
        source, target = rng.sample(names, 2)
        groups = {field: rng.sample(AWKWARD, rng.randint(1, 2)) for field in ("srlgs", "tags")}
        more = some(one_way=True, up=False, reverse=side(), module_cost=amount(), area=name(), **groups)
        return {"id": id, "source": source, "target": target, **side(), **more}

    names = rng.sample(AWKWARD, rng.randint(2, 5))
    links = [link(id) for id in rng.sample(AWKWARD, rng.randint(1, 5))]
    facts = some(name=name(), mtu_bytes=9000, warnings=rng.sample(AWKWARD, 2))
    return settle_topology(Topology(nodes=list(map(node, names)), links=links, **facts))[0]


def meaning(topology):
    ends = [(link.id, link.source, link.target, link.one_way) for link in topology.links]
    fields = arcs(topology, *SIDE, "up", "srlgs", "tags", "module_cost", "area")
    return set(topology.nodes), ends, fields, topology.mtu_bytes, topology.warnings


@pytest.mark.parametrize("name", WRITERS)
def test_every_export_imports_again_with_nothing_lost(name):
    for seed in range(150):
        topology = awkward_topology(random.Random(seed))
        read = read_topology(WRITERS[name].write(topology))
        assert (read.format, meaning(read.topology)) == (name, meaning(topology)), seed
        if name != "csv":
            assert (read.topology.name, read.topology.nodes) == (topology.name, topology.nodes), seed


def test_no_cell_of_an_export_is_a_formula():
    for seed in range(100):
        text = WRITERS["csv"].write(awkward_topology(random.Random(seed))).decode("utf-8-sig")
        for cell in (cell for row in csv.reader(io.StringIO(text)) for cell in row):
            assert not cell.startswith(tuple("=+-@")) or float(cell) < 0


@SEEDED
@given(st.text("'=+-@ a\t", max_size=5))
def test_escaped_text_is_no_formula_and_reads_back(text):
    assert unescape(escape(text)) == text and not escape(text).startswith(tuple("=+-@\t"))


@pytest.mark.parametrize(("name", "edges"), [("json", 1), ("pyntm", 2)])
def test_networkx_reads_our_graphs(name, edges):
    topology = load(FILES[name]).topology
    graphml = nx.read_graphml(io.BytesIO(WRITERS["graphml"].write(topology)))
    for graph in (graphml, nx.node_link_graph(json.loads(WRITERS["node-link"].write(topology)))):
        assert graph.number_of_edges() == edges
        assert graph["Umeå"]["Malmö"]["capacity_mbps"] == 10000 and graph["Umeå"]["Malmö"]["weight"] == 7


def test_ietf_uses_the_standard_s_units_and_no_extension_where_they_suffice():
    text = WRITERS["ietf"].write(load(FILES["ietf"]).topology)
    forward, back = json.loads(text)["ietf-network:networks"]["network"][0]["ietf-network-topology:link"]
    attributes = back["ietf-te-topology:te"]["te-link-attributes"]
    assert attributes["max-link-bandwidth"] == {"te-bandwidth": {"generic": "1250000000"}}
    assert (attributes["te-delay-metric"], attributes["te-igp-metric"]) == (2500, 7)
    assert forward["link-id"] != back["link-id"] and b"pathsmith" not in text


def test_nested_results_get_a_row_for_each_inner_item():
    splits = [
        {"demand": "=d", "busiest": {"link": "L"}, "paths": [{"nodes": ["A", "B"], "share": s} for s in (0.5, 1.0)]}
    ]
    assert result_csv(splits, "splits", []) == b"demand,busiest_link,nodes,share\r\n'=d,L,A|B,0.5\r\n'=d,L,A|B,1\r\n"
