"""The cheapest rates on a given path.

At a price λ = t² on delay, an arc takes `t × appetite`, held between the least rate and its room. The least rate is
`t × κ`, held between the flow's rate and the path's bottleneck, for a κ that does not depend on t. So the delay falls
as t rises, and bisection finds the t that just meets the deadline.
"""

import math

import numpy as np

from engine.guaranteed.model import Model
from engine.guaranteed.problem import RatedPath
from engine.kernels.arrays import Floats, Indices
from engine.kernels.compiled import kernel, lean_kernel


@lean_kernel
def path_delay(model: Model, path: Indices, rates: Floats) -> float:
    """The worst-case delay, summed in the order of the definition, so that the checker's differs by no rounding."""
    least = np.inf
    for rate in rates:
        least = min(least, rate)
    delay = model.burst / least
    for hop, arc in enumerate(path):
        delay += model.packet / rates[hop] + model.fixed[arc]
    return delay


@lean_kernel
def _meets(model: Model, path: Indices, appetite: Floats, kappa: float, t: float, rates: Floats) -> bool:
    """Fill in the rates for one t, and say whether they meet the deadline."""
    least = max(model.rate, t * kappa)
    for arc in path:
        least = min(least, model.room[arc])
    for hop, arc in enumerate(path):
        rates[hop] = min(model.room[arc], max(least, t * appetite[hop]))
    return path_delay(model, path, rates) <= model.deadline


@lean_kernel
def _bisect(model: Model, path: Indices, appetite: Floats, kappa: float, rates: Floats) -> float:
    """Fill in the rates for the least t that meets the deadline, and return it; infinity if none does."""
    low, high = np.inf, 0.0
    for hop, arc in enumerate(path):
        if 0 < appetite[hop] < np.inf:
            low = min(low, 0.5 * model.rate / max(appetite[hop], kappa))
            high = max(high, 2 * model.room[arc] / appetite[hop])
    if kappa > 0:
        high = max(high, 2 * model.room[path[0]] / kappa)
    if not _meets(model, path, appetite, kappa, high, rates):
        return np.inf
    middle = math.sqrt(low) * math.sqrt(high)
    while low < middle < high:
        if _meets(model, path, appetite, kappa, middle, rates):
            high = middle
        else:
            low = middle
        middle = math.sqrt(low) * math.sqrt(high)
    _meets(model, path, appetite, kappa, high, rates)
    return high


@lean_kernel
def _kappa(model: Model, path: Indices) -> float:
    """√((σ + kL) / Σf) over the k arcs that sit at the least rate, which are those with an appetite up to it."""
    kappa = np.inf
    while True:
        size, cost = model.burst, 0.0
        for arc in path:
            if model.cost[arc] > 0 and model.appetite[arc] <= kappa:
                size, cost = size + model.packet, cost + model.cost[arc]
        ratio = math.sqrt(size) / math.sqrt(cost)
        if not ratio < kappa:
            return kappa
        kappa = ratio


@kernel
def price_path(model: Model, path: Indices) -> tuple[float, Floats, float]:
    """The least cost of a path, its rates, and the λ at which they are best. The cost is infinite if none will do."""
    rates, appetite = np.empty(len(path)), np.empty(len(path))
    # Arcs that cost nothing are tried first, and take no more than the deadline needs.
    for hop, arc in enumerate(path):
        appetite[hop] = 0.0 if model.cost[arc] > 0 else 1.0
    t = 0.0
    if not _meets(model, path, appetite, t, t, rates) and _bisect(model, path, appetite, t, rates) == np.inf:
        for hop, arc in enumerate(path):
            appetite[hop] = model.appetite[arc]
        kappa = _kappa(model, path)
        t = _bisect(model, path, appetite, kappa, rates) if kappa < np.inf else np.inf
    cost = 0.0
    for hop, arc in enumerate(path):
        cost += model.cost[arc] * rates[hop]
    return (cost if t < np.inf else np.inf), rates, t * t


def rated(model: Model, path: Indices) -> RatedPath | None:
    """A path with its cheapest rates, unless none meet the deadline."""
    cost, rates, _ = price_path(model, path)
    return RatedPath(tuple(path.tolist()), tuple(rates.tolist())) if cost < math.inf else None
