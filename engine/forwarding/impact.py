"""What a change of routing costs beside utilization: the `baseline` and `impact` of a result."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from engine.forwarding.evaluate import smallest_case
from engine.forwarding.splits import Splits, find_splits
from engine.kernels.arrays import Floats, Graph, Indices, Integers, Mask
from engine.kernels.compiled import kernel
from engine.model.demands import Traffic, destinations_of
from engine.model.network import Network

Fields = dict[str, Any]

# Splits are held for about this many destinations times arcs at once.
_BATCH_ENTRIES = 2_000_000
# An arc that is exactly full may seem this much fuller, once its load is summed.
_FULL = 1 + 1e-9


class Carried(NamedTuple):
    """What a routing does with some matrices while nothing is down."""

    #: By arc and matrix.
    load: Floats
    #: For the demands of each matrix in turn, on their slowest paths. NaN if unknown, infinite without a route.
    delay: Floats


def carry(network: Network, matrices: Sequence[Traffic], weights: Integers) -> Carried:
    """Forward as routers do, with ties split evenly."""
    source, volume, matrix = _joined(matrices)
    out = Carried(np.zeros((network.arc_count, len(matrices))), np.zeros(len(source)))
    for destinations, demands, rows in _batches(network, matrices):
        held = np.zeros((len(destinations), network.node_count, len(matrices)))
        np.add.at(held, (rows, source[demands], matrix[demands]), volume[demands])
        splits = find_splits(network, weights, destinations)
        out.delay[demands] = _follow(network.graph, network.delay, splits, destinations, held, out.load)[
            rows, source[demands]
        ]
    return out


def moved_mbps(network: Network, matrices: Sequence[Traffic], old: Integers, new: Integers) -> float:
    """The traffic that must take another path under the new weights, in the matrix where that is most."""
    source, volume, matrix = _joined(matrices)
    moved = np.zeros(len(source))
    for destinations, demands, rows in _batches(network, matrices):
        before, after = (find_splits(network, weights, destinations) for weights in (old, new))
        moved[demands] = volume[demands] * _moving(network.graph, before, after.share)[rows, source[demands]]
    return float(np.bincount(matrix, moved, 1).max())


def describe_baseline(network: Network, matrices: Sequence[Traffic], today: Carried) -> Fields:
    with np.errstate(divide="ignore"):
        used = np.divide(today.load, network.capacity[:, None], out=np.zeros_like(today.load), where=today.load > 0)
    return {
        "max_utilization": _known(used.max(initial=0.0)),
        "mean_delay_ms": _mean_delay(network, matrices, today),
        "overloaded_arcs": _overloaded(network, today),
    }


def describe_impact(
    network: Network, matrices: Sequence[Traffic], today: Carried, after: Carried, moved: float
) -> Fields:
    """`after` may come from any kind of routing. `moved` is its traffic that leaves today's paths."""
    routed = ~np.isinf(today.delay)
    with np.errstate(divide="ignore", invalid="ignore"):
        stretch = np.where(after.delay == today.delay, 1.0, after.delay / today.delay)[routed]
    return {
        "mean_delay_ms": _mean_delay(network, matrices, after),
        "worst_stretch": _known(stretch.max()) if routed.any() else 1.0,
        "overloaded_arcs": _overloaded(network, after),
        "moved_mbps": moved,
    }


def compare_weights(network: Network, matrices: Sequence[Traffic], weights: Integers) -> dict[str, Fields]:
    """The `baseline` of today's weights, and the `impact` of these."""
    today, after = carry(network, matrices, network.weight), carry(network, matrices, weights)
    moved = moved_mbps(network, matrices, network.weight, weights)
    return {
        "baseline": describe_baseline(network, matrices, today),
        "impact": describe_impact(network, matrices, today, after, moved),
    }


def warm_impact() -> None:
    network, traffic = smallest_case()
    compare_weights(network, [traffic], network.weight)


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _mean_delay(network: Network, matrices: Sequence[Traffic], carried: Carried) -> float | None:
    load, volume = carried.load.sum(axis=1), _joined(matrices)[1][~np.isinf(carried.delay)].sum()
    return _known(load[load > 0] @ network.delay[load > 0] / volume) if volume else None


def _overloaded(network: Network, carried: Carried) -> int:
    return int((carried.load.max(axis=1) > network.capacity * _FULL).sum())


def _joined(matrices: Sequence[Traffic]) -> tuple[Indices, Floats, Integers]:
    """Each demand's source, volume and matrix."""
    matrix = np.repeat(np.arange(len(matrices)), [len(traffic) for traffic in matrices])
    return np.concatenate([one.source for one in matrices]), np.concatenate([one.volume for one in matrices]), matrix


def _batches(network: Network, matrices: Sequence[Traffic]) -> Iterator[tuple[Indices, Mask, Integers]]:
    """Some destinations, the demands that end at them, and the place of each one's among them."""
    destinations, size = destinations_of(matrices), max(1, _BATCH_ENTRIES // max(1, network.arc_count))
    rows = np.searchsorted(destinations, np.concatenate([traffic.target for traffic in matrices]))
    for first in range(0, len(destinations), size):
        demands = (rows >= first) & (rows < first + size)
        yield destinations[first : first + size], demands, rows[demands] - first


@kernel
def _follow(graph: Graph, delay: Floats, splits: Splits, destinations: Indices, held: Floats, load: Floats) -> Floats:
    """Add the traffic that nodes hold to `load`. Returns each node's delay to each destination."""
    slowest = np.full(splits.order.shape, np.inf)
    for row, order in enumerate(splits.order):
        for node in order:
            for arc in graph.out_arcs[graph.out_start[node] : graph.out_start[node + 1]]:
                for matrix in range(load.shape[1] if splits.share[row, arc] > 0 else 0):
                    amount = held[row, node, matrix] * splits.share[row, arc]
                    load[arc, matrix] += amount
                    held[row, graph.head[arc], matrix] += amount
        slowest[row, destinations[row]] = 0.0
        for node in order[::-1]:
            for arc in graph.out_arcs[graph.out_start[node] : graph.out_start[node + 1]]:
                if splits.share[row, arc] > 0:
                    through, known = slowest[row, graph.head[arc]] + delay[arc], slowest[row, node]
                    if known == np.inf or through > known or np.isnan(through):
                        slowest[row, node] = through
    return slowest


@kernel
def _moving(graph: Graph, before: Splits, share: Floats) -> Floats:
    """By destination and node: the part of its traffic that leaves its old way, there or further on."""
    moving = np.zeros(before.order.shape)
    for row, order in enumerate(before.order):
        for node in order[::-1]:
            for arc in graph.out_arcs[graph.out_start[node] : graph.out_start[node + 1]]:
                kept = min(before.share[row, arc], share[row, arc])
                moving[row, node] += before.share[row, arc] - kept + kept * moving[row, graph.head[arc]]
    return moving
