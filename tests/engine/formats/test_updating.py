"""Interface tables, second imports and the differences between topologies."""

from dataclasses import replace

import pytest

from engine.errors import InputError
from engine.formats.reading import read_topology
from engine.formats.updating.changes import link_changes
from engine.formats.updating.interfaces import join_interfaces
from engine.formats.updating.keeping import keep_own_fields
from engine.model.topology import Direction, Link, Node, Topology
from tests.support.dumps import SMALL, Plan, isis

PARALLEL = "r1-r4@10.0.0.17", "r1-r4@10.0.0.25"


def dump(plan=SMALL, dialect="nxos", **options):
    return read_topology(isis(plan, dialect, **options).encode()).topology


def links(topology):
    return {link.id: link for link in topology.links}


def join(table, topology=None):
    return join_interfaces(table.encode(), topology or dump())


def with_link(topology, id, **fields):
    changed = [replace(link, **fields) if link.id == id else link for link in topology.links]
    return topology.model_copy(update={"links": changed})


def test_a_table_joins_by_address_at_either_end_and_changes_nothing_else():
    joined = join("IP address;Port;Speed;Metric\n10.0.0.26/29;Hu0/1;100G;99\n10.0.0.10;e1;1G;99\n9.9.9.9;lo;;\n")
    back = Direction(weight=5, address="10.0.0.26", interface="Hu0/1")
    expected = with_link(dump(), PARALLEL[1], capacity_mbps=100_000, reverse=back)
    assert joined.topology == with_link(expected, "r2-r1.01", capacity_mbps=1000, interface="e1")
    assert joined.count == 2
    for words in ("fit no link (1): lo 9.9.9.9", "not used (1): Metric", "still unknown (4)"):
        assert words in str(joined.warnings)


def test_a_table_joins_by_neighbour_also_across_a_lan_but_never_guesses_among_parallel_links():
    rows = "R4.example.net,Te0/1,r3,xe-1,10G\nr2,e0,r3,e9,1G\nr1,e5,r4,e6,40G\nr7,e0,r1,e0,1G\n"
    joined = join(f"router,interface,neighbor,remote interface,capacity\n{rows}")
    found = links(joined.topology)
    assert (found["r3-r4"].interface, found["r3-r4"].reverse.interface) == ("xe-1", "Te0/1")
    assert (found["r2-r1.01"].interface, found["r2-r1.01"].reverse) == ("e0", None)
    assert [found[id].capacity_mbps for id in ("r3-r4", *PARALLEL)] == [10000, None, None]
    assert "fit several links" in str(joined.warnings) and "router is unknown" in str(joined.warnings)

    again = join("router,interface,capacity\nr4,TenGigE0/1,20G\nr3,xe-1.0,30G\n", joined.topology)
    link = links(again.topology)["r3-r4"]
    assert (link.capacity_mbps, link.reverse.capacity_mbps) == (30000, 20000)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("address,capacity\n10.0.0.17,1G\n10.0.0.25,-5\n", "line 3: capacity_mbps"),
        ("address,capacity\n10.0.0.17,1G\n10.0.0.17,2G\n", "line 3: .* another row"),
        ("router,address,capacity\nr2,10.0.0.17,1G\n", "no row describes .* another router's"),
        ("capacity,delay\n1G,2\n", "needs a header"),
    ],
)
def test_a_faulty_table_is_refused(table, words):
    with pytest.raises(InputError, match=words):
        join(table)


def test_own_fields_stay_with_their_interface_while_its_link_goes_and_comes():
    stored = join("address,interface,capacity\n10.0.0.17,a,1G\n10.0.0.25,b,2G\n").topology
    stored = stored.model_copy(update={"nodes": [replace(node, lon=5.0, lat=50.0) for node in stored.nodes]})
    # The first parallel link is gone, and so is r3-r4. The other has a new metric, and the plain id.
    fewer = dump(Plan([{1: 10, 2: 20, 3: 30}, {5: 1, 6: 1}, {1: 70, 4: 5}]))
    merged, notes = keep_own_fields(stored, fewer)
    found = links(merged)
    assert [(found[id].interface, found[id].weight, found[id].up) for id in PARALLEL] == [
        ("a", 5, False),
        ("b", 70, True),
    ]
    assert "r3-r4" not in found and "r5-r6" in found and "out of service" in str(notes)
    assert (merged.nodes[3].lon, merged.nodes[3].transit) == (5.0, True)
    back = keep_own_fields(merged, dump())[0]
    assert links(back) == links(stored) and len(back.nodes) == 7


def test_a_stored_capacity_yields_only_when_the_source_is_known_to_have_changed_it():
    advertised = dump(dialect="iosxr")
    stored = with_link(advertised, "r3-r4", capacity_mbps=1, tags=("group-2", "mine"))
    upgraded = with_link(advertised, "r3-r4", capacity_mbps=8000, tags=())

    def outcome(new, last):
        merged, notes = keep_own_fields(stored, new, last)
        return links(merged)["r3-r4"].capacity_mbps, links(merged)["r3-r4"].tags, "capacity_mbps kept" in str(notes)

    assert outcome(upgraded, None) == (1, ("group-2", "mine"), True)
    assert outcome(advertised, advertised) == (1, ("group-2", "mine"), False)
    assert outcome(upgraded, advertised) == (8000, ("mine",), False)


def test_a_renamed_router_and_a_new_designated_router_keep_their_links():
    stored = join("address,interface\n10.0.0.10,e2\n10.0.0.17,e1\n").topology
    text = isis(SMALL, "nxos", name=lambda n: "zed" if n == 1 else f"r{n}").replace("zed.01", "zed.07")
    merged = keep_own_fields(stored, read_topology(text.encode()).topology)[0]
    found = links(merged)
    assert found.keys() == links(stored).keys() and all(link.up for link in merged.links)
    assert (found["r2-r1.01"].target, found["r2-r1.01"].interface) == ("zed.07", "e2")
    assert not link_changes(stored, merged).changed.keys() & set(PARALLEL) and len(merged.nodes) == 5


def test_changes_are_of_directions_and_not_of_how_a_link_is_written():
    def one(**fields):
        return Topology(nodes=[Node(id="A"), Node(id="B")], links=[Link(id="L", **fields)])

    old = one(source="A", target="B", weight=10, reverse=Direction(weight=20), srlgs=("x", "y"))
    turned = one(source="B", target="A", weight=20, reverse=Direction(weight=10), srlgs=("y", "x"))
    assert link_changes(old, turned).changed == {}
    even = one(source="A", target="B", weight=10, srlgs=("x", "y"))
    assert link_changes(old, even).changed == {"L": [("reverse.weight", 20, 10)]}
