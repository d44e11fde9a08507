"""What-if with policies, against brute force on a network from which the failed links are taken out."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from engine.errors import CheckFailed
from engine.run.solver import Options
from engine.steering.segments import Segment
from engine.whatif.assignment import StoredList, assign_policies
from engine.whatif.problem import FailuresProblem, Steered
from engine.whatif.solver import SOLVER
from engine.whatif.steered import evaluate_with_policies
from tests.support.networks import compile_network, compile_traffic, demand, diamond
from tests.support.segment_cases import shares, shortest_paths, tangled_topology


def random_case(seed):
    """Demands with delay bounds, most with a policy through a waypoint and some over an adjacency."""
    rng, document = random.Random(seed), tangled_topology(seed, 6, 2)
    network = compile_network(document)
    pairs = [rng.sample(range(6), 2) for _ in range(6)]
    names = network.node_ids
    demands = [demand(names[a], names[b], rng.randint(1, 40), max_delay_ms=rng.randint(4, 16)) for a, b in pairs]
    steered = []
    for number, (source, target) in list(enumerate(pairs))[rng.randint(0, 2) :]:
        via = rng.choice([v for v in range(6) if v not in (source, target) and network.transit[v]])
        arc = rng.choice(np.flatnonzero(network.graph.tail == via).tolist())
        head = int(network.graph.head[arc])
        crosses = rng.random() < 0.6 and not network.lan[head] and network.transit[head]
        codes = (via, ~arc, target)[: 3 - (head == target)] if crosses else (via, target)
        steered.append(Steered(number, f"p{number}", codes))
    return document, network, compile_traffic(network, demands), steered


def by_brute_force(document, network, traffic, steered, down):
    """Loads by link and source, lost volume, late demands, and broken policies."""
    failed = set(network.link[down].tolist())
    rest = compile_network(
        document | {"links": [one | {"up": i not in failed} for i, one in enumerate(document["links"])]}
    )
    arcs, left = list(network.arc_index), list(rest.arc_index)

    def follow(at, codes):
        carried, delay = Counter(), 0
        for code in codes:
            if code < 0:
                ways = [(rest.arc_index[arcs[~code]],)] if arcs[~code] in rest.arc_index else []
            else:
                ways = shortest_paths(rest, at, code)
            if not ways:
                return None
            carried.update(ways[0] if code < 0 else shares(rest, at, code))
            delay += max(rest.delay[list(way)].sum() for way in ways)
            at = int(rest.graph.head[ways[0][-1]])
        return carried, delay

    load, lost, late, broken, policies = Counter(), 0, [], [], {one.demand: one for one in steered}
    for number, (source, target) in enumerate(zip(traffic.source.tolist(), traffic.target.tolist(), strict=True)):
        way = number in policies and follow(source, policies[number].codes)
        broken += [policies[number].policy] if way is None else []
        if way := way or follow(source, [target]):
            load.update({left[arc]: share * traffic.volume[number] for arc, share in way[0].items()})
            late += [traffic.ids[number]] * bool(way[1] > traffic.max_delay[number])
        else:
            lost += traffic.volume[number]
    return np.array([load[arc] for arc in arcs]), lost, late, broken


@pytest.mark.parametrize("fail", ["links", "nodes"])
def test_evaluate_and_failures_agree_with_brute_force(fail):
    seen = Counter()
    for seed in range(12):
        document, network, traffic, steered = random_case(seed)
        problem, options = (
            FailuresProblem(network, traffic, fail, network.weight, steered),
            Options(time_limit_s=600, threads=2),
        )
        scenarios = {
            one["failed"]: one for one in SOLVER.report(problem, options, SOLVER.solve(problem, options))["scenarios"]
        }
        for failure in problem.failures:
            down = np.isin(np.arange(network.arc_count), failure.arcs)
            load, lost, late, broken = by_brute_force(document, network, traffic, steered, down)
            evaluated = evaluate_with_policies(network, traffic, steered, network.weight, down)
            assert [row["load_mbps"] for row in evaluated["loads"]] == pytest.approx(load), (seed, failure.name)
            for outcome in (evaluated, scenarios[failure.name]):
                assert outcome["max_utilization"] == pytest.approx((load / network.capacity).max()), seed
                assert (outcome["lost_mbps"], outcome["delay_violations"], outcome["broken_policies"]) == (
                    lost,
                    late,
                    broken,
                ), seed
            seen.update(lost=lost > 0, late=bool(late), broken=bool(broken), whole=not broken)
    assert min(seen.values()) > 0


def test_the_checker_refuses_scenarios_that_leave_the_policies_out():
    network = compile_network(diamond())
    traffic = compile_traffic(network, [demand("A", "D", 60), demand("B", "D", 50)])
    plain = FailuresProblem(network, traffic, "links", network.weight)
    steered = replace(plain, steered=[Steered(0, "p", (network.node_index["C"], network.node_index["D"]))])
    with pytest.raises(CheckFailed, match=r"with nothing down, the utilization is 0\.6"):
        SOLVER.check(steered, SOLVER.solve(plain, Options(time_limit_s=600)).answer)


def test_a_demand_takes_the_policy_that_names_it_or_else_one_that_names_none():
    network = compile_network(diamond())
    traffic = compile_traffic(network, [demand("A", "D", id="voice"), demand("A", "D", id="rest"), demand("B", "D")])
    via_c = (Segment(node="C"), Segment(node="D"))
    stored = [
        StoredList("spare", "A", "D", 7, None, via_c),
        StoredList("any", "A", "D", 5, None, via_c),
        StoredList("own", "A", "D", 9, "voice", via_c),
        StoredList("never", "B", "D", 1, None, None),
    ]
    steered, warnings = assign_policies(network, traffic, stored)
    assert [(one.demand, one.policy) for one in steered] == [(0, "own"), (1, "any")]
    assert [warning.rpartition(": ")[2] for warning in warnings] == ["spare", "rest", "never"]
