"""Policies and delegated paths through a run of changes, against trying every path."""

import copy
import itertools
import math
import random

import pytest

from engine.paths.policies.outcomes import recompute
from engine.paths.policies.planner import Planner
from engine.paths.policies.routers import choose_labels, measure, wish_for
from engine.paths.policies.wishes import Wish
from engine.routers.pcep.constraints import Constraints
from engine.routers.pcep.numbers import Metric
from engine.run.results import Reason
from tests.support.networks import compile_network, simple_paths
from tests.support.pcep import BY_C, DIRECT, square
from tests.support.segment_cases import OUTSIDE_IGP, fewest_segments, shortest_paths, tangled_topology


def planner_of(document, earlier=None):
    network = compile_network(document)
    return Planner(network, network.reservable, earlier)


def history(seed):
    """Planners of one topology, whose links fail, come back and change their weights."""
    rng, document, planner = random.Random(seed), tangled_topology(seed), None
    for _ in range(5):
        yield (planner := planner_of(document, planner))
        document = copy.deepcopy(document)
        link = rng.choice(document["links"])
        link |= {"up": not link.get("up", True)} if rng.random() < 0.7 else {"weight": rng.randint(1, 3)}


def random_intents(seed, network):
    rng, routers = random.Random(seed), network.node_ids[:6]
    for _ in range(8):
        source, target, stop = rng.sample(routers, 3)
        choices = {"metric": rng.choice(["delay", "hops"]), "max_hops": rng.randint(2, 4), "via": [stop]}
        choices |= {"max_segments": rng.randint(1, 2), "max_delay_ms": float(rng.choice(network.delay) * 3)}
        choices |= {"bandwidth_mbps": float(rng.choice(network.reservable))}
        yield {"source": source, "target": target} | {name: one for name, one in choices.items() if rng.random() < 0.3}


def cost_of(network, intent, path):
    """Infinite if the path breaks a constraint other than the number of segments."""
    arcs = list(path)
    passed = network.graph.tail[arcs[1:]]
    holds = (
        network.transit[passed].all()
        and ("metric" in intent or network.weight[arcs].max() < OUTSIDE_IGP)
        and all(network.node_index[stop] in passed for stop in intent.get("via", ()))
        and network.hops[arcs].sum() <= intent.get("max_hops", math.inf)
        and network.delay[arcs].sum() <= intent.get("max_delay_ms", math.inf) + 1e-9
        and network.reservable[arcs].min() >= intent.get("bandwidth_mbps", 0)
    )
    values = {"weight": network.weight, "delay": network.delay, "hops": network.hops}[intent.get("metric", "weight")]
    return round(float(values[arcs].sum()), 9) if holds else math.inf


def valid_paths(network, intent):
    paths = simple_paths(network, *(network.node_index[intent[end]] for end in ("source", "target")))
    costs = {path: cost_of(network, intent, path) for path in paths}
    fits = lambda path: fewest_segments(network, path) <= intent.get("max_segments", 9)  # noqa: E731
    return {path: cost for path, cost in costs.items() if cost < math.inf and fits(path)}


def ways(network, source, segments):
    """Every way that traffic on these segments takes."""
    legs, at = [], network.node_index[source]
    for one in segments:
        if "node" in one:
            legs.append(shortest_paths(network, at, network.node_index[one["node"]]))
            at = network.node_index[one["node"]]
        else:
            legs.append([(network.arc_index[one["link"], one["source"]],)])
            at = int(network.graph.head[legs[-1][0][0]])
    return [sum(parts, ()) for parts in itertools.product(*legs)]


def arcs_of(network, outcome):
    path = outcome and outcome["path"]
    return path and tuple(network.arc_index.get(step) for step in zip(path["links"], path["nodes"], strict=False))


@pytest.mark.parametrize("seed", range(25))
def test_a_policy_is_always_cheapest_and_moves_only_when_it_must(seed):
    outcomes, intents = {}, None
    for planner in history(seed):
        network = planner.network
        intents = intents or list(random_intents(seed, network))
        for i, intent in enumerate(intents):
            valid, old = valid_paths(network, intent), outcomes.get(i)
            outcomes[i], has_path = recompute(planner, intent, old, None)
            path = arcs_of(network, outcomes[i])
            assert has_path == bool(valid)
            if not valid:
                assert outcomes[i]["reason"] and outcomes[i]["path"] == (old and old["path"])
                continue
            assert valid[path] == outcomes[i]["cost"] == min(valid.values())
            assert ways(network, intent["source"], outcomes[i]["segments"]) == [path]
            assert len(outcomes[i]["segments"]) <= intent.get("max_segments", math.inf)
            if valid.get(arcs_of(network, old)) == valid[path]:
                assert path == arcs_of(network, old)


@pytest.mark.parametrize("seed", range(25))
def test_the_cost_of_labels_is_that_of_their_worst_way(seed):
    rng = random.Random(seed)
    for planner in itertools.islice(history(seed), 2):
        network = planner.network
        for intent in random_intents(seed, network):
            intent = {name: value for name, value in intent.items() if name not in ("via", "max_segments")}
            others = sorted(set(network.node_ids[:6]) - {intent["source"], intent["target"]})
            stops = [*rng.sample(others, rng.randint(0, 1)), intent["target"]]
            taken = ways(network, intent["source"], [{"node": stop} for stop in stops])
            source, *_, target = numbers = [network.node_index[name] for name in (intent["source"], *stops)]
            spread = planner.spreads.of_labels(source, target, [16000 + one for one in numbers[1:]])
            cost = planner.cost(Wish(**intent), spread) if spread else math.inf
            assert cost == pytest.approx(max((cost_of(network, intent, way) for way in taken), default=math.inf))


def labels(document, current=None, depth=4, **constraints):
    found = choose_labels(planner_of(document), wish_for("A", "D", Constraints(**constraints), depth), current)
    return found.code if isinstance(found, Reason) else found


def changed(**links):
    document = square()
    return document | {"links": [link | links.get(link["id"], {}) for link in document["links"]]}


def test_a_routers_labels_stay_while_every_way_is_valid_and_as_cheap():
    tied = changed(AC={"weight": 10}, CD={"weight": 10})
    assert [labels(tied, current) for current in (DIRECT, BY_C, (24000, 24002))] == [DIRECT, BY_C, (24000, 24002)]
    assert labels(tied, DIRECT, bandwidth_mbps=500) == BY_C
    assert labels(changed(AB={"up": False}), DIRECT) == DIRECT
    assert [labels(square(), current) for current in (BY_C, (99,), (16003,), (24002,))] == [DIRECT] * 4
    assert labels(square(), (24000, 24002), depth=1) == DIRECT


def test_a_router_with_one_label_uses_all_shortest_paths_if_all_will_do():
    tied = changed(AC={"weight": 10}, CD={"weight": 10})
    assert len(labels(tied)) == 2
    assert labels(tied, depth=1) == DIRECT
    assert isinstance(labels(tied, depth=1, bandwidth_mbps=500), str)


def test_affinities_and_a_bound_on_another_metric_hold():
    assert labels(square(), exclude_any=1) == labels(square(), include_all=2) == BY_C
    assert [labels(square(), include_any=mask) for mask in (3, 6)] == [DIRECT, BY_C]
    quickest = [labels(square(), minimize=Metric.DELAY, bounds=((Metric.IGP, most),)) for most in (30, 29, 19)]
    assert quickest == [BY_C, DIRECT, "cost_bound"]
    assert labels(changed(AB={"te_metric": 99}), minimize=Metric.TE) == BY_C


def test_a_path_whose_sid_is_unknown_gives_way_to_one_that_has_labels():
    document = square()
    del document["nodes"][2]["node_sid"]
    assert labels(document, minimize=Metric.DELAY) == (16002, 24008, 16004)
    assert labels(document, bandwidth_mbps=500) == "missing_sid"


def test_metrics_are_measured_in_the_routers_units():
    found = measure(planner_of(square()), Wish("A", "D"), BY_C, (Metric.DELAY, Metric.IGP, Metric.HOPS))
    assert found == {Metric.DELAY: 2000, Metric.IGP: 30, Metric.HOPS: 2, Metric.SID_DEPTH: 2}


def test_an_exclusion_of_something_that_is_gone_does_not_break_a_policy():
    intent = {
        "source": "A",
        "target": "D",
        "exclude_links": ["gone"],
        "exclude_srlgs": ["gone"],
        "exclude_nodes": ["X"],
    }
    assert recompute(planner_of(square()), intent, None, None)[0]["labels"] == list(DIRECT)
    outcome, has_path = recompute(planner_of(square()), intent | {"target": "X"}, None, None)
    assert not has_path and "unknown node X" in outcome["reason"]["detail"]
