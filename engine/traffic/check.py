"""The checkers of estimates and worst cases. Both forward the matrix themselves, and read the set as it was stated."""

from collections.abc import Mapping, Sequence

import numpy as np

from engine.checking.replay import replay_volumes
from engine.errors import require
from engine.kernels.arrays import Floats, Integers
from engine.model.counters import Measurement
from engine.model.demands import Traffic
from engine.model.network import Network
from engine.traffic.problem import Estimate, EstimateProblem, Matrix, WithinCounters, WorstCase, WorstCaseProblem
from engine.uncertainty.stated import Stated, StatedAsymmetricHose, StatedHose, StatedMatrices

# What a linear program may miss a constraint by, as a ratio of the set's largest amount.
_SLIP = 1e-6


def check_estimate(problem: EstimateProblem, estimate: Estimate) -> float:
    """How far the matrix is from the counters that are not suspect: the sum of the differences over their sum."""
    volumes = [estimate.matrix.volume, *estimate.hedges]
    table = _table(problem.network, estimate.matrix, volumes)
    measured, read = _read_counters(problem.network, problem.measurements, table)
    require(np.allclose(read[:, 0], estimate.fitted, 1e-6, 1e-9 * measured.max()), "the counters would read otherwise")
    trusted = ~estimate.suspect
    misfit = np.abs(read[trusted] - measured[trusted, None]).sum(axis=0) / (measured[trusted].sum() or 1.0)
    require((misfit[1:] <= misfit[0] + 5 * problem.noise).all(), "a hedge does not explain the counters")
    return float(misfit[0])


def check_worst_case(problem: WorstCaseProblem, worst: WorstCase) -> float:
    """The highest utilization of an arc with capacity, under a matrix that must be in the set."""
    network, traffic = problem.network, problem.traffic
    table = _table(network, worst.matrix, [worst.matrix.volume])
    if isinstance(traffic, WithinCounters):
        measured, read = _read_counters(network, traffic.measurements, table)
        _require_within(np.abs(read[:, 0] - measured), traffic.tolerance * measured, "a counter", measured.max())
    else:
        _require_stated(network, traffic, table[:, :, 0].T)
    load = _loads(network, problem.weights, table)[:, 0]
    _require_within(load, worst.load, "an arc's worst load")
    return float(np.divide(load, network.capacity, out=np.zeros(len(load)), where=network.capacity > 0).max(initial=0))


def _table(network: Network, matrix: Matrix, volumes: Sequence[Floats]) -> Floats:
    """By target, source and matrix."""
    table = np.zeros((network.node_count, network.node_count, len(volumes)))
    for i, volume in enumerate(volumes):
        require((np.isfinite(volume) & (volume >= 0)).all(), "a volume is negative or not a number")
        np.add.at(table[:, :, i], (matrix.target, matrix.source), volume)
    require(not table.diagonal().any(), "a node sends to itself")
    return table


def _loads(network: Network, weights: Integers, table: Floats) -> Floats:
    targets = np.flatnonzero(table.any(axis=(1, 2))).astype(np.int32)
    return replay_volumes(network, targets, table[targets], weights, ()).load[0]


def _read_counters(network: Network, measurements: Sequence[Measurement], table: Floats) -> tuple[Floats, Floats]:
    """What each counter read, and what it would under each matrix, with the routing of its time."""
    measured, read = [], []
    routers = [name for name, is_lan in zip(network.node_ids, network.lan, strict=True) if not is_lan]
    for one in measurements:
        then = one.network
        ours, theirs = ([each.node_index[name] for name in routers] for each in (network, then))
        moved = np.zeros((then.node_count, then.node_count, table.shape[2]))
        moved[np.ix_(theirs, theirs)] = table[np.ix_(ours, ours)]
        replay = replay_volumes(then, np.arange(then.node_count, dtype=np.int32), moved, then.weight, ())
        moved[replay.paths == 0] = 0.0
        given = np.isfinite(one.values)
        measured.append(one.values[given])
        read.append(np.concatenate([replay.load[0], moved.sum(axis=0), moved.sum(axis=1)])[given])
    return np.concatenate(measured), np.concatenate(read)


def _require_stated(network: Network, traffic: Stated, volume: Floats) -> None:
    """`volume` is by source and target."""

    def by_node(amounts: Mapping[str, float]) -> Floats:
        limits = np.zeros(network.node_count)
        limits[[network.find_node(name, "") for name in amounts]] = list(amounts.values())
        return limits

    def is_listed(one: Traffic) -> bool:
        listed = np.zeros(volume.shape)
        np.add.at(listed, (one.source, one.target), one.volume)
        return np.allclose(listed, volume, 1e-9, 0)

    if isinstance(traffic, StatedHose):
        _require_within(volume.sum(axis=0) + volume.sum(axis=1), by_node(traffic.bounds_mbps), "a node's bound")
    elif isinstance(traffic, StatedAsymmetricHose):
        limits = np.r_[by_node(traffic.out_mbps), by_node(traffic.in_mbps)]
        _require_within(np.r_[volume.sum(axis=1), volume.sum(axis=0)], limits, "a node's bound")
    elif isinstance(traffic, StatedMatrices):
        require(any(map(is_listed, traffic.listed)), "the matrix is none of those listed")
    else:
        unnamed = volume.copy()
        for terms, most in traffic.constraints:
            pairs = [(network.find_node(source, ""), network.find_node(target, "")) for source, target, _ in terms]
            total = sum(term[2] * volume[pair] for term, pair in zip(terms, pairs, strict=True))
            size = max((abs(term[2]) for term in terms), default=0.0) * volume.max()
            _require_within(np.array([total]), np.array([most]), "a constraint", size)
            for pair in pairs:
                unnamed[pair] = 0.0
        require(not unnamed.any(), "a pair that no constraint names has traffic")


def _require_within(amounts: Floats, limits: Floats, what: str, size: float | None = None) -> None:
    slip = _SLIP * (amounts.max(initial=0.0) if size is None else size)
    require((amounts <= limits + slip).all(), f"the matrix exceeds {what}")
