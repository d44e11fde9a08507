"""The cheapest path found so far, in a form that kernels can change."""

from typing import NamedTuple

from engine.guaranteed.model import Model
from engine.guaranteed.rates import price_path
from engine.kernels.arrays import Floats, Indices
from engine.kernels.compiled import kernel

#: The places in `Incumbent.facts`. Only a path that is cheaper than the cutoff is worth looking for.
COST, CUTOFF, HOPS, PRICE = range(4)


class Incumbent(NamedTuple):
    arcs: Indices
    facts: Floats
    gap: float


@kernel
def consider(model: Model, best: Incumbent, path: Indices) -> None:
    """Price a path, and keep it if it is the cheapest yet."""
    cost, _, price = price_path(model, path)
    if cost < best.facts[COST]:
        best.facts[COST], best.facts[CUTOFF] = cost, cost * (1 - best.gap)
        best.facts[HOPS], best.facts[PRICE] = len(path), price
        for hop, arc in enumerate(path):
            best.arcs[hop] = arc
