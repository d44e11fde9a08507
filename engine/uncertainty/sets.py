"""The four kinds of set in which unknown traffic may lie. Traffic is counted in modules of a given size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.kernels.arrays import Floats, Indices
from engine.model.demands import Traffic
from engine.model.network import Network

#: A static routing lists paths for every pair.
MAX_PAIRS = 40_000
MAX_MATRIX_ENTRIES = 5_000_000
#: Past this, a sum of floats cannot tell one count of modules from the next.
MAX_MODULES = 1e12


@dataclass(frozen=True)
class Hose:
    """Each node's traffic, in plus out, is within its bound. No bound is above the sum of the others."""

    bounds: Floats


@dataclass(frozen=True)
class AsymmetricHose:
    """Each node sends and receives within its two bounds. Neither is above what the other nodes can match."""

    out: Floats
    into: Floats


@dataclass(frozen=True)
class Matrices:
    """A list of matrices, over the pairs that have traffic in one of them."""

    source: Indices
    target: Indices
    #: By matrix and pair.
    volumes: Floats


@dataclass(frozen=True)
class Polyhedron:
    """Every `d >= 0` with `rows @ d <= limits`, over the pairs that can have traffic."""

    source: Indices
    target: Indices
    rows: Floats
    limits: Floats
    #: For each pair, a volume that it never exceeds.
    ceiling: Floats


Uncertainty = Hose | AsymmetricHose | Matrices | Polyhedron


def hose(network: Network, bounds_mbps: Mapping[str, float], module_mbps: float, most_pairs: int = MAX_PAIRS) -> Hose:
    bounds = _by_node(network, bounds_mbps, "bounds_mbps") / module_mbps
    bounds = np.minimum(bounds, sum_of_others(bounds))
    require_size(np.count_nonzero(bounds) * (np.count_nonzero(bounds) - 1), bounds.sum() / 2, 1, most_pairs)
    return Hose(bounds)


def asymmetric_hose(
    network: Network,
    out_mbps: Mapping[str, float],
    in_mbps: Mapping[str, float],
    module_mbps: float,
    most_pairs: int = MAX_PAIRS,
) -> AsymmetricHose:
    out, into = (
        _by_node(network, out_mbps, "out_mbps") / module_mbps,
        _by_node(network, in_mbps, "in_mbps") / module_mbps,
    )
    out = np.minimum(out, sum_of_others(into))
    into = np.minimum(into, sum_of_others(out))
    pairs = np.count_nonzero(out) * np.count_nonzero(into) - np.count_nonzero((out > 0) & (into > 0))
    require_size(pairs, min(out.sum(), into.sum()), 1, most_pairs)
    return AsymmetricHose(out, into)


def matrices(network: Network, listed: Sequence[Traffic], module_mbps: float, most_pairs: int = MAX_PAIRS) -> Matrices:
    nodes = max(network.node_count, 1)
    keys = [(one.source.astype(np.int64) * nodes + one.target)[one.volume > 0] for one in listed]
    pairs = np.unique(np.concatenate(keys))
    require_size(len(pairs), max(one.volume.sum() for one in listed) / module_mbps, len(listed), most_pairs)
    volumes = [
        np.bincount(np.searchsorted(pairs, key), one.volume[one.volume > 0], len(pairs))
        for key, one in zip(keys, listed, strict=True)
    ]
    return Matrices(
        (pairs // nodes).astype(np.int32), (pairs % nodes).astype(np.int32), np.array(volumes) / module_mbps
    )


def sum_of_others(values: Floats) -> Floats:
    """For each entry, the sum of the rest. Subtracting from the total would lose small ones beside a large one."""
    before, after = np.cumsum(np.r_[0.0, values])[:-1], np.cumsum(np.r_[0.0, values[::-1]])[:-1]
    return before + after[::-1]


def require_size(pair_count: int | np.integer, modules: float, row_count: int = 1, most_pairs: int = MAX_PAIRS) -> None:
    """Refuse a set that is too large to plan for. `row_count` is its number of matrices or constraints."""
    if pair_count > most_pairs:
        detail = f"{pair_count:,} pairs of nodes have traffic, and at most {most_pairs:,} may"
        raise InputError.at("/traffic", detail, "too_many_pairs")
    if pair_count * row_count > MAX_MATRIX_ENTRIES:
        detail = f"{row_count:,} rows of {pair_count:,} pairs are more than {MAX_MATRIX_ENTRIES:,} entries"
        raise InputError.at("/traffic", detail, "too_many_pairs")
    if not modules <= MAX_MODULES:
        detail = f"the traffic fills {modules:.3g} modules, and at most {MAX_MODULES:g} can be counted"
        raise InputError.at("/module_mbps", detail, "too_many_modules")


def _by_node(network: Network, amounts: Mapping[str, float], field: str) -> Floats:
    values = np.zeros(network.node_count)
    for name, amount in amounts.items():
        step = name.replace("~", "~0").replace("/", "~1")
        values[network.find_node(name, f"/traffic/{field}/{step}")] = amount
    return values
