"""The checkers' own forwarding of demands that follow segment lists, under failures."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse import csgraph, csr_array

from engine.checking.replay import Replay, replay_volumes
from engine.kernels.arrays import Floats, Indices, Integers
from engine.model.demands import Traffic
from engine.model.failures import Failure
from engine.model.network import UNUSABLE_WEIGHT, Network

#: By demand: its segments, each a node or the complement of an arc.
Lists = Mapping[int, Sequence[int]]


def split_lists(network: Network, traffic: Traffic, lists: Lists) -> tuple[Integers, Integers]:
    """Rows of demand, start and end, for node segments and demands without a list; and of demand and arc."""
    legs, crossings = [], []
    for demand, codes in lists.items():
        at = traffic.source[demand]
        for code in codes:
            if code < 0:
                crossings.append((demand, ~code))
            else:
                legs.append((demand, at, code))
            at = network.graph.head[~code] if code < 0 else code
    plain = np.setdiff1d(np.arange(len(traffic)), np.array(list(lists), np.int64))
    every = np.c_[np.array(legs, np.int64).reshape(-1, 3).T, [plain, traffic.source[plain], traffic.target[plain]]]
    return every, np.array(crossings, np.int64).reshape(-1, 2).T


def replay_legs(
    network: Network, traffic: Traffic, legs: Integers, weights: Integers, failures: Sequence[Failure] = ()
) -> tuple[Replay, Indices]:
    """With the destinations that its rows stand for."""
    demand, start, end = legs
    destinations, row = np.unique(end, return_inverse=True)
    volume = np.zeros((len(destinations), network.node_count, 1))
    np.add.at(volume[:, :, 0], (row, start), traffic.volume[demand])
    return replay_volumes(network, destinations, volume, weights, failures), destinations


def replay_lists(
    network: Network, traffic: Traffic, lists: Lists, weights: Integers, failures: Sequence[Failure]
) -> tuple[Floats, Floats]:
    """Loads by case and arc, and lost traffic by case. A demand whose list is cut takes the IGP's route."""
    legs, (crosser, crossed) = split_lists(network, traffic, lists)
    whole = replay_legs(network, traffic, legs, weights, failures)[0]
    load, lost = whole.load[:, :, 0], whole.lost[:, 0]
    legs = legs[:, np.isin(legs[0], list(lists))]
    for case, arcs in enumerate([np.empty(0, np.int32), *(failure.arcs for failure in failures)] if lists else ()):
        left = weights.copy()
        left[arcs] = UNUSABLE_WEIGHT
        cut = crosser[np.isin(crossed, arcs)]
        if lost[case] > 0:
            cut = np.r_[cut, _without_route(network, traffic, legs, left)]
        going = ~np.isin(crosser, cut)
        load[case] += np.bincount(crossed[going], traffic.volume[crosser[going]], network.arc_count)
        if len(cut := np.unique(cut)):
            direct = np.array([cut, traffic.source[cut], traffic.target[cut]])
            for sign, some in ((-1, legs[:, np.isin(legs[0], cut)]), (1, direct)):
                part = replay_legs(network, traffic, some, left)[0]
                load[case] += sign * part.load[0, :, 0]
                lost[case] += sign * part.lost[0, 0]
    return load, lost


def _without_route(network: Network, traffic: Traffic, legs: Integers, weights: Integers) -> Integers:
    """The demands of the legs that have none. Those within one strong component of transit nodes all do."""
    tail, head = network.graph.tail, network.graph.head
    up = (weights != UNUSABLE_WEIGHT) & network.transit[tail] & network.transit[head]
    rest = csr_array((np.ones(up.sum()), (tail[up], head[up])), shape=(network.node_count,) * 2)
    part = csgraph.connected_components(rest, connection="strong")[1]
    demand, start, end = doubtful = legs[:, part[legs[1]] != part[legs[2]]]
    replay, destinations = replay_legs(network, traffic, doubtful, weights)
    return demand[replay.paths[destinations.searchsorted(end), start] == 0]
