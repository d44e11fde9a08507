"""Path queries against brute force, their reasons, and their limits."""

import itertools
import random
import subprocess
import sys
from collections import Counter

import pytest

from engine.errors import CheckFailed, InputError
from engine.paths import walks
from engine.paths.check import check_paths
from engine.paths.problem import PathQuery
from engine.paths.solver import find_paths
from engine.run.deadline import Deadline
from tests.support.networks import compile_network, link, live_topology, random_topology, simple_paths, topology

BOW_TIE = "SA SB AM BM MC MD CT DT"


def network_of(text, special=None):
    """Links of weight 1, 1 ms and 100 Mbit/s, but for the special ones."""
    usual = {"weight": 1, "delay_ms": 1, "capacity_mbps": 100}
    return compile_network(topology(*(link(*ends, **usual | (special or {}).get(ends, {})) for ends in text.split())))


def ask(network, **fields):
    return find_paths(PathQuery(network, **{"source": "S", "target": "T", **fields}), Deadline(600))


def routes(network, answer):
    return ["".join(network.describe_path(path)["nodes"]) for path in answer.paths]


def random_query(seed, disjoint):
    """Every third is on a network with LANs, routers without transit and an unusable arc."""
    rng = random.Random(seed)
    document = random_topology(seed, 8, rng.randint(5, 10)) if seed % 3 else live_topology(seed // 3, 8, 2)
    for one in document["links"]:
        one["te_metric"] = rng.randint(0, 9)
        one["srlgs"] = rng.sample("pqrstuvw", rng.choice([0, 0, 1, 2]))
        one["tags"] = [tag for tag, odds in (("lit", 0.9), ("leased", 0.1)) if rng.random() < odds]
        one["delay_ms"] *= rng.random() > 0.15
    document["links"][0]["srlgs"] = ["p"]
    nodes = [f"v{i}" for i in rng.sample(range(8), 8)]
    sometimes = {
        "bandwidth_mbps": (0.15, 100), "max_delay_ms": (0.45, rng.randint(8, 36) / 2),
        "max_hops": (0.3, rng.randint(2, 6)),
        "via": (0.4, tuple(nodes[2 : rng.choice([3, 3, 4, 5])])), "exclude_nodes": (0.1, (nodes[7],)),
        "exclude_links": (0.1, ("e1",)), "exclude_srlgs": (0.1, ("p",)), "require_tags": (0.1, ("lit",)),
        "exclude_tags": (0.1, ("leased",)),
    }  # fmt: skip
    fields = {name: value for name, (odds, value) in sometimes.items() if rng.random() < odds}
    count, metric = rng.choice([2, 2, 3] if disjoint else [1, 4, 30]), rng.choice(["weight", "te", "delay", "hops"])
    return PathQuery(compile_network(document), nodes[0], nodes[1], metric, count, disjoint, **fields)


def fitting_paths(query):
    """The cost of each path that meets the constraints, and what a disjoint path may not share with it."""
    network = query.network
    for path in map(list, simple_paths(network, network.node_index[query.source], network.node_index[query.target])):
        inner = network.describe_path(path)["nodes"][1:-1]
        links = [network.topology.links[i] for i in network.link[path]]
        ids, groups = {one.id for one in links}, {name for one in links for name in one.srlgs}
        hops = len(path) - len({"lan", "switch"} & {*inner})
        if (
            all(node.transit for node in network.topology.nodes if node.id in inner)
            and (query.metric != "weight" or 16_777_215 not in network.weight[path])
            and tuple(v for v in inner if v in query.via) == query.via
            and not {*inner, *ids, *groups} & {*query.exclude_nodes, *query.exclude_links, *query.exclude_srlgs}
            and all(
                set(query.require_tags) <= set(one.tags) <= {"lit", "leased"} - {*query.exclude_tags} for one in links
            )
            and network.capacity[path].min() >= (query.bandwidth_mbps or 0)
            and network.delay[path].sum() <= (query.max_delay_ms or 1000)
            and hops <= (query.max_hops or 1000)
        ):
            cost = {"weight": network.weight[path].sum(), "delay": network.delay[path].sum(), "hops": hops}
            tails = zip([query.source, *inner], links, strict=True)
            cost["te"] = sum(one.te_metric for tail, one in tails if tail not in ("lan", "switch"))
            yield (
                cost[query.metric],
                ids | {"node": set(inner) - set(query.via), "srlg": groups}.get(query.disjoint, set()),
            )


def test_the_cheapest_paths_agree_with_brute_force():
    statuses = Counter()
    for seed in range(300):
        query = random_query(seed, None)
        answer = find_paths(query, Deadline(600))
        assert list(answer.costs) == sorted(cost for cost, _ in fitting_paths(query))[: query.count], seed
        statuses[answer.status] += 1
    assert set(statuses) == {"optimal", "infeasible"}


@pytest.mark.parametrize("kind", ["link", "node", "srlg"])
def test_disjoint_sets_agree_with_brute_force(kind):
    statuses = Counter()
    for seed in range(250):
        query = random_query(seed, kind)
        sets = [(0, set(), 0)]
        options = list(enumerate(fitting_paths(query), 1))
        for _ in range(query.count):
            sets = [
                (total + cost, held | risks, i)
                for total, held, last in sets
                for i, (cost, risks) in options[last:]
                if not held & risks
            ]
        answer = find_paths(query, Deadline(600))
        assert answer.status == ("optimal" if sets else "infeasible"), seed
        assert sum(answer.costs) == min((total for total, _, _ in sets), default=0), seed
        statuses[answer.status] += 1
    assert min(statuses["optimal"], statuses["infeasible"]) > 50


@pytest.mark.parametrize("fields", [{"disjoint": "link"}, {"disjoint": "node", "max_hops": 3}, {"disjoint": "srlg"}])
def test_a_shortest_path_that_blocks_all_others_is_no_trap(fields):
    network = network_of("SA AB BT SB AT", {"SB": {"weight": 5}, "AT": {"weight": 6}})
    assert routes(network, ask(network)) == ["SABT"]
    assert routes(network, ask(network, count=2, **fields)) == ["SBT", "SAT"]


def ladder(rungs):
    """Between each two nodes, a free slow link and a dear fast one: every one of 2ⁿ paths is best for some bound."""
    pairs = [((2**i, 0), (1, 2**i)) for i in range(rungs)]
    sides = [
        link(f"n{i}", f"n{i + 1}", weight=w + (d == 0), delay_ms=d) for i, pair in enumerate(pairs) for w, d in pair
    ]
    return compile_network(topology(*sides))


def test_the_answer_may_lie_behind_thousands_of_cheaper_paths():
    # Cost and delay add up to 14 + 2¹⁴ - 1 on every path.
    answer = ask(ladder(14), source="n0", target="n14", max_delay_ms=5000)
    assert answer.costs == (14 + 2**14 - 1 - 5000,)


def test_a_search_that_outgrows_its_memory_says_so(monkeypatch):
    answer = ask(ladder(30), source="n0", target="n30", max_delay_ms=2**29 + 12345)
    assert (answer.status, answer.reason.code) == ("unknown", "memory_limit")
    monkeypatch.setattr(walks, "_BRANCH_MEMORY_BYTES", 20_000)
    answer = ask(ladder(10), source="n0", target="n10", count=100)
    assert (answer.status, answer.reason.code, answer.costs[0]) == ("feasible", "memory_limit", 10)


def test_no_time_gives_no_claim():
    answer = find_paths(PathQuery(network_of(BOW_TIE), "S", "T"), Deadline(0))
    assert (answer.status, answer.reason.code) == ("unknown", "limit_reached")


def test_a_bound_that_is_met_but_for_rounding_is_met():
    network = network_of("SA AT", {"SA": {"delay_ms": 0.1}, "AT": {"delay_ms": 0.2}})
    assert ask(network, max_delay_ms=0.3).status == "optimal"


@pytest.mark.parametrize(
    ("text", "special", "fields", "code", "words"),
    [
        ("SA BT", {}, {}, "disconnected", "from S to T"),
        ("SA AT", {}, {"exclude_links": ("A-T",)}, "excluded", "link A-T"),
        ("SA AT", {"AT": {"reservable_mbps": 5}}, {"bandwidth_mbps": 6}, "no_capacity", "link A-T"),
        (BOW_TIE, {}, {"max_delay_ms": 3}, "delay_bound", "4 ms"),
        (BOW_TIE, {}, {"max_hops": 3}, "hop_bound", "4 hops"),
        ("ST SA AT", {"ST": {"delay_ms": 9}}, {"max_hops": 1, "max_delay_ms": 2}, "delay_bound", "each bound alone"),
        ("SA AT AW", {}, {"via": ("W",)}, "via_conflict", "node A twice"),
        ("SA AB BT", {}, {"via": ("B", "A")}, "via_conflict", "node A out of its turn"),
        (BOW_TIE, {}, {"count": 2, "disjoint": "node"}, "not_disjoint", "node M"),
        ("SA SB AM BM MT", {}, {"count": 2, "disjoint": "link"}, "not_disjoint", "link M-T"),
        (BOW_TIE, {"SA": {"srlgs": ["duct"]}, "SB": {"srlgs": ["duct"]}}, {"count": 2, "disjoint": "srlg"},
         "not_disjoint", "group duct"),
        ("ST SA AB BC CT", {}, {"count": 2, "disjoint": "link", "max_hops": 2}, "hop_bound", "5 hops"),
    ],
)  # fmt: skip
def test_no_answer_is_explained(text, special, fields, code, words):
    answer = ask(network_of(text, special), **fields)
    assert (answer.status, answer.reason.code, answer.paths) == ("infeasible", code, ())
    assert words in answer.reason.detail


def test_node_disjoint_paths_share_their_waypoints():
    assert ask(network_of(BOW_TIE), count=2, disjoint="node", via=("M",)).costs == (4, 4)


def test_a_waypoint_with_too_few_links_is_explained():
    answer = ask(network_of("SA SB AW BW WC CT BT"), count=2, disjoint="link", via=("W",))
    assert "3 of the 4 legs" in answer.reason.detail
    assert "link W-C" in answer.reason.detail


def test_an_unknown_delay_matters_only_where_it_is_needed():
    network = network_of("ST SA AT", {"ST": {"delay_ms": None}})
    assert routes(network, ask(network, count=2, max_hops=2)) == ["ST", "SAT"]
    assert routes(network, ask(network, metric="delay", exclude_links=("S-T",))) == ["SAT"]
    with pytest.raises(InputError, match="S-T"):
        ask(network, max_delay_ms=5)


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"disjoint": "node"}, "node-disjoint"),
        ({"disjoint": "srlg"}, "srlg-disjoint"),
        ({"disjoint": "link", "count": 3}, "number of paths"),
        ({"target": "C"}, "wrong ends"),
        ({"via": ("A",)}, "via"),
        ({"exclude_nodes": ("A",)}, "excluded node"),
        ({"exclude_links": ("S-A",)}, "excluded link"),
        ({"exclude_srlgs": ("duct",)}, "shared-risk"),
        ({"exclude_tags": ("old",)}, "excluded tag"),
        ({"require_tags": ("old",)}, "required tag"),
        ({"bandwidth_mbps": 101}, "bandwidth"),
        ({"max_delay_ms": 3.9}, "max_delay_ms"),
        ({"max_hops": 3}, "max_hops"),
    ],
)
def test_the_checker_refuses(fields, complaint):
    network = network_of(BOW_TIE, dict.fromkeys(["SA", "SB"], {"srlgs": ["duct"], "tags": ["old"]}))  # noqa: RUF024
    paths = [[network.arc_index[f"{a}-{b}", a] for a, b in itertools.pairwise(route)] for route in ("SAMCT", "SBMDT")]
    assert check_paths(PathQuery(network, "S", "T", count=2, disjoint="link"), paths) == [4, 4]
    with pytest.raises(CheckFailed, match=complaint):
        check_paths(PathQuery(network, **{"source": "S", "target": "T", "count": 2, **fields}), paths)


def test_queries_load_no_solver_library():
    script = "import sys, engine.paths.solver, engine.balanced.problem; sys.exit('ortools' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
