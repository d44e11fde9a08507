"""A lower bound that knows delay bounds, hop bounds and pins: traffic splits freely, but over admissible paths only.

Column generation finds prices on arcs. The bound is recomputed from the prices, so no solver's tolerance enters it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from engine.kernels.arrays import Floats, Indices, Integers
from engine.run.deadline import Deadline
from engine.run.programs import Program, solve_program
from engine.run.solver import Run
from engine.weights.bounds import load_step, round_up
from engine.weights.exact.pairs import Pairs
from engine.weights.exact.pricing import PathRules, cheapest_paths
from engine.weights.inverse.problem import Arcs


@dataclass(frozen=True)
class Prices:
    """Prices on arcs for one matrix, and the least that a unit of each pair's traffic pays under them."""

    matrix: int
    arc: Floats
    least: Floats
    bound: float


def path_rules(pairs: Pairs) -> PathRules:
    delay_left, hops_left = (pairs.distances(length)[1] for length in (pairs.delay, np.ones(len(pairs.delay))))
    usable = pairs.usable_arcs
    return PathRules(
        pairs.source, pairs.target, usable, pairs.delay, pairs.max_delay, pairs.max_hops, delay_left, hops_left
    )


def price_paths(pairs: Pairs, rules: PathRules, price: Floats) -> tuple[Floats, Indices]:
    return cheapest_paths(pairs.network.graph, rules, price, pairs.distances(price)[1])


def raise_path_bound(pairs: Pairs, run: Run[Integers], deadline: Deadline) -> Prices | None:
    """Raise the run's bound, and return the prices that proved most."""
    rules, found = path_rules(pairs), []
    for matrix in np.flatnonzero(pairs.volume.any(axis=0)).tolist():
        if not run.closed and (prices := _generate(pairs, rules, matrix, deadline)):
            found.append(prices)
            step = load_step(pairs.problem.matrices[matrix].volume)
            run.raise_bound(round_up(prices.bound, prices.arc, pairs.network.capacity, step))
    return max(found, key=lambda prices: prices.bound, default=None)


def _generate(pairs: Pairs, rules: PathRules, matrix: int, deadline: Deadline) -> Prices | None:
    capacity, volume = pairs.network.capacity, pairs.volume[:, matrix]
    per_unit = np.divide(1.0, capacity, out=np.zeros(len(capacity)), where=capacity > 0)
    columns: dict[tuple[int, Arcs], None] = {}
    price, worth, best = per_unit, np.full(len(pairs), np.inf), None
    while not deadline.expired and price.any():
        least, paths = price_paths(pairs, rules, price)
        if np.isinf(least).any():
            return None
        bound = float(volume @ least / (price @ capacity))
        if best is None or bound > best.bound:
            best = Prices(matrix, price, least, bound)
        known = len(columns)
        for pair in np.flatnonzero((volume > 0) & (volume * least < worth * (1 - 1e-9)) & (paths[:, 0] >= 0)).tolist():
            columns[pair, tuple(paths[pair, paths[pair] >= 0].tolist())] = None
        duals = _duals(list(columns), volume, per_unit / best.bound, deadline) if len(columns) > known else None
        if duals is None:
            break
        worth, price = duals
    return best


def _duals(
    columns: list[tuple[int, Arcs]], volume: Floats, per_unit: Floats, deadline: Deadline
) -> tuple[Floats, Floats] | None:
    """Split each pair over its known paths for the least congestion. Gives what each pair pays, and arc prices."""
    owners, count = np.array([pair for pair, _ in columns]), len(columns)
    arcs = np.concatenate([path for _, path in columns])
    takers = np.repeat(np.arange(count), [len(path) for _, path in columns])
    split = sparse.csr_array((np.ones(count), (owners, np.arange(count))), shape=(len(volume), count))
    fit = sparse.csr_array((volume[owners[takers]] * per_unit[arcs], (arcs, takers)), shape=(len(per_unit), count))
    routed = np.isin(np.arange(len(volume)), owners).astype(float)
    program = Program(
        cost=np.r_[np.zeros(count), 1.0],
        matrix=sparse.block_array([[split, None], [fit, -np.ones((len(per_unit), 1))]]),
        row_low=np.r_[routed, np.full(len(per_unit), -np.inf)],
        row_high=np.r_[routed, np.zeros(len(per_unit))],
    )
    solution = solve_program(program, deadline)
    if not solution.optimal or solution.duals is None:
        return None
    return solution.duals[: len(volume)], np.maximum(-solution.duals[len(volume) :], 0.0) * per_unit
