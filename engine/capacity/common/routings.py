"""From one routing for all matrices to the design that it needs."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from engine.capacity.common.model import Model
from engine.capacity.design import Design, StaticProof
from engine.flows.paths import Split, cheapest_path
from engine.kernels.arrays import Floats, Integers
from engine.run.deadline import Deadline
from engine.run.programs import Program, solve_program
from engine.uncertainty.linear import TrafficSet
from engine.uncertainty.sets import Matrices

# A routing that was found just before the deadline is still worth sizing well.
_GRACE_S = 1.0


def size_routing(model: Model, splits: Sequence[Split], deadline: Deadline, least: Integers | None = None) -> Design:
    """The fewest modules, from `least` up, that hold each resource's worst load under a split for each pair."""
    traffic, grace = model.traffic, Deadline(deadline.remaining_s + _GRACE_S)
    steps = [(arc, pair, share) for pair, split in enumerate(splits) for path, share in split for arc in path]
    arcs, pairs, shares = map(np.array, zip(*steps, strict=True))
    use = sparse.csr_array((shares, (model.resource[arcs], pairs)), shape=(model.resource_count, len(splits)))
    use = sparse.csr_array(use @ traffic.spread)
    prices, load = {}, np.zeros(model.resource_count)
    for resource in np.unique(model.resource[arcs]).tolist():
        weights = use[[resource]].toarray()[0]
        prices[resource] = paid = _row_prices(traffic, weights, grace)
        load[resource] = paid @ traffic.limits + np.maximum(weights - paid @ traffic.rows, 0) @ traffic.ceiling
    counts = model.counts_for(load)
    by_pair = dict(zip(zip(traffic.source.tolist(), traffic.target.tolist(), strict=True), splits, strict=True))
    return Design(counts if least is None else np.maximum(counts, least), StaticProof(by_pair, prices))


def _row_prices(traffic: TrafficSet, weights: Floats, deadline: Deadline) -> Floats:
    """The dual of the worst load. Should the solver fail, no prices prove a larger load that is still safe."""
    if isinstance(traffic.given, Matrices):
        return weights.max(keepdims=True)
    columns = np.flatnonzero((weights > 0) | (traffic.rows.min() < 0))
    cost = np.minimum(traffic.limits / traffic.ceiling[columns].max(), 1e9)
    solution = solve_program(Program(cost, traffic.rows[:, columns].T, row_low=weights[columns]), deadline)
    return np.zeros(len(cost)) if solution.values is None else np.maximum(solution.values, 0.0)


def arc_prices(model: Model) -> Floats:
    """Module costs as lengths of arcs, with ties going to fewer hops."""
    return model.cost[model.problem.network.link] + 1e-9 * (model.cost.max(initial=0.0) or 1.0)


def cheapest_splits(model: Model) -> list[Split]:
    """Each pair on its own cheapest path."""
    length, pairs = arc_prices(model), zip(model.traffic.source.tolist(), model.traffic.target.tolist(), strict=True)
    return [[(cheapest_path(model.graph, length, *pair), 1.0)] for pair in pairs]
