"""The checker of policies. It follows each list from the request, on the checkers' own forwarding."""

import math
from typing import NamedTuple

import numpy as np

from engine.checking.replay import Replay, utilization
from engine.checking.steered import replay_legs, split_lists
from engine.errors import require
from engine.kernels.arrays import Floats, Indices, Integers
from engine.model.network import ISIS_MAX_WEIGHT, OSPF_DRAIN_WEIGHT
from engine.segments.problem import END, Policies, SegmentsProblem

_TOLERANCE = 1e-9


class Followed(NamedTuple):
    #: By arc.
    load: Floats
    #: By demand, on its slowest path. Unknown delays count as 0.
    delay: Floats


def check_policies(problem: SegmentsProblem, policies: Policies) -> float:
    """The highest utilization, if the policies keep every rule."""
    count = len(policies.demands)
    require(len(set(policies.demands.tolist())) == count == len(policies.codes), "a demand has two policies")
    require(problem.max_policies is None or count <= problem.max_policies, "there are more than max_policies")
    require(policies.floor <= count, f"{count} policies do what was said to take {policies.floor}")
    highest = float(utilization(problem.network, follow_policies(problem, policies).load[:, None]).max(initial=0.0))
    require(math.isfinite(highest), "traffic crosses an arc of capacity 0")
    return highest


def follow_policies(problem: SegmentsProblem, policies: Policies) -> Followed:
    network, traffic = problem.network, problem.traffic
    require(not traffic.broken_pins, "a demand is pinned to a link that is down")
    lists = {
        d: [c for c in row if c != END]
        for d, row in zip(policies.demands.tolist(), policies.codes.tolist(), strict=True)
    }
    for steered, codes in lists.items():
        _check_list(problem, steered, codes)
    legs, crossings = split_lists(network, traffic, lists)
    replay, destinations = replay_legs(network, traffic, legs, problem.weights)
    demand, start, row = legs[0], legs[1], destinations.searchsorted(legs[2])
    require(replay.paths[row, start].all(), "a segment or a demand has no route")

    def total(by_pair: Floats | Indices, by_arc: Floats | Integers) -> Floats:
        on_arcs = np.bincount(crossings[0], by_arc[crossings[1]], len(traffic))
        return (np.bincount(demand, by_pair[row, start], len(traffic)) + on_arcs).astype(np.float64)

    delay = total(replay.delay, np.nan_to_num(network.delay))
    require((delay <= traffic.max_delay * (1 + _TOLERANCE)).all(), "a demand is over its max_delay_ms")
    require((total(replay.hops, network.hops) <= traffic.max_hops).all(), "a demand is over its max_hops")
    for pinned, path in traffic.pins.items():
        segments = lists.get(pinned, [int(traffic.target[pinned])])
        taken = _only_path(problem, replay, destinations, int(traffic.source[pinned]), segments)
        require(taken == list(path), "a demand leaves its pinned path")
    crossing = np.bincount(crossings[1], traffic.volume[crossings[0]], network.arc_count)
    return Followed(replay.load[0, :, 0] + crossing, delay)


def _check_list(problem: SegmentsProblem, demand: int, codes: list[int]) -> None:
    network, at = problem.network, problem.traffic.source[demand]
    require(0 < len(codes) <= problem.max_segments, "a list is empty or over max_segments")
    for place, code in enumerate(codes):
        require(place == 0 or network.transit[at], "a list passes a node without transit")
        if code >= 0:
            require(not network.lan[at] and not network.lan[code], "a node segment starts or ends at a LAN")
            require(not problem.known_sids_only or network.topology.nodes[code].node_sid, "a node has no SID")
            at = code
            continue
        arc, weight = ~code, problem.weights[~code]
        require(network.graph.tail[arc] == at, "an adjacency does not leave the node that was reached")
        is_drained = network.locked[arc] and (weight == OSPF_DRAIN_WEIGHT or weight >= ISIS_MAX_WEIGHT)
        require(not is_drained, "an adjacency is over a drained link")
        require(not problem.known_sids_only or network.lan[at] or network.adjacency_sids[arc], "an arc has no SID")
        at = network.graph.head[arc]
    require(at == problem.traffic.target[demand], "a list does not end at its demand's target")


def _only_path(problem: SegmentsProblem, replay: Replay, destinations: Indices, at: int, codes: list[int]) -> list[int]:
    head, arcs = problem.network.graph.head, []
    for code in codes:
        if code < 0:
            arcs.append(~code)
            at = head[~code]
            continue
        row = np.searchsorted(destinations, code)
        require(replay.paths[row, at] == 1, "a pinned demand is split over several paths")
        while at != code:
            arcs.append(int(replay.next_arc[row, at]))
            at = head[arcs[-1]]
    return arcs
