"""Reading a general polyhedron of traffic matrices, and refusing one that is unbounded."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.kernels.arrays import Floats, Mask
from engine.model.network import Network
from engine.run.deadline import Deadline
from engine.uncertainty.sets import Polyhedron, require_size
from engine.uncertainty.stated import Constraint

_POINTER = "/traffic/constraints"
_LP_LIMIT_S = 10.0
# With both signs, a linear program must tell coefficients from zero.
_WIDEST_MIXED_RATIO = 1e6


def polyhedron(network: Network, constraints: Sequence[Constraint], module_mbps: float) -> Polyhedron:
    pairs, rows = _read(network, constraints)
    size = np.abs(rows).max(axis=1, initial=0.0)
    limits = np.array([limit for _, limit in constraints])[size > 0] / module_mbps
    with np.errstate(over="ignore"):
        rows, limits = rows[size > 0] / size[size > 0, None], np.minimum(limits / size[size > 0], 1e100)

    ceiling = _plain_ceilings(rows, limits)
    if (rows < 0).any():
        ceiling = _mixed_ceilings(rows, limits, ceiling)
    if np.isinf(ceiling).any():
        source, target = (network.node_ids[node] for node in pairs[np.argmax(ceiling)])
        detail = f"the polyhedron is unbounded: nothing limits the traffic from {source} to {target}"
        raise InputError.at(_POINTER, detail, "unbounded_traffic")

    pairs, rows, ceiling = pairs[ceiling > 0], rows[:, ceiling > 0], ceiling[ceiling > 0]
    require_size(len(pairs), ceiling.max(initial=0.0))
    binding = (rows > 0).any(axis=1)
    limits = np.minimum(limits, np.maximum(rows, 0.0) @ ceiling)
    return Polyhedron(pairs[:, 0].copy(), pairs[:, 1].copy(), rows[binding], limits[binding], ceiling)


def _read(network: Network, constraints: Sequence[Constraint]) -> tuple[Any, Floats]:
    columns: dict[tuple[int, int], int] = {}
    entries = []
    for i, (terms, _) in enumerate(constraints):
        for j, (source, target, coefficient) in enumerate(terms):
            here = f"{_POINTER}/{i}/pairs/{j}"
            pair = network.find_node(source, f"{here}/source"), network.find_node(target, f"{here}/target")
            if source == target:
                raise InputError.at(here, f"a pair needs two nodes, but both ends are {source}")
            entries.append((i, columns.setdefault(pair, len(columns)), coefficient))
    require_size(len(columns), 0.0, len(constraints))
    rows = np.zeros((len(constraints), len(columns)))
    for row, column, coefficient in entries:
        rows[row, column] += coefficient
    return np.array(list(columns), np.int32).reshape(-1, 2), rows


def _plain_ceilings(rows: Floats, limits: Floats) -> Floats:
    """What the constraints without a negative coefficient allow each pair."""
    caps = (rows > 0) & (rows >= 0).all(axis=1, keepdims=True)
    with np.errstate(over="ignore"):
        return np.divide(limits[:, None], rows, out=np.full(rows.shape, np.inf), where=caps).min(axis=0, initial=np.inf)


def _mixed_ceilings(rows: Floats, limits: Floats, plain: Floats) -> Floats:
    """Ceilings where one pair's traffic may make room for another's: 0 if it can have none, infinite if unbounded."""
    if np.abs(rows[rows != 0]).min() * _WIDEST_MIXED_RATIO < 1:
        detail = f"with negative coefficients, those of a constraint may differ by a factor of {_WIDEST_MIXED_RATIO:g}"
        raise InputError.at(_POINTER, f"{detail} at most")
    endless = _can_grow(rows)
    if endless.any():
        return np.where(endless, np.inf, 0.0)
    ceiling = np.where(_can_grow(rows[limits == 0]), plain, 0.0)
    if np.isinf(ceiling).any():
        scale = limits[limits > 0].min()
        total = _maximize(np.ones(len(plain)), rows, np.where(limits < 1e12 * scale, limits / scale, np.inf)).sum()
        ceiling = np.minimum(ceiling, total * scale * (1 + 1e-6))
    return ceiling


def _can_grow(rows: Floats) -> Mask:
    """Which entries are positive somewhere in the cone `rows @ d <= 0`: those whose part below 1 can reach it."""
    count = rows.shape[1]
    gain, high = np.r_[np.ones(count), np.zeros(count)], np.r_[np.ones(count), np.full(count, np.inf)]
    return _maximize(gain, np.hstack([rows, rows]), np.zeros(len(rows)), high)[:count] > 0.5


def _maximize(gain: Floats, rows: Floats, limits: Floats, high: Floats | float = np.inf) -> Floats:
    from engine.run.programs import Program, solve_program  # the API process loads OR-Tools for no other request

    solution = solve_program(Program(-gain, rows, row_high=limits, high=high), Deadline(_LP_LIMIT_S))
    if not solution.optimal or solution.values is None:
        raise InputError.at(_POINTER, "the polyhedron could not be shown to be bounded; give each pair a limit")
    return solution.values
