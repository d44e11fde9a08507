"""Paths as segments and segments as paths, against brute force; labels; and path queries with `max_segments`."""

import itertools
import random
from collections import Counter
from dataclasses import replace

import pytest
from pydantic import ValidationError

from engine.errors import CheckFailed, InputError
from engine.paths.check import check_segments
from engine.paths.problem import PathQuery
from engine.paths.solver import find_paths
from engine.run.deadline import Deadline
from engine.steering import igp
from engine.steering.encoding import encode_path
from engine.steering.expansion import Expansion, expand_segments, require_segments
from engine.steering.labels import describe_stack, labels_of
from engine.steering.segments import Segment
from tests.support.networks import compile_network, diamond, link, simple_paths, topology
from tests.support.segment_cases import fewest_segments, shares, tangled_topology


def nodes(names):
    return [Segment(node=name) for name in names]


@pytest.mark.parametrize("table_entries", [2**22, 16])
def test_a_path_gets_the_fewest_segments_and_they_give_it_back(monkeypatch, table_entries):
    monkeypatch.setattr(igp, "_TABLE_ENTRIES", table_entries)
    for seed in range(40):
        network = compile_network(tangled_topology(seed))
        source, target = random.Random(seed).sample(range(network.node_count), 2)
        for path in simple_paths(network, source, target):
            if network.transit[network.graph.tail[list(path[1:])]].all():
                segments = encode_path(network, path)
                assert len(segments) == fewest_segments(network, path), seed
                ends = network.node_ids[source], network.node_ids[target]
                assert expand_segments(network, *ends, segments) == Expansion(path, frozenset(path)), seed


def test_a_node_segment_uses_every_shortest_path():
    for seed in range(20):
        network = compile_network(tangled_topology(seed))
        for source, target in itertools.permutations(range(6), 2):
            names = network.node_ids[source], network.node_ids[target]
            found = expand_segments(network, *names, nodes(names[1:]))
            assert getattr(found, "arcs", set()) == set(shares(network, source, target)), seed


def test_queries_with_max_segments_agree_with_brute_force():
    outcomes = Counter()
    for seed in range(400):
        rng = random.Random(seed)
        network = compile_network(tangled_topology(seed, 6, 2))
        source, target, via = rng.sample(network.node_ids, 3)
        sometimes = {"via": (via,), "max_delay_ms": rng.randint(5, 15), "max_hops": rng.randint(3, 6)}
        fields = {name: value for name, value in sometimes.items() if rng.random() < 0.25}
        if not network.transit[network.node_index[via]]:
            fields.pop("via", None)
        query = PathQuery(network, source, target, rng.choice(["delay", "weight"]), 100, **fields)
        every, most = find_paths(query, Deadline(600)), rng.randint(1, 4)
        fitting = {p: c for p, c in zip(every.paths, every.costs, strict=True) if fewest_segments(network, p) <= most}
        assert len(every.paths) < 100
        count = rng.choice([1, 3, 100])
        answer = find_paths(replace(query, count=count, max_segments=most), Deadline(600))
        assert list(answer.costs) == sorted(fitting.values())[:count], seed
        outcomes[answer.reason and answer.reason.code] += 1

        pairs = itertools.combinations(fitting, 2)
        apart = [fitting[a] + fitting[b] for a, b in pairs if not {*network.link[[*a]]} & {*network.link[[*b]]}]
        answer = find_paths(replace(query, count=2, disjoint="link", max_segments=most), Deadline(600))
        assert sum(answer.costs) == min(apart, default=0), seed
    assert outcomes[None] > 100 and outcomes["segment_bound"] > 20


def test_the_checker_refuses_segments_that_could_stray():
    network = compile_network(diamond(weight=1))
    query = PathQuery(network, "A", "D", max_segments=2)
    for path in simple_paths(network, *query.stops):
        check_segments(query, path, encode_path(network, path))
        with pytest.raises(CheckFailed, match="strays"):
            check_segments(query, path, nodes("D"))


def test_a_missing_sid_names_its_node_or_link():
    document = diamond()
    document["nodes"][1]["node_sid"] = 16002
    document["links"][1]["adjacency_sid"] = 24001
    network = compile_network(document)
    assert labels_of(network, [Segment(node="B"), Segment(link="B-D", source="B")]) == [16002, 24001]
    with pytest.raises(InputError, match="node D has no node_sid; link B-D has no adjacency_sid from D"):
        labels_of(network, [Segment(node="D"), Segment(link="B-D", source="D")])


@pytest.mark.parametrize(("members", "labels"), [("AB", [24000]), ("ABC", None)])
def test_an_adjacency_across_a_lan_has_one_label_if_it_can_mean_only_one_neighbour(members, labels):
    document = topology(*(link(one, "L", adjacency_sid=24000) for one in members))
    document["nodes"][1]["lan"] = True
    across = [Segment(link="A-L", source="A"), Segment(link="B-L", source="L")]
    stack, missing = describe_stack(compile_network(document), across)
    assert stack["labels"] == labels and len(missing) == (labels is None)


@pytest.mark.parametrize(
    ("segments", "complaint"),
    [
        (nodes("B"), "end at B, not at D"),
        (nodes("XD"), "unknown node X"),
        (nodes("BBD"), "starts there too"),
        ([Segment(link="B-D", source="B")], "cannot be reached: the traffic is then at A"),
        ([Segment(link="B-D", source="A")], "does not leave A"),
    ],
)
def test_a_list_that_leads_nowhere_is_refused(segments, complaint):
    with pytest.raises(InputError, match=complaint):
        require_segments(compile_network(diamond()), "A", "D", segments)


def test_a_list_that_the_network_cannot_carry_gives_a_reason():
    document = diamond()
    document["links"][0]["up"] = document["links"][1]["up"] = document["nodes"][3]["transit"] = False
    network = compile_network(document)
    for segments, detail in (
        (nodes("BD"), "node B cannot be reached from A"),
        ([Segment(link="A-B", source="A"), Segment(node="D")], "link A-B is down"),
        (nodes("CD"), "a segment ends at node C, which carries no transit"),
    ):
        assert expand_segments(network, "A", "D", segments).detail == detail


@pytest.mark.parametrize(
    "fields", [{}, {"link": "L"}, {"node": "A", "source": "A"}, {"node": "A", "link": "L", "source": "A"}]
)
def test_a_segment_is_a_node_or_an_arc(fields):
    with pytest.raises(ValidationError, match="either node, or link and source"):
        Segment(**fields)
